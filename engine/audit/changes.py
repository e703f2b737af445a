"""The changes that lead, one at a time, from what one version was made from to what another was."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from engine.audit.replay import Ingredients
from engine.editing import ABSENT, Place, key_of, replaced
from schemas.assumptions import children, entries_of, is_nested

CODE, YEAR, PREVIOUS = "code", "valuation year", "previous year"


class Change(NamedTuple):
    cause: str
    apply: Callable[[Ingredients], Ingredients]
    from_year: int = 0  # of a dated entry: before that year it would change nothing


def changes_between(start: Ingredients, goal: Ingredients) -> Iterator[Change]:
    if start.year != goal.year:
        yield Change(YEAR, lambda state: replace(state, year=goal.year, previous=goal.previous))
    elif start.previous != goal.previous:
        yield Change(PREVIOUS, lambda state: replace(state, previous=goal.previous))
    before, after = (each.document.get("inputs", {}) for each in (start, goal))
    for name in sorted(before.keys() | after.keys()):
        if (before.get(name), start.files.get(name)) != (after.get(name), goal.files.get(name)):
            yield Change(name, partial(_with_input, name, goal))
    for place, value in _differing(start.document, goal.document, ()):
        if place[0] not in ("inputs", "project"):
            yield Change(key_of(place), partial(_with_setting, place, value), _latest_entry(value))


def _latest_entry(written: Any) -> int:
    """The year from which all the dated entries in a part of the project file have come into force."""
    if entries := entries_of(written):
        return max(max(entry.get("from", 0), _latest_entry(entry.get("value"))) for entry in entries)
    return max((_latest_entry(item) for _, item in children("", written)), default=0) if is_nested(written) else 0


def _differing(before: Any, after: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    """The places where two project files differ. A dated history is one place, and so is a list of values."""
    if before == after:
        return
    if not (entries_of(before) or entries_of(after)):
        if isinstance(before, dict) and isinstance(after, dict):
            for name in sorted(before.keys() | after.keys()):
                yield from _differing(before.get(name, ABSENT), after.get(name, ABSENT), (*place, name))
            return
        lists = isinstance(before, list) and isinstance(after, list) and len(before) == len(after)
        if lists and all(isinstance(item, dict) for item in before + after):
            for index, pair in enumerate(zip(before, after, strict=True)):
                yield from _differing(*pair, (*place, index))
            return
    yield place, after


def _with_input(name: str, goal: Ingredients, state: Ingredients) -> Ingredients:
    """The files, with the options for reading them."""
    files = {key: files for key, files in {**state.files, name: goal.files.get(name)}.items() if files}
    return replace(
        _with_setting(("inputs", name), goal.document.get("inputs", {}).get(name, ABSENT), state), files=files
    )


def _with_setting(place: Place, value: Any, state: Ingredients) -> Ingredients:
    return replace(state, document=replaced(state.document, place, value))
