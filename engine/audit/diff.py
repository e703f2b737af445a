"""Why key figures moved between two versions: they are calculated again with one change at a time.

The order is the code, the valuation year, the previous year's version, each input, and each setting, the last two
by name. A change that cannot be valued alone is followed or preceded by those that it needs, as the year needs its
yield curve; those that can only be valued together are one cause.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import polars as pl

from engine.audit.changes import CODE, PREVIOUS, YEAR, Change, changes_between
from engine.audit.replay import Ingredients
from engine.catalogue import Catalogue
from engine.execution import Execution
from engine.release import running_code
from engine.workspace import Workspace
from schemas.assumptions import is_under, known_by
from schemas.problems import InputError, Problem
from warehouse.lineage import trace
from warehouse.manifest import Manifest
from warehouse.record import Record

Figures = dict[str, float]


class Valuation(NamedTuple):
    """The figures that can be calculated half-way between two versions, and the problems that stop the others."""

    figures: Figures
    problems: Sequence[Problem]


def diff(
    catalogue: Catalogue, record: Record, earlier: Manifest, later: Manifest, figures: Collection[str] | None = None
) -> pl.DataFrame:
    """Rows of `figure`, `cause` and `effect`, for the figures that both versions have. No effect, no row."""
    if earlier.year > later.year:  # an earlier year cannot be valued on a later year's register
        return diff(catalogue, record, later, earlier, figures).with_columns(-pl.col("effect"))
    start, end = stored_figures(record, earlier), stored_figures(record, later)
    names = [name for name in end if name in start and (figures is None or name in figures)]
    producers = {step.name for version in (earlier, later) for step in version.steps if set(step.figures) & set(names)}
    value = partial(_valuation, Workspace.reusing(record, trial=True), producers, names)
    first, last = (_as_known(Ingredients.of(catalogue, record, each)) for each in (earlier, later))
    stages = [*_stages(first, last, value), (CODE, end)]
    rows = [
        (name, cause, effect)
        for name in names
        for cause, effect in _effects(name, start[name], stages, _could_move(record, [earlier, later], name)).items()
        if effect != 0
    ]
    return pl.DataFrame(rows, schema={"figure": str, "cause": str, "effect": float}, orient="row")


def stored_figures(record: Record, manifest: Manifest) -> Figures:
    if "key_figures" not in manifest.table_names:
        return {}
    return dict(record.table(manifest, "key_figures").select("figure", "value").rows())


def _stages(
    state: Ingredients, goal: Ingredients, value: Callable[[Ingredients], Valuation]
) -> Iterator[tuple[str, Figures]]:
    """The figures after each change. The first stage is the earlier version under the code that is running."""
    now = value(state)
    yield CODE, now.figures
    waiting = list(changes_between(state, goal))
    while waiting:
        change = _next([each for each in waiting if min(each.from_year, goal.year) <= state.year], state, now, value)
        waiting.remove(change)
        state = change.apply(state)
        now = value(state)
        yield change.cause, now.figures


def _next(
    changes: list[Change], state: Ingredients, now: Valuation, value: Callable[[Ingredients], Valuation]
) -> Change:
    def loses_nothing(change: Change) -> bool:
        return value(change.apply(state)).figures.keys() >= now.figures.keys()

    if mending := _blamed(changes, now.problems, state):
        return mending[0]
    first, *others = changes
    tried = first.apply(state)
    needed = _blamed(others, value(tried).problems, tried)
    return next(filter(loses_nothing, [first, *(needed or others)]), first)


def _blamed(changes: list[Change], problems: Sequence[Problem], state: Ingredients) -> list[Change]:
    """Those of the inputs and settings that the problems name."""
    inputs = {file.name: name for name, files in state.files.items() for file in files}
    places = {inputs.get(place, place) for each in problems if (place := each.setting or each.file or "")}
    places = {place.removeprefix("inputs.") for place in places}
    return [
        change
        for change in changes
        if any(place == change.cause or ("." in change.cause and is_under(place, change.cause)) for place in places)
    ]


def _effects(name: str, value: float, stages: list[tuple[str, Figures]], could_move: Callable[[str], bool]) -> Figures:
    effects: Figures = {}
    together: list[str] = []
    for cause, figures in stages:
        together.append(cause)
        if name in figures:
            joint = " + ".join(dict.fromkeys([*filter(could_move, together)] or together))
            effects[joint] = effects.get(joint, 0.0) + (figures[name] - value)
            value, together = figures[name], []
    return effects


def _could_move(record: Record, versions: list[Manifest], figure: str) -> Callable[[str], bool]:
    steps = [each.step for manifest in versions for each in trace(record, manifest, figure)]
    inputs = {file.input for step in steps for file in step.files}
    keys = {each.key for step in steps for each in step.assumptions}
    code = [CODE] * any(manifest.code != running_code() for manifest in versions)
    return lambda cause: cause in {*code, YEAR, PREVIOUS, *inputs} or any(is_under(key, cause) for key in keys)


def _valuation(workspace: Workspace, producers: set[str], names: list[str], ingredients: Ingredients) -> Valuation:
    execution = Execution(ingredients.plan(only=producers), workspace)
    with suppress(InputError):
        execution.perform_all()
    figures = execution.key_figures().filter(pl.col("figure").is_in(names))
    return Valuation(dict(figures["figure", "value"].rows()), execution.problems)


def _as_known(ingredients: Ingredients) -> Ingredients:
    """Without later dated entries, so that moving the year changes no assumption."""
    return replace(ingredients, document=known_by(ingredients.document, ingredients.year))
