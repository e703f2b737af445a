"""Changing one place in a parsed project file, and leaving the original as it is."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

from schemas.assumptions import entries_of
from schemas.problems import InputError, Problem, suggest

Place = tuple[str | int, ...]  # keys of tables, and positions in lists
ABSENT = object()
_PART = re.compile(r'\.(?:"([^"]*)"|([^.\[\]"]+))|\[([1-9]\d*)\]')


def key_of(place: Place) -> str:
    """As the lineage writes it, with lists counted from 1: `intensities.adjustments[2].factor`."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)[1:]


def place_of(key: str, document: dict[str, Any], year: int, sections: Collection[str]) -> Place:
    """Where a key is, or would be. Inside a dated history, that is in the entry in force."""
    if _PART.sub("", f".{key}"):
        raise InputError(Problem("this is not a key.", "Write it like annuities.discount_rate.", setting=key))
    parts = [int(number) - 1 if number else quoted or bare for quoted, bare, number in _PART.findall(f".{key}")]
    place: Place = ()
    holder: Any = document
    for depth, part in enumerate(parts):
        if entries := entries_of(holder):
            in_force = max(entries, key=lambda entry: (entry.get("from", 0) <= year, entry.get("from", 0)))
            place += (entries.index(in_force), "value") if isinstance(holder, list) else ("value",)
            holder = in_force["value"]
        above, here = key_of(tuple(parts[:depth])), key_of(tuple(parts[: depth + 1]))
        if isinstance(part, int):
            if not isinstance(holder, list) or part >= len(holder):
                raise InputError(Problem(f"{above} has no item {part + 1}.", "Count from 1.", setting=key))
        elif not isinstance(holder, dict):
            raise InputError(Problem(f"{above} is not a table.", f"Set {above} as a whole.", setting=key))
        elif part not in holder and here != key and here not in sections and get_close_matches(part, holder, 1, 0.75):
            # A mistyped basis or group would otherwise be a new one, which nothing uses.
            raise InputError(Problem(f"there is no {here}.", suggest(part, holder), setting=key))
        place += (part,)
        holder = holder[part] if isinstance(holder, list) else holder.get(part, {})
    return place


def replaced(holder: Any, place: Place, value: Any) -> Any:
    """A copy with the value at that place or, if it is `ABSENT`, with nothing there."""
    copy, first = holder.copy(), place[0]
    if place[1:]:
        copy[first] = replaced(copy[first] if isinstance(first, int) else copy.get(first, {}), place[1:], value)
    elif value is ABSENT:
        copy.pop(first, None)
    else:
        copy[first] = value
    return copy
