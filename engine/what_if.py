"""Trials: a version valued again with other settings or files. They read the record, and write nothing."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from engine.audit.diff import stored_figures
from engine.audit.replay import Ingredients
from engine.audit.reproduce import steps_lost
from engine.catalogue import Catalogue
from engine.execution import Execution
from engine.locating import located
from engine.scenarios import histories_replaced, scenarios_of
from engine.wording import some
from engine.workspace import Workspace
from schemas.problems import InputError
from warehouse.agreement import TOLERANCE
from warehouse.manifest import Manifest
from warehouse.record import Record

COLUMNS = {"scenario": str, "figure": str, "base": float, "value": float}


class Trials(NamedTuple):
    """`figures` has a row for each scenario and key figure. The `warnings` are those that the version did not have."""

    figures: pl.DataFrame
    units: dict[str, str]
    warnings: list[str]


def what_if(
    catalogue: Catalogue,
    record: Record,
    manifest: Manifest,
    settings: Mapping[str, Any],
    vary: Mapping[str, Sequence[Any]],
    inputs: Mapping[str, Path],
) -> Trials:
    workspace, as_it_was = Workspace.reusing(record, trial=True), Ingredients.of(catalogue, record, manifest)
    scenarios = scenarios_of(as_it_was, manifest, settings, vary, inputs)
    base, units, known = _valued(as_it_was, workspace)
    lost = [figure for name in sorted(steps_lost(record, manifest)) for figure in manifest.step(name).figures]
    stored = {name: value for name, value in stored_figures(record, manifest).items() if name not in lost}
    warnings = [*_drift(stored, base, manifest), *histories_replaced(settings, vary, manifest)]
    if lost:
        warnings.append(f"Left out, as they rest on rows of {manifest.carried_from} that are purged: {some(lost)}.")
    rows = []
    for label, scenario in scenarios:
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
