"""Trials: a version valued again with other settings or files. They read the record, and write nothing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from pydantic_core import to_jsonable_python

from engine.audit.diff import stored_figures
from engine.audit.replay import Ingredients
from engine.audit.reproduce import steps_lost
from engine.catalogue import Catalogue
from engine.editing import place_of, replaced
from engine.execution import Execution
from engine.locating import located
from engine.run import Run
from engine.wording import some
from engine.workspace import Workspace
from schemas.assumptions import InForce
from schemas.problems import InputError, Problem, suggest
from warehouse.agreement import TOLERANCE
from warehouse.lineage import as_text
from warehouse.manifest import Manifest
from warehouse.record import Record

COLUMNS = {"scenario": str, "figure": str, "base": float, "value": float}


class Trials(NamedTuple):
    """`figures` has a row for each scenario and key figure. The `warnings` are those that the version did not have."""

    figures: pl.DataFrame
    units: dict[str, str]
    warnings: list[str]


def check_changes(settings: Mapping[str, Any], vary: Mapping[str, Sequence[Any]], inputs: Mapping[str, Path]) -> None:
    if not (settings or vary or inputs):
        raise ValueError("Give something to change: a setting, values to vary, or an input.")
    for key, values in vary.items():
        if key in settings:
            raise ValueError(f"{key} is both set and varied.")
        if isinstance(values, str) or not len(values):
            raise ValueError(f"Give {key} a list of values to vary.")


def what_if(
    catalogue: Catalogue,
    record: Record,
    manifest: Manifest,
    settings: Mapping[str, Any],
    vary: Mapping[str, Sequence[Any]],
    inputs: Mapping[str, Path],
) -> Trials:
    """Every scenario has the `settings` and `inputs`, and one combination of the values to `vary`."""
    check_changes(settings, vary, inputs)
    workspace = Workspace.reusing(record, trial=True)
    as_it_was = Ingredients.of(catalogue, record, manifest)
    changed = _with_settings(_with_inputs(as_it_was, inputs), settings)
    changed = _with_files(changed, inputs, manifest)
    scenarios = [(varied, _with_settings(changed, varied)) for varied in _combinations(vary)]
    for _, scenario in scenarios:  # a mistake in the last is told before the first is valued
        if problems := (plan := scenario.plan()).problems:
            raise located(problems, plan)

    base, units, known = _valued(as_it_was, workspace)
    lost = [figure for name in sorted(steps_lost(record, manifest)) for figure in manifest.step(name).figures]
    stored = {name: value for name, value in stored_figures(record, manifest).items() if name not in lost}
    warnings = _drift(stored, base, manifest)
    if lost:
        warnings.append(f"Left out, as they rest on rows of {manifest.carried_from} that are purged: {some(lost)}.")
    rows = []
    for varied, scenario in scenarios:
        changes = [*(f"{name}={path}" for name, path in inputs.items()), *_written(settings), *_written(varied)]
        label = ", ".join(changes)
        figures, its_units, its_warnings = _valued(scenario, workspace)
        rows += [(label, name, base.get(name), figures.get(name)) for name in base | figures]
        units |= its_units
        warnings += [f"{label}: {text}" for text in its_warnings if text not in known]
        warnings += [f"{label}: no key figure changes."] * (figures == base)
    table = pl.DataFrame(rows, schema=COLUMNS, orient="row").with_columns(change=pl.col("value") - pl.col("base"))
    return Trials(table, units, warnings)


def _valued(ingredients: Ingredients, workspace: Workspace) -> tuple[dict[str, float], dict[str, str], list[str]]:
    """The key figures, their units, and the warnings."""
    execution = Execution(ingredients.plan(), workspace)
    try:
        execution.perform_all()
    except InputError as error:
        raise located(error.problems, execution.plan) from None
    workspace.keep_only(execution.done.values())
    figures = execution.key_figures()
    warnings = [*execution.plan.warnings, *(text for step in execution.done.values() for text in step.warnings)]
    return dict(figures["figure", "value"].rows()), dict(figures["figure", "unit"].rows()), warnings


def _drift(stored: dict[str, float], base: dict[str, float], manifest: Manifest) -> list[str]:
    """The base is valued by the running code too, so that a correction since is not taken for the trial's effect."""
    moved = [
        name
        for name, value in stored.items()
        if not math.isclose(value, base.get(name, math.nan), rel_tol=TOLERANCE, abs_tol=1e-10)
    ]
    return [
        f"This Vastuu values version {manifest.version} otherwise than the one that published it: {some(moved)}. "
        f"The base is today's value; `vastuu reproduce {manifest.version}` lists the differences."
    ] * bool(moved)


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
    files = {
        name: catalogue.inputs[name].receive(Path.cwd(), run.setting(f"inputs.{name}").value, run).files
        for name in inputs
    }
    return replace(ingredients, files={**ingredients.files, **files})


def _source(document: dict[str, Any], name: str, year: int) -> dict[str, Any]:
    """An input's entry as a table, though it was written as a bare path or a dated history."""
    source = InForce(name, document.get("inputs", {}).get(name, {}), year).value
    return source if isinstance(source, dict) else {"path": source}
