"""Dated assumptions: which entry is in force in a year, and the words that justify it."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, JsonValue, ValidationError
from pydantic_core import to_jsonable_python

from schemas.problems import Problem, suggest

WORDS = ("set_by", "source", "reason")


class Assumption(BaseModel, frozen=True):
    """One value that a step used, with its justification."""

    key: str
    value: JsonValue
    default: bool = False
    from_year: int | None = None
    set_by: str | None = None
    source: str | None = None
    reason: str | None = None


class Entry(BaseModel):
    """One entry of a dated history. Without `from`, it has always been in force."""

    model_config = ConfigDict(extra="forbid", strict=True)

    value: Any
    from_year: int | None = Field(None, alias="from")
    set_by: str | None = None
    source: str | None = None
    reason: str | None = None


def entries_of(written: Any) -> list[dict[str, Any]] | None:
    """The entries of a dated history, or None where `written` is an ordinary value."""
    entries = written if isinstance(written, list) else [written]
    if entries and all(isinstance(entry, dict) for entry in entries):
        return entries if any("value" in entry or "from" in entry for entry in entries) else None
    return None


def children(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """What lies directly under a table or a list of tables, each with its key. Lists count from 1."""
    if isinstance(value, Mapping):
        yield from ((f"{key}.{name}", item) for name, item in value.items())
    else:
        yield from ((f"{key}[{index}]", item) for index, item in enumerate(value, start=1))


def is_nested(value: Any) -> bool:
    tables = (Mapping, BaseModel)
    return isinstance(value, tables) or (isinstance(value, list) and any(isinstance(item, tables) for item in value))


def is_under(key: str, parent: str) -> bool:
    return key == parent or key.startswith((f"{parent}.", f"{parent}["))


class InForce:
    """A part of the project file as it stands in one year: each dated history replaced by one entry's value."""

    def __init__(self, key: str, written: Any, year: int) -> None:
        self.year = year
        self.problems: list[Problem] = []
        self._entries: dict[str, Entry] = {}
        self.value = self._resolve(key, written)

    def assumptions(
        self, key: str, value: Any, words: Mapping[str, Any] = {}, given: bool = True
    ) -> Iterator[Assumption]:
        """Every value in the validated section, defaults too. Each takes the nearest words above it."""
        if entry := self._entries.get(key):
            words = entry.model_dump(exclude={"value"})
        if isinstance(value, BaseModel):
            own = {word: text for word in WORDS if (text := getattr(value, word, None))}
            for name, item in value:
                if name not in WORDS and item is not None:
                    written = given and name in value.model_fields_set
                    yield from self.assumptions(f"{key}.{name}", item, {**words, **own}, written)
        elif is_nested(value):
            for child, item in children(key, value):
                yield from self.assumptions(child, item, words, given)
        else:
            yield Assumption(key=key, value=to_jsonable_python(value), default=not given, **(words if given else {}))

    def _resolve(self, key: str, written: Any) -> Any:
        if entries := entries_of(written):
            entry = self._choose(key, entries)
            return entry and self._resolve(key, entry.value)
        if not is_nested(written):
            return written
        values = [self._resolve(child, item) for child, item in children(key, written)]
        return dict(zip(written, values, strict=True)) if isinstance(written, dict) else values

    def _choose(self, key: str, written: list[dict[str, Any]]) -> Entry | None:
        try:
            entries = {entry.from_year or 0: entry for entry in map(Entry.model_validate, written)}
        except ValidationError as error:
            self.problems += [_bad_entry(key, str(fault["loc"][0]), fault["type"]) for fault in error.errors()]
            return None
        started = [year for year in entries if year <= self.year]
        if len(entries) < len(written):
            fault = "two entries start in the same year.", 'Give each entry its own "from" year.'
        elif not started:
            fault = f"no entry is in force in {self.year}; the first is from {min(entries)}.", "Add an earlier one."
        else:
            self._entries[key] = entries[max(started)]
            return self._entries[key]
        self.problems.append(Problem(*fault, setting=key))
        return None


def _bad_entry(key: str, name: str, fault: str) -> Problem:
    if fault == "extra_forbidden":
        return Problem(f'a dated entry has no key "{name}".', suggest(name, ["from", "value", *WORDS]), setting=key)
    if fault == "missing":
        return Problem('a dated entry has no "value".', "Add one.", setting=key)
    wanted = "a year, such as 2016" if name == "from" else "text in quotes"
    return Problem(f'"{name}" of a dated entry is of the wrong kind.', f"Give {wanted}.", setting=key)


def known_by(written: Any, year: int) -> Any:
    """A part of the project file without the dated entries that start after `year`."""
    if entries := entries_of(written):
        return [entry for entry in entries if entry.get("from", year) <= year]
    if isinstance(written, dict):
        return {name: known_by(item, year) for name, item in written.items()}
    return [known_by(item, year) for item in written] if isinstance(written, list) else written
