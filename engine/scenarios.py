"""The scenarios of a trial: what a version was made from, with other settings or files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import to_jsonable_python

from engine.audit.replay import Ingredients
from engine.catalogue import Catalogue
from engine.editing import ABSENT, place_of, replaced
from engine.locating import located
from engine.run import Run
from engine.step import ReceivedFile
from schemas.assumptions import InForce, entries_of, is_under
from schemas.problems import InputError, Problem, suggest
from warehouse.lineage import as_text
from warehouse.manifest import Manifest


class Scenario(NamedTuple):
    label: str
    ingredients: Ingredients


def scenarios_of(
    as_it_was: Ingredients,
    manifest: Manifest,
    settings: Mapping[str, Any],
    vary: Mapping[str, Sequence[Any]],
    inputs: Mapping[str, Path],
) -> list[Scenario]:
    """Each has the `settings` and `inputs`, and one combination of the values to `vary`."""
    check_changes(settings, vary, inputs)
    _require_sections([*settings, *vary], as_it_was.catalogue, manifest)
    changed = _with_files(_with_settings(_with_inputs(as_it_was, inputs), settings), inputs, manifest)
    common = [*(f"{name}={path}" for name, path in inputs.items()), *_written(settings)]
    scenarios = [
        Scenario(", ".join([*common, *_written(varied)]), _with_settings(changed, varied))
        for varied in _combinations(vary)
    ]
    for _, ingredients in scenarios:  # a mistake in the last is told before the first is valued
        if problems := (plan := ingredients.plan()).problems:
            raise located(map(_for_a_trial, problems), plan)
    return scenarios


def check_changes(settings: Mapping[str, Any], vary: Mapping[str, Sequence[Any]], inputs: Mapping[str, Path]) -> None:
    if not (settings or vary or inputs):
        raise ValueError("Give something to change: a setting, values to vary, or an input.")
    for key, values in vary.items():
        if key in settings:
            raise ValueError(f"{key} is both set and varied.")
        if isinstance(values, str) or not len(values):
            raise ValueError(f"Give {key} a list of values to vary.")


def _require_sections(keys: list[str], catalogue: Catalogue, manifest: Manifest) -> None:
    """For a key that was given without its section, such as `discount_rate`."""
    assumed = sorted({each.key for step in manifest.steps for each in step.assumptions})
    for key in keys:
        whole = [each for each in assumed if each.endswith(f".{key}")]
        if whole and not any(is_under(key, section) for section in catalogue.section_types):
            raise InputError(Problem("the key lacks its section.", f"Write {' or '.join(whole)}.", setting=key))


def _for_a_trial(problem: Problem) -> Problem:
    section, _, name = (problem.setting or "").partition(".")
    lacks_a_file = section == "inputs" and "[inputs]" in problem.remedy
    return replace(problem, remedy=f"Give its file with --input {name}=PATH.") if lacks_a_file else problem


def histories_replaced(
    settings: Mapping[str, Any], vary: Mapping[str, Sequence[Any]], manifest: Manifest
) -> Iterator[str]:
    """A roll-forward uses the entries of past years too, and a plain value takes the place of them all."""
    assumed = [each for step in manifest.steps for each in step.assumptions]
    for key, values in {**{key: [value] for key, value in settings.items()}, **vary}.items():
        years = {each.from_year or 0 for each in assumed if each.key == key}
        if len(years) > 1 and not all(entries_of(_as_toml(value)) for value in values):
            yield (
                f"{key} has a dated history, and the trial uses its value in the earlier years too. To change only the "
                f'last entry, give the whole history, as "{key}=[{{from=YEAR, value=...}}, ...]".'
            )


def _combinations(vary: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(vary, values, strict=True)) for values in product(*vary.values()))


def _as_toml(value: Any) -> Any:
    """Python's and NumPy's values as a project file would give them."""
    if isinstance(value, Mapping):
        return {str(key): _as_toml(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_as_toml(item) for item in value]
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _written(settings: Mapping[str, Any]) -> Iterator[str]:
    return (f"{key}={as_text(to_jsonable_python(_as_toml(value)))}" for key, value in settings.items())


def _with_settings(ingredients: Ingredients, settings: Mapping[str, Any]) -> Ingredients:
    document = ingredients.document
    for key, value in settings.items():
        section, name, option = [*key.split(".", 2), "", ""][:3]
        if section == "inputs":
            if option in ("", "path", "database", "query"):
                raise InputError(Problem("a trial reads no path in a setting.", "Use --input NAME=PATH.", setting=key))
            if name in document.get("inputs", {}):
                document = replaced(document, ("inputs", name), _source(document, name, ingredients.year))
        place = place_of(key, document, ingredients.year, ingredients.catalogue.section_types)
        document = replaced(document, place, _as_toml(value))
    return replace(ingredients, document=document)


def _with_inputs(ingredients: Ingredients, inputs: Mapping[str, Path]) -> Ingredients:
    """A new file is read with the options of the one that it replaces."""
    document = ingredients.document
    for name, path in inputs.items():
        if name not in ingredients.catalogue.inputs:
            remedy = suggest(name, ingredients.catalogue.inputs)
            raise InputError(Problem("there is no such input.", remedy, setting=f"inputs.{name}"))
        source = _source(document, name, ingredients.year)
        options = {key: value for key, value in source.items() if key not in ("database", "query")}
        document = replaced(document, ("inputs", name), options | {"path": str(path)})
    return replace(ingredients, document=document)


def _with_files(ingredients: Ingredients, inputs: Mapping[str, Path], manifest: Manifest) -> Ingredients:
    catalogue = ingredients.catalogue
    run = Run(catalogue.settings_for(ingredients.document, ingredients.year), ingredients.previous, manifest.known_at)
    files: dict[str, Sequence[ReceivedFile]] = {
        name: catalogue.inputs[name].receive(Path.cwd(), run.setting(f"inputs.{name}").value, run).files
        for name in inputs
    }
    files, document = {**ingredients.files, **files}, ingredients.document
    for name in (document.get("inputs", {}).keys() - files.keys()) & catalogue.inputs.keys():  # listed, but not read
        document = replaced(document, ("inputs", name), ABSENT)
    return replace(ingredients, files=files, document=document)


def _source(document: dict[str, Any], name: str, year: int) -> dict[str, Any]:
    """An input's entry as a table, though it was written as a bare path or a dated history."""
    source = InForce(name, document.get("inputs", {}).get(name, {}), year).value
    return source if isinstance(source, dict) else {"path": source}
