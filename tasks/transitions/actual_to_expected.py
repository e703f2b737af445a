"""The deaths in the company's experience against those that each mortality basis expects."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from actuarial.arrays import sex_index, sum_by, total
from actuarial.confidence import poisson_mean
from actuarial.survival import Mortality, multiplied
from actuarial.transitions.intensities import expected_deaths
from engine.run import Run
from engine.step import Figure, Outcome, Step
from engine.wording import spans
from schemas.assumptions import is_under
from schemas.mortality.basis import Basis
from schemas.mortality.settings import ObservedBasis
from schemas.mortality.tables import LifeTables
from schemas.settings import Assumed
from schemas.transitions.adjustments import GrossUp
from schemas.transitions.settings import IntensitySettings
from schemas.transitions.tables import EXITS, ActualToExpected, ExpectedDeaths, Experience
from tasks.mortality.naming import known_basis
from tasks.transitions.cells import chosen_by, pooled_years


def comparisons(settings: IntensitySettings, run: Run) -> Iterator[Step]:
    """One step for each basis."""
    for name, basis in (run.settings.get("mortality").value or {}).items():
        yield Step(
            f"actual_to_expected.{name}",
            actual_to_expected,
            gives=[ExpectedDeaths, ActualToExpected],
            projected=known_basis(run, name, "mortality"),
            tables=LifeTables if isinstance(basis, ObservedBasis) else None,
            basis=run.setting(f"mortality.{name}"),
            experience=Experience,
            exposure=run.setting("intensities.exposure"),
            first_year=run.setting("intensities.first_year"),
            last_year=run.setting("intensities.last_year"),
            gross_ups=_gross_ups(settings, run),
            name=name,
            year=run.year,
        )


def _gross_ups(settings: IntensitySettings, run: Run) -> Assumed:
    """These correct the exposure itself. The other adjustments have no bearing on the deaths observed."""
    chosen = {
        f"intensities.adjustments[{number}]": adjustment
        for number, adjustment in enumerate(settings.adjustments, start=1)
        if isinstance(adjustment, GrossUp)
    }
    lineage = run.setting("intensities.adjustments").assumptions
    return Assumed(
        [*chosen.values()], tuple(each for each in lineage if any(is_under(each.key, key) for key in chosen))
    )


def actual_to_expected(
    projected: pl.DataFrame,
    tables: pl.DataFrame | None,
    basis: Basis,
    experience: pl.DataFrame,
    exposure: str,
    first_year: int | None,
    last_year: int | None,
    gross_ups: Sequence[GrossUp],
    name: str,
    year: int,
) -> Outcome:
    """Compares the deaths in the company's experience with those that a mortality basis expects."""
    if "to_dead" not in experience.columns:
        return _nothing_to_compare(["The experience does not count deaths."])
    years = pooled_years(experience, first_year, last_year, year)
    rows = Experience.complete(experience).filter(pl.col("year").is_in(list(years))).sort(Experience.key())
    for gross_up in gross_ups:
        rows = rows.with_columns(exposure=rows["exposure"] * np.where(chosen_by(gross_up, rows), gross_up.factor, 1))
    rows, notes = _with_rates(rows, Mortality.from_frame(projected), tables, basis)
    if unknown := set(years) - set(rows["year"]):
        notes.append(f"The basis has no rates for {spans(unknown)}, which are left out.")
    other_exits = rows.select(pl.sum_horizontal(EXITS[:-1])).to_series().to_numpy()
    expected = expected_deaths(rows["qx"].to_numpy(), rows["exposure"].to_numpy(), other_exits, exposure == "central")
    rows = rows.with_columns(basis=pl.lit(name), actual="to_dead", expected=expected)
    if not expected.any():
        return _nothing_to_compare([*notes, "No deaths are expected."])

    sums = sum_by(rows, ActualToExpected.key(), ["actual", "expected"]).filter(pl.col("expected") > 0)
    ratio, lower, upper = poisson_mean(sums["actual"].to_numpy()).times(1 / sums["expected"].to_numpy())
    description = f'Deaths in {spans(set(rows["year"]))} over those expected on the basis "{name}", in all states'
    overall = total(rows["actual"]) / total(rows["expected"])
    return Outcome(
        {ExpectedDeaths: rows, ActualToExpected: sums.with_columns(ratio=ratio, lower=lower, upper=upper)},
        figures=[Figure(f"mortality_{name}_actual_to_expected", overall, "number", description)],
        notes=notes,
    )


def _with_rates(
    rows: pl.DataFrame, projection: Mortality, tables: pl.DataFrame | None, basis: Basis
) -> tuple[pl.DataFrame, list[str]]:
    """The rows for which the basis has a `qx`, with it, and notes on where it came from."""
    sex, age, year = sex_index(rows["sex"]), rows["age"].to_numpy(), rows["year"].to_numpy()
    q = projection.at(sex, age, year)
    if tables is None or not isinstance(basis, ObservedBasis):
        earlier = year[year < projection.first_year]
        note = f"The years {spans(earlier)} are compared with the rates of {projection.first_year}."
        return rows.with_columns(qx=q), [note] if earlier.size else []
    observed = year <= projection.first_year
    national = tables.filter(pl.col("year") >= (basis.first_year or 0))
    capped = rows.select("sex", "year", pl.col("age").clip(upper_bound=max(tables["age"])))
    rates = capped.join(national, LifeTables.key(), "left", maintain_order="left")["qx"].to_numpy()
    q = np.where(observed, np.where(np.isnan(rates), np.nan, multiplied(rates, basis.multiplier)), q)
    note = f"The rates of {spans(year[observed])} are those of the national life tables, times the multiplier."
    return rows.with_columns(qx=q).filter(~np.isnan(q)), [note] if observed.any() else []


def _nothing_to_compare(notes: list[str]) -> Outcome:
    tables = ExpectedDeaths, ActualToExpected
    return Outcome({table: pl.DataFrame(schema=table.types()) for table in tables}, notes=notes)
