"""The project file, split into its sections and validated for one year."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from schemas.assumptions import Assumption, InForce, is_under, known_by
from schemas.problems import InputError, Problem, suggest

T = TypeVar("T")


@dataclass(frozen=True)
class Assumed:
    """A section or a single setting, on its way to a step, with the lineage that it brings."""

    value: Any
    assumptions: tuple[Assumption, ...]


class Settings:
    """The sections in force in `year`. Those that are wrong are left out, and told of in `problems`.

    `types` gives each section's model by key. A section does not see those nested in it: `equalisation` knows
    nothing of `equalisation.simulation`. One that is `implied` is present, with its defaults, when its parent is.
    """

    def __init__(
        self, document: dict[str, Any], year: int, types: Mapping[str, Any], implied: Collection[str] = ()
    ) -> None:
        self.document, self.year, self.types = document, year, types
        self.written = dict(self._split("", document, implied))
        self.sections: dict[str, Assumed] = {}
        self.problems = list(self._unknown_sections())
        for key in self.written:
            try:
                self.sections[key] = self.validate(key, year)
            except InputError as error:
                self.problems += error.problems

    def holder(self, key: str) -> str:
        """The section that a key belongs to."""
        return max((section for section in self.types if is_under(key, section)), key=len)

    def get(self, key: str) -> Assumed:
        """A section, or anything inside one. Its value is None where the section is absent."""
        holder = self.holder(key)
        if holder not in self.sections:
            return Assumed(None, ())
        value = self.sections[holder].value
        for name in key.removeprefix(holder).split(".")[1:]:
            value = value[name] if isinstance(value, dict) else getattr(value, name)
        return Assumed(value, tuple(each for each in self.sections[holder].assumptions if is_under(each.key, key)))

    def validate(self, key: str, year: int) -> Assumed:
        in_force = InForce(key, self.written[key], year)
        unresolved = [problem.setting or "" for problem in in_force.problems]
        try:
            value = _adapter(self.types[key]).validate_python(in_force.value)
        except ValidationError as error:
            faults = (self._in_words(key, in_force.value, fault) for fault in error.errors())
            # A value that fits no branch of a union fails once for each; the last says enough.
            by_setting = {fault.setting: fault for fault in faults if fault.setting not in unresolved}
            raise InputError([*in_force.problems, *by_setting.values()]) from None
        if in_force.problems:
            raise InputError(in_force.problems)
        return Assumed(value, tuple(in_force.assumptions(key, value)))

    def _nested_in(self, key: str) -> list[str]:
        return [section.rpartition(".")[2] for section in self.types if section.rpartition(".")[0] == key]

    def _split(self, key: str, written: Any, implied: Collection[str]) -> Iterator[tuple[str, Any]]:
        if not isinstance(written, dict):
            yield key, written
            return
        nested = self._nested_in(key)
        if key:
            yield key, {name: value for name, value in written.items() if name not in nested}
        for name in nested:
            child = f"{key}.{name}".lstrip(".")
            if name in written or child in implied:
                yield from self._split(child, written.get(name, {}), implied)

    def _unknown_sections(self) -> Iterator[Problem]:
        known = self._nested_in("")
        for name in self.document:
            if name not in known:
                yield Problem("there is no such section.", suggest(name, known), setting=name)

    def _in_words(self, section: str, value: Any, fault: ErrorDetails) -> Problem:
        key = section
        for name in fault["loc"]:  # pydantic's path also names the branches of unions, which the file does not
            if isinstance(value, dict) and name in value:
                key, value = f"{key}.{name}", value[name]
            elif isinstance(value, list) and isinstance(name, int):
                key, value = f"{key}[{name + 1}]", value[name]
        context = fault.get("ctx", {})
        tag = str(context.get("discriminator", "")).strip("'")
        match fault["type"]:
            case "extra_forbidden":
                known = [*_keys_of(self.types[section]), *self._nested_in(section)]
                return Problem("there is no such setting.", suggest(str(fault["loc"][-1]), known), setting=key)
            case "missing" | "union_tag_not_found":
                return Problem("it is missing.", "Add it.", setting=f"{key}.{tag or fault['loc'][-1]}")
            case "union_tag_invalid":
                remedy = suggest(context["tag"], re.findall("'(.*?)'", context["expected_tags"]))
                return Problem(f'"{context["tag"]}" is not known.', remedy, setting=f"{key}.{tag}")
            case "value_error":
                return Problem(f"{context['error']}.", "", setting=key)
            case "model_type" | "model_attributes_type" | "dict_type":
                return Problem(f"{value!r} is not a table of settings.", f"Write it under [{key}].", setting=key)
        remedy = fault["msg"].replace("Input should", "It should") + "."
        return Problem(f"{fault['input']!r} does not fit.", remedy, setting=key, value=str(fault["input"]))


class History(Generic[T]):
    """A section year by year, for a roll-forward: `history[2009]`. Lineage lists the entries that were asked for."""

    def __init__(self, settings: Settings, key: str) -> None:
        self._settings, self.key = settings, key
        self._asked: dict[int, Assumed] = {}

    def __getitem__(self, year: int) -> T:
        if year not in self._asked:
            self._asked[year] = self._settings.validate(self.key, min(year, self._settings.year))
        value: T = self._asked[year].value
        return value

    @property
    def written(self) -> Any:
        """All that could be asked for."""
        return known_by(self._settings.written[self.key], self._settings.year)

    @property
    def assumptions(self) -> list[Assumption]:
        used = {(each.key, each.from_year or 0): each for year in self._asked.values() for each in year.assumptions}
        return [used[entry] for entry in sorted(used)]


@cache
def _adapter(section: Any) -> TypeAdapter[Any]:
    return TypeAdapter(section)


def _keys_of(section: Any) -> set[str]:
    schema = _adapter(section).json_schema()
    return {name for model in [schema, *schema.get("$defs", {}).values()] for name in model.get("properties", {})}
