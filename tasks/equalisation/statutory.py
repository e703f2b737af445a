"""The equalisation reserve, its limits and its target zone, under the statutory rules that ended in 2016."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from actuarial.arrays import sum_by, total
from actuarial.equalisation.statutory import (
    Limits,
    Movement,
    YearOfBusiness,
    on_payroll,
    roll_forward,
    statutory_limits,
)
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from schemas.equalisation.insurers import FOUNDED, ITS_LAST_YEAR, Insurers
from schemas.equalisation.limits import RISK_MODELS, EqualisationLimits, EqualisationPositions
from schemas.equalisation.statutory import (
    LAST_STATUTORY_YEAR,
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
from tasks.equalisation.positions import positions
from tasks.equalisation.reserve_cautions import default_interest, reserve_cautions
from tasks.ingest.company_tables import add_company_table

FLOWS = [name for name in Movement._fields if name != "release_withheld"]

add_company_table(Insurers)


@model("equalisation", EqualisationSettings)
def reserve_steps(settings: EqualisationSettings, run: Run) -> Iterator[Step]:
    yield Step(
        "equalisation",
        equalisation_reserves,
        gives=[EqualisationReserves, EqualisationLines],
        insurers=rows(Insurers),
        limits=rows(StatutoryLimits),
        rules=run.history(EqualisationSettings),
        year=run.year,
    )
    if any(run.has(f"equalisation.{name}") for name in RISK_MODELS):
        reserves, limits = rows(EqualisationReserves), rows(EqualisationLimits)
        yield Step("equalisation.positions", positions, gives=[EqualisationPositions], reserves=reserves, limits=limits)


@model("equalisation.statutory_limits", StatutoryLimitSettings, implied=True)
def limit_steps(settings: StatutoryLimitSettings, run: Run) -> Iterator[Step]:
    name, rates = "equalisation.statutory_limits", run.history(StatutoryLimitSettings)
    yield Step(name, limits_by_year, gives=[StatutoryLimits], insurers=rows(Insurers), rates=rates)


@model("equalisation.target_zone", TargetZoneSettings, implied=True)
def zone_steps(settings: TargetZoneSettings, run: Run) -> Iterator[Step]:
    name, rates = "equalisation.target_zone", run.history(TargetZoneSettings)
    yield Step(name, target_zone, gives=[EqualisationZone], insurers=rows(Insurers), rates=rates)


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
    balances = [pl.col(f"reserve_{line}") for line in lines]
    history = Insurers.complete(insurers).join(limits, on=Insurers.key())
    history = history.with_columns(
        given=pl.when(pl.any_horizontal(each.is_not_null() for each in balances)).then(pl.sum_horizontal(balances)),
        is_new=FOUNDED & pl.all_horizontal(each.fill_null(0) == 0 for each in balances),
    )
    moved: list[tuple[dict[str, Any], Movement]] = []
    absorbed: dict[tuple[str, int], list[Movement]] = defaultdict(list)
    # A company ends before its successor does, so in this order its reserve is ready to be taken over.
    for company in history.sort(ITS_LAST_YEAR, *Insurers.key()).partition_by("company", maintain_order=True):
        first, *later = years = company.to_dicts()
        movements = roll_forward(
            np.array([first[f"reserve_{line}"] or 0.0 for line in lines]),
            Limits(first["lower_limit"], first["upper_limit"]),
            [
                _year_of_business(row, lines, rules[row["year"]], absorbed[row["company"], row["year"]])
                for row in (years if first["is_new"] else later)
            ],
            releasable=np.array(lines) != "old_age",
        )
        moved += zip(years, list(movements)[-len(years) :], strict=True)
        if successor := years[-1]["merged_into"]:
            absorbed[successor, years[-1]["year"] + 1].append(moved[-1][1])

    moved.sort(key=lambda each: (each[0]["company"], each[0]["year"]))
    flows = {name: np.array([getattr(movement, name) for _, movement in moved]) for name in FLOWS}
    table = history.sort(Insurers.key()).with_columns(
        **{name: amounts.sum(axis=1) for name, amounts in flows.items()},
        release_withheld=pl.Series([movement.release_withheld for _, movement in moved]),
    )
    by_line = table.select(Insurers.key()).join(pl.DataFrame({"line": lines}), how="cross", maintain_order="left_right")
    by_line = by_line.with_columns(**{name: amounts.ravel() for name, amounts in flows.items()})
    rolled = table.filter(pl.col("is_new") | ~pl.col("company").is_first_distinct())
    notes = [
        f"The statutory rules ended on 31 December {LAST_STATUTORY_YEAR}. "
        "The figures of later years are those that they would have given."
    ]
    return Outcome(
        {EqualisationReserves: table, EqualisationLines: by_line},
        _closing_figures(table, reserve="Equalisation reserve", released="Release", topped_up="Top-up"),
        notes if max(table["year"]) > LAST_STATUTORY_YEAR else [],
        [
            *reserve_cautions(table, year),
            *default_interest("The equalisation reserve", rolled.select("year", "opening"), rules),
        ],
    )


def _year_of_business(
    row: dict[str, Any], lines: list[str], rules: EqualisationSettings, absorbed: list[Movement]
) -> YearOfBusiness:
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
        absorbed=absorbed,
    )


def _closing_figures(table: pl.DataFrame, **columns: str) -> list[Figure]:
    """The columns' totals in the table's last year."""
    year = max(table["year"])
    closing = table.filter(pl.col("year") == year)
    whose = f"all companies, {year}" + ", under the rules repealed in 2017" * (year > LAST_STATUTORY_YEAR)
    return [
        Figure(f"equalisation_{name}", total(closing[name]), "currency", f"{what}, {whose}")
        for name, what in columns.items()
    ]
