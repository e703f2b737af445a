"""Why key figures moved between two versions: they are calculated again with one change at a time.

The order is the code, the valuation year, the previous year's version, each input, and each setting, the last two
by name. A change that cannot be valued yet waits for its turn; those that can only be valued together are one cause.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import polars as pl

from engine.audit.replay import Ingredients
from engine.catalogue import Catalogue
from engine.execution import Execution
from engine.workspace import Workspace
from schemas.assumptions import entries_of, is_under, known_by
from schemas.problems import InputError
from warehouse.lineage import trace
from warehouse.manifest import Manifest
from warehouse.record import Record

CODE, YEAR, PREVIOUS = "code", "valuation year", "previous year"
_ABSENT = object()
Figures = dict[str, float]
Path = tuple[str | int, ...]


class Change(NamedTuple):
    cause: str
    apply: Callable[[Ingredients], Ingredients]


def diff(
    catalogue: Catalogue, record: Record, earlier: Manifest, later: Manifest, figures: Collection[str] | None = None
) -> pl.DataFrame:
    """Rows of `figure`, `cause` and `effect`, for the figures that both versions have. No effect, no row."""
    if earlier.year > later.year:  # an earlier year cannot be valued on a later year's register
        return diff(catalogue, record, later, earlier, figures).with_columns(-pl.col("effect"))
    start, end = stored_figures(record, earlier), stored_figures(record, later)
    names = [name for name in end if name in start and (figures is None or name in figures)]
    producers = {step.name for version in (earlier, later) for step in version.steps if set(step.figures) & set(names)}
    value = partial(_figures, Workspace.reusing(record), producers, names)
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
    state: Ingredients, goal: Ingredients, value: Callable[[Ingredients], Figures]
) -> Iterator[tuple[str, Figures]]:
    """The figures after each change. The first stage is the earlier version under the code that is running."""
    figures = value(state)
    yield CODE, figures
    waiting = list(_changes(state, goal))
    while waiting:
        valuable = (change for change in waiting if value(change.apply(state)).keys() >= figures.keys())
        change = next(valuable, waiting[0])
        waiting.remove(change)
        state = change.apply(state)
        figures = value(state)
        yield change.cause, figures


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
    return lambda cause: cause in {CODE, YEAR, PREVIOUS, *inputs} or any(is_under(key, cause) for key in keys)


def _figures(workspace: Workspace, producers: set[str], names: list[str], ingredients: Ingredients) -> Figures:
    """Those that can be calculated: half-way between two versions, some model may refuse its inputs."""
    execution = Execution(ingredients.plan(only=producers), workspace)
    with suppress(InputError):
        execution.perform_all()
    if not any(step.figures for step in execution.done.values()):
        return {}
    return {name: value for name, value in execution.table("key_figures")["figure", "value"].rows() if name in names}


def _as_known(ingredients: Ingredients) -> Ingredients:
    """Without later dated entries, so that moving the year changes no assumption."""
    return replace(ingredients, document=known_by(ingredients.document, ingredients.year))


def _changes(start: Ingredients, goal: Ingredients) -> Iterator[Change]:
    if start.year != goal.year:
        yield Change(YEAR, lambda state: replace(state, year=goal.year, previous=goal.previous))
    elif start.previous != goal.previous:
        yield Change(PREVIOUS, lambda state: replace(state, previous=goal.previous))
    before, after = (each.document.get("inputs", {}) for each in (start, goal))
    for name in sorted(before.keys() | after.keys()):
        if (before.get(name), start.files.get(name)) != (after.get(name), goal.files.get(name)):
            yield Change(name, partial(_with_input, name, goal))
    for path, value in _differing(start.document, goal.document, ()):
        if path[0] not in ("inputs", "project"):
            key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
            yield Change(key, partial(_with_setting, path, value))


def _differing(before: Any, after: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    """The places where two project files differ. A dated history is one place, and so is a list of values."""
    if before == after:
        return
    if not (entries_of(before) or entries_of(after)):
        if isinstance(before, dict) and isinstance(after, dict):
            for name in sorted(before.keys() | after.keys()):
                yield from _differing(before.get(name, _ABSENT), after.get(name, _ABSENT), (*path, name))
            return
        lists = isinstance(before, list) and isinstance(after, list) and len(before) == len(after)
        if lists and all(isinstance(item, dict) for item in before + after):
            for index, pair in enumerate(zip(before, after, strict=True)):
                yield from _differing(*pair, (*path, index))
            return
    yield path, after


def _with_input(name: str, goal: Ingredients, state: Ingredients) -> Ingredients:
    """The files, with the options for reading them."""
    files = {key: files for key, files in {**state.files, name: goal.files.get(name)}.items() if files}
    return replace(
        _with_setting(("inputs", name), goal.document.get("inputs", {}).get(name, _ABSENT), state), files=files
    )


def _with_setting(path: Path, value: Any, state: Ingredients) -> Ingredients:
    return replace(state, document=_replaced(state.document, path, value))


def _replaced(holder: Any, path: Path, value: Any) -> Any:
    copy, place = holder.copy(), path[0]
    if path[1:]:
        copy[place] = _replaced(copy[place] if isinstance(place, int) else copy.get(place, {}), path[1:], value)
    elif value is _ABSENT:
        copy.pop(place, None)
    else:
        copy[place] = value
    return copy
