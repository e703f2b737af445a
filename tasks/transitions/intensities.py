"""Transition probabilities and intensities from the company's experience."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from actuarial.arrays import sum_by
from actuarial.transitions import intensities as transitions
from engine.run import Run
from engine.step import Figure, Outcome, Step
from engine.wording import spans
from schemas.problems import InputError, Problem
from schemas.table import STATES
from schemas.transitions.adjustments import Cap, ReferenceTransitions, TransitionAdjustments
from schemas.transitions.settings import IntensitySettings
from schemas.transitions.tables import EXITS, Experience, TransitionIntensities
from tasks.catalogue import model
from tasks.ingest.company_tables import add_company_table
from tasks.transitions.actual_to_expected import comparisons
from tasks.transitions.adjustments import Probabilities
from tasks.transitions.cells import CELL, named, pooled_years

add_company_table(Experience, exposure="intensities.exposure")
add_company_table(ReferenceTransitions)


@model("intensities", IntensitySettings)
def steps(settings: IntensitySettings, run: Run) -> Iterator[Step]:
    yield Step(
        "intensities",
        transition_intensities,
        gives=[TransitionIntensities, TransitionAdjustments],
        experience=Experience,
        references=ReferenceTransitions if any(isinstance(each, Cap) for each in settings.adjustments) else None,
        settings=run.setting("intensities"),
        year=run.year,
    )
    yield from comparisons(settings, run)


def transition_intensities(
    experience: pl.DataFrame, references: pl.DataFrame | None, settings: IntensitySettings, year: int
) -> Outcome:
    """Pools the experience of several years into probabilities and intensities, and adjusts them."""
    years, warnings = pooled_years(experience, settings.first_year, settings.last_year, year), []
    if years[-1] < (settings.last_year or year):
        warnings.append(f"The intensities rest on the experience of {spans(years)}; nothing later is known in {year}.")
    rows = Experience.complete(experience).filter(pl.col("year").is_in(list(years))).sort("year")
    cells = sum_by(rows.with_columns(years=1), CELL, ["exposure", "years", *EXITS])
    if partial := named(cells.filter(pl.col("years") < len(years))):
        warnings.append(f"The experience has rows for only some of the years {spans(years)} at: {partial}.")
    if empty := named(cells.filter(pl.col("exposure") == 0)):
        warnings.append(f"There is no exposure, and so no intensity, at: {empty}.")
    cells = cells.filter(pl.col("exposure") > 0)
    if cells.is_empty():
        message = f"the experience of {spans(years)} has no exposure."
        raise InputError(Problem(message, "Fill it in, or change first_year and last_year.", setting="intensities"))

    probabilities = Probabilities(cells, settings.exposure == "central", references)
    account = probabilities.adjust(settings.adjustments)
    if certain := named(cells.filter(np.isnan(transitions.intensities(probabilities.q).sum(axis=1)))):
        warnings.append(f"Everyone leaves, so the intensities are infinite and left empty, at: {certain}.")
    for number, changed in sum_by(account, ["number"], ["rows_changed"]).rows() if account.height else ():
        if not changed and not isinstance(settings.adjustments[number - 1], Cap):
            warnings.append(f"Adjustment {number} of the intensities changes nothing.")
    counted = ("to_" + pl.col("to_state")).is_in(experience.columns) | (pl.col("probability") > 0).any().over(
        "to_state"
    )
    table = _by_transition(probabilities).filter(pl.col("from_state") != pl.col("to_state"), counted)
    return Outcome(
        {TransitionIntensities: table, TransitionAdjustments: account},
        figures=list(_mean_probabilities(table)),
        notes=[f"The years {spans(years)} are pooled."],
        warnings=warnings,
    )


def _by_transition(probabilities: Probabilities) -> pl.DataFrame:
    cells, crude, (adjusted, lower, upper) = probabilities.cells, probabilities.crude, probabilities.estimate
    rates = probabilities.events / cells["exposure"].to_numpy()[:, None]
    by_exit = {
        "events": probabilities.events,
        "crude_probability": crude.value.clip(max=1),
        "crude_intensity": rates if probabilities.central else transitions.intensities(crude.value),
        "crude_lower": crude.lower.clip(max=1),
        "crude_upper": crude.upper.clip(max=1),
        "probability": adjusted.clip(max=1),
        "intensity": transitions.intensities(adjusted),
        "lower": lower.clip(max=1),
        "upper": upper.clip(max=1),
    }
    reasons = pl.Series(probabilities.reasons.ravel().tolist()).str.strip_prefix("; ").replace("", None)
    return (
        cells.select("sex", "age", "exposure", from_state="state", adjusted_exposure=probabilities.exposure)
        .join(pl.DataFrame({"to_state": STATES}), how="cross", maintain_order="left_right")
        .with_columns(pl.Series(name, values.ravel()).fill_nan(None) for name, values in by_exit.items())
        .with_columns(adjustments=reasons)
    )


def _mean_probabilities(table: pl.DataFrame) -> Iterator[Figure]:
    weighted = table.with_columns(moves=pl.col("adjusted_exposure") * pl.col("probability"))
    for leaves, enters, moves, exposure in sum_by(
        weighted, ["from_state", "to_state"], ["moves", "adjusted_exposure"]
    ).rows():
        if moves:
            description = f"Mean yearly probability of {leaves}->{enters}, weighted by exposure"
            yield Figure(f"transition_{leaves}_to_{enters}", moves / exposure, "probability", description)
