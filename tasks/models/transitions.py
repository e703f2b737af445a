"""Transition probabilities and intensities from the company's experience."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from actuarial import transitions
from actuarial.arrays import Flags, Floats, sum_by
from schemas.problems import InputError, Problem
from schemas.table import STATES
from schemas.transitions import EXITS, Experience, IntensitySettings, Scale, TransitionIntensities
from tasks.catalogue import model
from tasks.planning import Run
from tasks.readers.company_tables import add_company_table
from tasks.step import Outcome, Step
from tasks.wording import some, spans

DEFAULT_YEARS = 3
CELL = ["sex", "age", "state"]

add_company_table(Experience, exposure="intensities.exposure")


@model("intensities", IntensitySettings)
def steps(settings: IntensitySettings, run: Run) -> Iterator[Step]:
    yield Step(
        "intensities",
        transition_intensities,
        gives=[TransitionIntensities],
        experience=Experience,
        settings=run.setting("intensities"),
        year=run.year,
    )


def transition_intensities(experience: pl.DataFrame, settings: IntensitySettings, year: int) -> Outcome:
    """Pools the experience of several years into probabilities and intensities, and adjusts them."""
    years, warnings = pooled_years(experience, settings, year)
    rows = Experience.complete(experience).filter(pl.col("year").is_in(list(years))).sort("year")
    cells = sum_by(rows.with_columns(years=1), CELL, ["exposure", "years", *EXITS])
    if partial := _named(cells.filter(pl.col("years") < len(years))):
        warnings.append(f"The experience has rows for only some of the years {spans(years)} at: {partial}.")
    if empty := _named(cells.filter(pl.col("exposure") == 0)):
        warnings.append(f"There is no exposure, and so no intensity, at: {empty}.")
    cells = cells.filter(pl.col("exposure") > 0)

    events = cells.select(EXITS).to_numpy()
    rates = events / cells["exposure"].to_numpy()[:, None]
    crude = rates if settings.exposure == "initial" else transitions.probabilities(rates)
    adjusted, reasons = _adjusted(cells, crude, settings.adjustments)
    by_exit = {
        "events": events,
        "crude_probability": crude,
        "crude_intensity": transitions.intensities(crude) if settings.exposure == "initial" else rates,
        "probability": adjusted,
        "intensity": transitions.intensities(adjusted),
    }
    if certain := _named(cells.filter(np.isnan(by_exit["intensity"].sum(axis=1)))):
        warnings.append(f"Everyone leaves, so the intensities are infinite and left empty, at: {certain}.")
    table = (
        cells.select("sex", "age", "exposure", from_state="state")
        .join(pl.DataFrame({"to_state": STATES}), how="cross", maintain_order="left_right")
        .with_columns(pl.Series(name, values.ravel()).fill_nan(None) for name, values in by_exit.items())
        .with_columns(adjustments=pl.Series(reasons.ravel().tolist()).str.strip_prefix("; ").replace("", None))
        .filter(pl.col("from_state") != pl.col("to_state"), ("to_" + pl.col("to_state")).is_in(experience.columns))
    )
    return Outcome({TransitionIntensities: table}, notes=[f"The years {spans(years)} are pooled."], warnings=warnings)


def pooled_years(experience: pl.DataFrame, settings: IntensitySettings, year: int) -> tuple[range, list[str]]:
    """The years to pool, and any warnings about them."""
    observed = set(experience["year"])
    last = min(settings.last_year or max(observed), year)
    first = settings.first_year or min(max(last - DEFAULT_YEARS + 1, min(observed)), last)
    years = range(first, max(first, last) + 1)
    if missing := set(years) - observed:
        message = f"the experience up to {year} covers {spans(observed)}, and lacks {spans(missing)}."
        raise InputError(
            Problem(message, "Add those years, or change first_year and last_year.", setting="intensities")
        )
    if last < (settings.last_year or year):
        return years, [f"The intensities rest on the experience of {spans(years)}; nothing later is known in {year}."]
    return years, []


def _adjusted(cells: pl.DataFrame, crude: Floats, adjustments: list[Scale]) -> tuple[Floats, np.ndarray]:
    probabilities, reasons = crude, np.full(crude.shape, "", dtype=object)
    for number, scale in enumerate(adjustments, start=1):
        setting, chosen = f"intensities.adjustments[{number}]", _chosen(cells, scale)
        if not chosen.any():
            raise InputError(
                Problem("it matches no row of the experience.", "Check its ages and states.", setting=setting)
            )
        probabilities = np.where(chosen, scale.factor * probabilities, probabilities)
        reasons[chosen] += f"; scaled by {scale.factor:g}" + (f": {scale.reason}" if scale.reason else "")
        if too_many := _named(cells.filter(probabilities.sum(axis=1) > 1 + transitions.ROUNDING)):
            message = f"it makes the exits add up to more than 1 at: {too_many}."
            raise InputError(Problem(message, "Lower the factor, or narrow its ages.", setting=setting))
    return probabilities, reasons


def _chosen(cells: pl.DataFrame, scale: Scale) -> Flags:
    leaves, enters = scale.transition.split("->")
    rows = cells["state"] == leaves
    if scale.ages:
        rows &= cells["age"].is_between(scale.ages[0], scale.ages[1])
    if scale.sex:
        rows &= cells["sex"] == scale.sex
    return np.outer(rows.to_numpy(), np.array(STATES) == enters)


def _named(cells: pl.DataFrame) -> str:
    return some(f"{sex} {age} {state}" for sex, age, state in cells.select(CELL).rows())
