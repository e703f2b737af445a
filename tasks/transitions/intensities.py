"""Transition probabilities and intensities from the company's experience."""

from collections.abc import Iterator

import polars as pl

from actuarial.sums import ordered_sum
from actuarial.transitions.intensities import CELL, ESTIMATE, EVENTS, PROBABILITY, crude, intensity
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from engine.wording import spans
from schemas.problems import InputError, Problem
from schemas.transitions.adjustments import Cap, ReferenceTransitions, TransitionAdjustments
from schemas.transitions.settings import IntensitySettings
from schemas.transitions.tables import EXITS, Experience, TransitionIntensities
from tasks.catalogue import model
from tasks.ingest.company_tables import add_company_table
from tasks.transitions.actual_to_expected import comparisons
from tasks.transitions.adjustments import adjusted
from tasks.transitions.cells import named, years_to_pool

add_company_table(Experience, exposure="intensities.exposure")
add_company_table(ReferenceTransitions)

EXPOSURE, EXIT = pl.col("exposure"), pl.col("to_state")


@model("intensities", IntensitySettings)
def steps(settings: IntensitySettings, run: Run) -> Iterator[Step]:
    yield Step(
        "intensities",
        transition_intensities,
        gives=[TransitionIntensities, TransitionAdjustments],
        experience=rows(Experience),
        references=rows(ReferenceTransitions) if any(isinstance(each, Cap) for each in settings.adjustments) else None,
        settings=run.assumed(IntensitySettings),
        year=run.year,
    )
    yield from comparisons(settings, run)


def transition_intensities(
    experience: pl.DataFrame, references: pl.DataFrame | None, settings: IntensitySettings, year: int
) -> Outcome:
    """Pools the experience of several years into probabilities and intensities, and adjusts them."""
    observed = years_to_pool(experience, settings.first_year, settings.last_year, year)
    years, central = set(observed["year"]), settings.exposure == "central"
    pooled = _pooled(observed)
    if pooled.filter(EXPOSURE > 0).is_empty():
        message = f"the experience of {spans(years)} has no exposure."
        raise InputError(Problem(message, "Fill it in, or change first_year and last_year.", setting="intensities"))

    table = crude(pooled.filter(EXPOSURE > 0), central)
    table = table.with_columns(pl.col(ESTIMATE).clip(0, 1).name.prefix("crude_"), crude_intensity=intensity())
    table, account = adjusted(table, settings.adjustments, references, central)
    table = table.with_columns(pl.col(ESTIMATE).clip(0, 1), intensity=intensity())
    table = table.filter(("to_" + EXIT).is_in(experience.columns) | (PROBABILITY > 0).any().over(EXIT))
    return Outcome(
        {TransitionIntensities: table, TransitionAdjustments: account},
        figures=list(_mean_probabilities(table)),
        notes=[f"The years {spans(years)} are pooled."],
        warnings=[*_gaps(pooled, years, settings.last_year, year), *_doubts(table, account, central)],
    )


def _pooled(observed: pl.DataFrame) -> pl.DataFrame:
    """A row for each exit from each cell, with the events and the exposure of all the years."""
    cells = observed.group_by(CELL).agg(*(ordered_sum(pl.col(name)) for name in ("exposure", *EXITS)), years=pl.len())
    exits = cells.unpivot(EXITS, index=[*CELL, "exposure", "years"], variable_name="to_state", value_name="events")
    exits = exits.with_columns(EXIT.str.strip_prefix("to_")).filter(pl.col("from_state") != EXIT)
    return exits.sort(CELL, maintain_order=True)


def _gaps(pooled: pl.DataFrame, years: set[int], last_year: int | None, year: int) -> Iterator[str]:
    if max(years) < (last_year or year):
        yield (
            f"The intensities rest on the experience of {spans(years)}; nothing later is known in {year}. "
            f"Add the later years, or set intensities.last_year = {max(years)}."
        )
    if partial := named(pooled.filter(pl.col("years") < len(years))):
        yield (
            f"The experience has rows for only some of the years {spans(years)} at: {partial}. "
            "Add the others, with zeros if nobody was there."
        )
    if empty := named(pooled.filter(EXPOSURE == 0)):
        yield f"There is no exposure, and so no intensity, at: {empty}. Pool more years if you need those ages."


def _doubts(table: pl.DataFrame, account: pl.DataFrame, central: bool) -> Iterator[str]:
    if certain := named(table.filter(pl.col("intensity").is_null())):
        yield (
            f"Everyone leaves, so the intensities are infinite and left empty, at: {certain}. "
            "Use the probabilities there, or pool more years."
        )
    if central and (thin := named(table.filter(EXPOSURE < 1, EVENTS > 0, pl.col("intensity") > 1))):
        yield f"An intensity above 1 rests on less than one person-year at: {thin}. Pool more years, or smooth it."
    idle = account.filter(pl.col("rows_changed").sum().over("number") == 0, pl.col("kind") != "cap")
    for number in sorted(set(idle["number"])):
        yield f"Adjustment {number} of the intensities changes nothing. Check its transition and ages, or remove it."


def _mean_probabilities(table: pl.DataFrame) -> Iterator[Figure]:
    weight = pl.col("adjusted_exposure")
    means = table.group_by("from_state", EXIT).agg(mean=ordered_sum(weight * PROBABILITY) / ordered_sum(weight))
    for leaves, enters, mean in sorted(means.filter(pl.col("mean") > 0).rows()):
        description = f"Mean yearly probability of {leaves}->{enters}, weighted by exposure"
        yield Figure(f"transition_{leaves}_to_{enters}", mean, "probability", description)
