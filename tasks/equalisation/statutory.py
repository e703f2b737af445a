"""The statutory equalisation reserve, its limits and its target zone."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from actuarial.arrays import sum_by, total
from actuarial.equalisation.statutory import Limits, YearOfBusiness, on_payroll, roll_forward, statutory_limits
from engine.run import Run
from engine.step import Figure, Outcome, Step
from engine.wording import spans
from schemas.equalisation.insurers import Insurers
from schemas.equalisation.statutory import (
    EqualisationLines,
    EqualisationReserves,
    EqualisationSettings,
    EqualisationZone,
    StatutoryLimits,
    StatutoryLimitSettings,
    TargetZoneSettings,
)
from schemas.problems import InputError, Problem
from schemas.settings import History
from tasks.catalogue import model
from tasks.equalisation.positions import position_steps
from tasks.ingest.company_tables import add_company_table

FIRST_YEAR_OF_DEFAULT_INTEREST = 2013
FLOWS = ("opening", "interest", "result", "released", "topped_up", "reserve", "to_bonuses")

add_company_table(Insurers)


@model("equalisation", EqualisationSettings)
def reserve_steps(settings: EqualisationSettings, run: Run) -> Iterator[Step]:
    yield Step(
        "equalisation",
        equalisation_reserves,
        gives=[EqualisationReserves, EqualisationLines],
        insurers=Insurers,
        limits=StatutoryLimits,
        rules=run.history(EqualisationSettings),
        year=run.year,
    )
    yield from position_steps(run)


@model("equalisation.statutory_limits", StatutoryLimitSettings, implied=True)
def limit_steps(settings: StatutoryLimitSettings, run: Run) -> Iterator[Step]:
    key = "equalisation.statutory_limits"
    yield Step(
        key, limits_by_year, gives=[StatutoryLimits], insurers=Insurers, rates=run.history(StatutoryLimitSettings)
    )


@model("equalisation.target_zone", TargetZoneSettings, implied=True)
def zone_steps(settings: TargetZoneSettings, run: Run) -> Iterator[Step]:
    key = "equalisation.target_zone"
    yield Step(key, target_zone, gives=[EqualisationZone], insurers=Insurers, rates=run.history(TargetZoneSettings))


def limits_by_year(insurers: pl.DataFrame, rates: History[StatutoryLimitSettings]) -> Outcome:
    """Sets the statutory limits of each company from its payroll."""
    rows = []
    for company, year, *payrolls in insurers.select("company", "year", "payroll", "modified_payroll").rows():
        rate = rates[year]
        limits = statutory_limits(payrolls[0], payrolls[1], rate.minimum, rate.small_employer, rate.large_employer)
        rows.append((company, year, *limits))
    table = pl.DataFrame(rows, schema=StatutoryLimits.types(), orient="row").sort(StatutoryLimits.key())
    figures = _closing_figures(table, lower_limit="Statutory lower limit", upper_limit="Statutory upper limit")
    return Outcome({StatutoryLimits: table}, figures)


def target_zone(insurers: pl.DataFrame, rates: History[TargetZoneSettings]) -> Outcome:
    """Sets the statutory target zone of all companies together."""
    rows = []
    for year, payroll, modified in sum_by(insurers.sort("company"), ["year"], ["payroll", "modified_payroll"]).rows():
        rate = rates[year]
        lower = on_payroll(payroll, modified, rate.lower_small_employer, rate.lower_large_employer)
        upper = on_payroll(payroll, modified, rate.upper_small_employer, rate.upper_large_employer)
        rows.append((year, payroll, lower, upper))
    table = pl.DataFrame(rows, schema=EqualisationZone.types(), orient="row")
    figures = _closing_figures(
        table, zone_lower="Lower edge of the target zone", zone_upper="Upper edge of the target zone"
    )
    return Outcome({EqualisationZone: table}, figures)


def equalisation_reserves(
    insurers: pl.DataFrame, limits: pl.DataFrame, rules: History[EqualisationSettings], year: int
) -> Outcome:
    """Rolls each company's equalisation reserve forward, with its releases and top-ups."""
    lines = Insurers.lines(insurers.columns)
    history = insurers.join(limits, on=Insurers.key()).sort(Insurers.key())
    totals, by_line, warnings = [], [], _data_warnings(history, lines, year)
    for company in history.partition_by("company", maintain_order=True):
        first, *later = rows = company.to_dicts()
        movements = roll_forward(
            np.array([first[f"reserve_{line}"] for line in lines]),
            Limits(first["lower_limit"], first["upper_limit"]),
            [_year_of_business(row, lines, rules[row["year"]]) for row in later],
            releasable=np.array(lines) != "old_age",
        )
        for row, movement in zip(rows, movements, strict=True):
            flows = {name: getattr(movement, name) for name in FLOWS}
            totals.append({**row, **{name: amounts.sum() for name, amounts in flows.items()}})
            by_line.append(pl.DataFrame({"company": row["company"], "year": row["year"], "line": lines, **flows}))
            if movement.release_withheld:
                warnings.append(
                    f"{row['company']} is above its upper limit in {row['year']}, but nothing is released: "
                    "no line other than old age has a positive balance."
                )
    rolled = set(history.filter(~pl.col("company").is_first_distinct())["year"])
    early = [each for each in rolled if each < FIRST_YEAR_OF_DEFAULT_INTEREST]
    if assumed := [each for each in early if "interest_rate" not in rules[each].model_fields_set]:
        warnings.append(
            f"The equalisation reserve earns the default 3% in {spans(assumed)}, when the statutory rate was between "
            "3% and 6.25%. Give equalisation.interest_rate as a dated history."
        )
    table = pl.DataFrame(totals, schema=EqualisationReserves.types())
    figures = _closing_figures(table, reserve="Equalisation reserve", released="Release", topped_up="Top-up")
    return Outcome({EqualisationReserves: table, EqualisationLines: pl.concat(by_line)}, figures, warnings=warnings)


def _year_of_business(row: dict[str, Any], lines: list[str], rules: EqualisationSettings) -> YearOfBusiness:
    shares: dict[str, float] = {line: share for line, share in (rules.release_shares or {}).items() if share}
    if unknown := sorted(shares.keys() - set(lines)):
        message = f"the insurers have no {unknown[0]} line to release from."
        raise InputError(
            Problem(message, f"Share it among: {', '.join(lines)}.", setting="equalisation.release_shares")
        )
    return YearOfBusiness(
        results=np.array([row[f"result_{line}"] for line in lines]),
        limits=Limits(row["lower_limit"], row["upper_limit"]),
        interest_rate=rules.interest_rate,
        release_years=rules.release_years,
        release_shares=np.array([shares.get(line, 0.0) for line in lines]) if shares else None,
    )


def _data_warnings(history: pl.DataFrame, lines: list[str], year: int) -> list[str]:
    last_year, company, warnings = max(history["year"]), pl.col("company"), []
    balances = [pl.col(f"reserve_{line}") for line in lines]
    if last_year < year:
        warnings.append(
            f"The insurers' statistics end in {last_year}: the equalisation figures are of that year, not {year}."
        )
    for name, left in history.filter(company.is_last_distinct(), pl.col("year") < last_year)["company", "year"].rows():
        warnings.append(f"{name} has no rows after {left}, so its equalisation reserve is not in the key figures.")
    above = pl.sum_horizontal(balances) > pl.col("upper_limit")
    for name, first in history.filter(company.is_first_distinct(), above)["company", "year"].rows():
        warnings.append(f"{name} starts above its upper limit; {first} is taken as its first year above it.")
    given = pl.any_horizontal(balance.is_not_null() for balance in balances)
    for name in history.filter(~company.is_first_distinct(), given)["company"].unique(maintain_order=True):
        warnings.append(f"{name} has reserves after its first row. They are not used: the reserve is rolled forward.")
    return warnings


def _closing_figures(table: pl.DataFrame, **columns: str) -> list[Figure]:
    """The columns' totals in the table's last year."""
    year = max(table["year"])
    closing = table.filter(pl.col("year") == year)
    return [
        Figure(f"equalisation_{name}", total(closing[name]), "currency", f"{what}, all companies, {year}")
        for name, what in columns.items()
    ]
