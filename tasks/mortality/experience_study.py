"""The company's own deaths, from dated records of lives, against a standard basis."""

from collections.abc import Iterator
from datetime import date
from math import sqrt
from typing import Any

import polars as pl

from actuarial.arrays import sum_by, total
from actuarial.mortality.credibility import Experience, credibility, multiplier
from actuarial.mortality.expected_deaths import of_person_years
from actuarial.mortality.exposure import exposures
from actuarial.sums import ordered_sum
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from engine.wording import spans
from schemas.mortality.experience_study import ExperienceExposures, ExperienceRatios, ExperienceStudy, Lives
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.ingest.company_tables import add_company_table
from tasks.mortality.doubts import PANDEMIC
from tasks.mortality.makeup import STANDARD, Makeup, rates_within
from tasks.mortality.standard import UNSCALED, YEAR, Q, Standard, standard_arguments, without_rates

add_company_table(Lives)

DEFAULT_YEARS = 5
BEYOND_CHANCE = 1.645  # standard deviations, which are passed once in twenty times
TOO_MANY_TO_MISS = 10  # where this many deaths are expected, there are none once in 22,000 times
# The columns that hold each weight's deaths, its exposure, and its exposure weighted twice.
WEIGHTS = {
    "count": ("deaths", "exposure", "exposure"),
    "amount": ("deaths_amount", "exposure_amount", "exposure_amount_squared"),
}


@model("experience_study", ExperienceStudy)
def steps(study: ExperienceStudy, run: Run) -> Iterator[Step]:
    if study.first_year and study.first_year > run.year:
        message, remedy = f"{study.first_year} is after the valuation year {run.year}.", "Correct it, or remove it."
        raise InputError(Problem(message, remedy, setting="experience_study.first_year"))
    yield Step(
        "experience_study",
        experience_study,
        gives=[ExperienceExposures, ExperienceRatios],
        lives=rows(Lives),
        **rates_within(run, study.mortality, STANDARD),
        **standard_arguments(run, study.mortality),
        study=run.assumed(ExperienceStudy),
        year=run.year,
    )


def experience_study(
    lives: pl.DataFrame,
    makeup: Makeup,
    tables: pl.DataFrame | None,
    study: ExperienceStudy,
    year: int,
    **rates: pl.DataFrame,
) -> Outcome:
    """Counts exposure and deaths to the day, compares them with a standard basis, and weighs their credibility."""
    last, has_amounts = min(study.last_year or year, year), "amount" in lives.columns
    years = range(study.first_year or last - DEFAULT_YEARS + 1, last + 1)
    if study.weight == "amount" and not (has_amounts and total(lives["amount"])):
        remedy = 'Give the input lives a column "amount", or set it to "count".'
        raise InputError(Problem("the lives have no amounts.", remedy, setting="experience_study.weight"))
    cells = exposures(lives if has_amounts else lives.with_columns(amount=0.0), years)
    if cells.is_empty():
        remedy = "Change first_year and last_year, or check the dates of the input lives."
        raise InputError(Problem(f"no life is in force in {spans(years)}.", remedy, setting="experience_study"))
    standard = Standard(study.mortality, makeup, tables, rates.values())
    cells = standard.rated(cells)
    sexes = cells.drop_nulls("qx").sort("sex", maintain_order=True).partition_by("sex")
    ratios = [row for each in sexes for weight in WEIGHTS for row in _ratio(each, weight, study)]
    if not (chosen := [row for row in ratios if row["weight"] == study.weight]):
        message = f'the basis "{study.mortality}" expects no deaths of these lives.'
        raise InputError(Problem(message, "Choose one that has their ages.", setting=STANDARD))

    by_age = _by_age(cells, has_amounts)
    scaled, without = (_experience(cells.drop_nulls("qx"), study.weight, q).ratio for q in (Q, UNSCALED))
    return Outcome(
        {ExperienceExposures: by_age, ExperienceRatios: pl.DataFrame(ratios, ExperienceRatios.types())},
        figures=[figure for row in chosen for figure in _figures(row, study, years)],
        notes=[
            f"The study covers {spans(years)}. The days of entry and of exit are both counted.",
            *standard.notes(cells),
        ],
        warnings=[
            *_uncovered(cells, study.mortality),
            *standard.starts_late(cells, "experience_study"),
            *_pandemic(cells.drop_nulls("qx"), standard, study.weight),
            *_missing_deaths(lives, by_age, last),
            *standard.scaled_to_fit(scaled, without),
        ],
    )


def _by_age(cells: pl.DataFrame, has_amounts: bool) -> pl.DataFrame:
    sums: list[pl.Expr] = []
    for suffix in ("", "_amount") if has_amounts else ("",):
        exposure = pl.col(f"exposure{suffix}")
        expected = pl.when(Q.count() > 0).then(ordered_sum(of_person_years(exposure, Q)))
        sums += [ordered_sum(exposure), ordered_sum(pl.col(f"deaths{suffix}")), expected.alias(f"expected{suffix}")]
    return cells.group_by(ExperienceExposures.key(), maintain_order=True).agg(sums)


def _experience(cells: pl.DataFrame, weight: str, q: pl.Expr = Q) -> Experience:
    deaths, exposure, squared = map(pl.col, WEIGHTS[weight])
    sums = cells.select(
        deaths=ordered_sum(pl.col("deaths")),
        expected_deaths=ordered_sum(of_person_years(pl.col("exposure"), q)),
        actual=ordered_sum(deaths),
        expected=ordered_sum(of_person_years(exposure, q)),
        squares=ordered_sum(of_person_years(squared, q)),
    )
    return Experience(**sums.row(0, named=True))


def _ratio(of_one_sex: pl.DataFrame, weight: str, study: ExperienceStudy) -> Iterator[dict[str, Any]]:
    """The row of `experience_ratios`, if any deaths are expected."""
    seen = _experience(of_one_sex, weight)
    if seen.expected:
        lower, upper = seen.limits(exact=weight == "count")
        needed = seen.deaths_needed(study.probability, study.accuracy)
        believed = credibility(seen.deaths, needed)
        yield seen._asdict() | {
            "sex": of_one_sex["sex"][0],
            "weight": weight,
            "ratio": seen.ratio,
            "lower": lower,
            "upper": upper,
            "deaths_needed": needed,
            "credibility": believed,
            "multiplier": multiplier(seen.ratio, believed),
        }


def _figures(row: dict[str, Any], study: ExperienceStudy, years: range) -> Iterator[Figure]:
    sex, against = row["sex"], f'the basis "{study.mortality}", by {study.weight}'
    description = f"{sex.capitalize()} deaths in {spans(years)} over those expected on {against}"
    yield Figure(f"experience_ratio_{sex}", row["ratio"], "number", description)
    description = f"Credibility-weighted multiplier of the {sex} rates of {against}"
    yield Figure(f"experience_multiplier_{sex}", row["multiplier"], "number", description)


def _uncovered(cells: pl.DataFrame, name: str) -> Iterator[str]:
    if lacking := without_rates(cells):
        left_out = cells.filter(Q.is_null())
        yield (
            f'The basis "{name}" has no rates for {lacking}, so the ratios of the experience study leave out '
            f"{total(left_out['exposure']):,.1f} person-years and {total(left_out['deaths']):,.0f} of the deaths. "
            "To count them, choose a standard basis that has those rates."
        )


def _pandemic(cells: pl.DataFrame, standard: Standard, weight: str) -> Iterator[str]:
    """Excess deaths that the standard does not share would go into the multiplier of every future year."""
    unusual = YEAR.is_in([year for year in PANDEMIC if not standard.is_national(year)])
    during, others = cells.filter(unusual), cells.filter(~unusual)
    if during.is_empty() or not _experience(others, weight).expected:
        return
    whole, its = _experience(cells, "count"), _experience(during, "count")
    share = its.expected / whole.expected
    if its.deaths - share * whole.deaths > BEYOND_CHANCE * sqrt(whole.deaths * share * (1 - share)):
        yield (
            f"The experience study has the excess deaths of the pandemic in {spans(during['year'])}, which the basis "
            f'"{standard.name}" does not expect, so its multipliers carry them into the future. Its ratio for both '
            f"sexes is {_experience(cells, weight).ratio:.3f}, and {_experience(others, weight).ratio:.3f} without "
            "those years. Leave them out with experience_study.first_year or last_year."
        )


def _missing_deaths(lives: pl.DataFrame, by_age: pl.DataFrame, last: int) -> Iterator[str]:
    """A register of today's lives lacks those who died earlier, and an early extract those who died after it."""
    by_year = sum_by(by_age, ["year"], ["deaths", "expected"])
    if (empty := by_year.filter(pl.col("deaths") == 0, pl.col("expected") >= TOO_MANY_TO_MISS)).height:
        yield (
            f"The lives have no deaths in {spans(empty['year'])}, where {total(empty['expected']):,.0f} are expected, "
            "so the experience study's ratios are too low. Add those who died, or change first_year and last_year."
        )
    deaths = total(by_year.filter(year=last)["deaths"])
    if deaths >= TOO_MANY_TO_MISS and lives["exit_date"].has_nulls():
        latest = lives.select(pl.col("exit_date").filter("died").max()).item()
        missed = deaths * (date(last, 12, 31) - latest).days / (latest - date(last - 1, 12, 31)).days
        if missed >= TOO_MANY_TO_MISS:
            yield (
                f"The last death among the lives is on {latest}, so about {missed:,.0f} deaths of {last} may be "
                f"missing from the experience study. Use a later extract, or set its last_year = {last - 1}."
            )
