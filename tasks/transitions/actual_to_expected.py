"""The deaths in the company's experience against those that each mortality basis expects."""

from collections.abc import Iterator, Sequence

import polars as pl

from actuarial.arrays import sum_by, total
from actuarial.confidence import poisson_ratio
from actuarial.mortality.expected_deaths import of_heads, of_person_years
from engine.run import Run
from engine.step import Figure, Outcome, Step, resting_on, rows
from engine.wording import spans
from schemas.assumptions import is_under
from schemas.mortality.settings import Bases
from schemas.transitions.adjustments import GrossUp
from schemas.transitions.settings import IntensitySettings
from schemas.transitions.tables import EXITS, ActualToExpected, ExpectedDeaths, Experience
from tasks.mortality.makeup import Makeup, rates_within
from tasks.mortality.standard import UNSCALED, Q, Standard, standard_arguments, without_rates
from tasks.transitions.cells import chosen_by, years_to_pool

EXPOSURE = pl.col("exposure")


def comparisons(settings: IntensitySettings, run: Run) -> Iterator[Step]:
    """One step for each basis."""
    assumed = run.assumed(IntensitySettings)
    for name in run.section(Bases) or ():
        yield Step(
            f"actual_to_expected.{name}",
            actual_to_expected,
            gives=[ExpectedDeaths, ActualToExpected],
            **rates_within(run, name, "mortality"),
            **standard_arguments(run, name),
            experience=rows(Experience),
            exposure=assumed.exposure,
            first_year=assumed.first_year,
            last_year=assumed.last_year,
            gross_ups=_gross_ups(settings, run),
            name=name,
            year=run.year,
        )


def _gross_ups(settings: IntensitySettings, run: Run) -> list[GrossUp]:
    """These correct the exposure itself. The other adjustments have no bearing on the deaths observed."""
    chosen = {
        f"intensities.adjustments[{number}]": adjustment
        for number, adjustment in enumerate(settings.adjustments, start=1)
        if isinstance(adjustment, GrossUp)
    }
    lineage = run.setting("intensities.adjustments").assumptions
    return resting_on([*chosen.values()], (each for each in lineage if any(is_under(each.key, key) for key in chosen)))


def actual_to_expected(
    makeup: Makeup,
    tables: pl.DataFrame | None,
    experience: pl.DataFrame,
    exposure: str,
    first_year: int | None,
    last_year: int | None,
    gross_ups: Sequence[GrossUp],
    name: str,
    year: int,
    **rates: pl.DataFrame,
) -> Outcome:
    """Compares the deaths in the company's experience with those that a mortality basis expects."""
    if "to_dead" not in experience.columns:
        return _nothing_to_compare(["The experience does not count deaths."])
    cells = years_to_pool(experience, first_year, last_year, year)
    for gross_up in gross_ups:
        cells = cells.with_columns(EXPOSURE * pl.when(chosen_by(gross_up)).then(gross_up.factor).otherwise(1))
    standard = Standard(name, makeup, tables, rates.values())
    cells = standard.rated(cells)
    notes = list(standard.notes(cells))
    if lacking := without_rates(cells):
        notes.append(f"The basis has no rates for {lacking}, which are left out.")

    def expected(q: pl.Expr) -> pl.Expr:
        other_exits = pl.sum_horizontal(EXITS[:-1])
        return of_person_years(EXPOSURE, q) if exposure == "central" else of_heads(EXPOSURE, other_exits, q)

    cells = cells.drop_nulls("qx").with_columns(
        basis=pl.lit(name), actual="to_dead", expected=expected(Q), unscaled=expected(UNSCALED)
    )
    if not total(cells["expected"]):
        return _nothing_to_compare([*notes, "No deaths are expected."])
    sums = sum_by(cells, ActualToExpected.key(), ["actual", "expected"]).filter(pl.col("expected") > 0)
    ratio, lower, upper = poisson_ratio(sums["actual"].to_numpy(), sums["expected"].to_numpy())
    overall, without = (total(cells["actual"]) / total(cells[column]) for column in ("expected", "unscaled"))
    where = "where it has rates" if lacking else "in all states"
    description = f'Deaths in {spans(cells["year"])} over those expected on the basis "{name}", {where}'
    return Outcome(
        {ExpectedDeaths: cells, ActualToExpected: sums.with_columns(ratio=ratio, lower=lower, upper=upper)},
        figures=[Figure(f"mortality_{name}_actual_to_expected", overall, "number", description)],
        notes=notes,
        warnings=[*standard.starts_late(cells, "intensities"), *standard.scaled_to_fit(overall, without)],
    )


def _nothing_to_compare(notes: list[str]) -> Outcome:
    tables = ExpectedDeaths, ActualToExpected
    return Outcome({table: pl.DataFrame(schema=table.types()) for table in tables}, notes=notes)
