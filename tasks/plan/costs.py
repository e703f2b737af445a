"""Liabilities and normal costs under each method, and the year's gains."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, Unpack

import polars as pl

from actuarial.arrays import Floats
from actuarial.plan.basis import Credit, Options
from actuarial.plan.funding import (
    Dealings,
    cost_of_everyone,
    dealings,
    expected_unfunded,
    opening_balances,
    position_of,
    rolled_forward,
)
from actuarial.plan.gains import LiabilityChanges, asset_gain
from actuarial.plan.measures import ALL_SERVICE, Flows
from actuarial.plan.methods import FROZEN, LEVEL_PREMIUMS, METHODS, Cost
from actuarial.plan.present_values import PresentValues
from actuarial.plan.valuation import Valuation
from engine.step import Figure, Outcome
from schemas.plan.funding import PlanGains, PlanLiabilities, PlanMemberCosts
from schemas.plan.settings import MethodWithMemory
from tasks.plan.asset_value import changed_asset_value, value_of_assets
from tasks.plan.cautions import (
    changed_groups,
    emptied_register,
    hired_before_the_table,
    renamed_members,
    unpaid_contributions,
)
from tasks.plan.census import BothYears, Tables, Valued, valued, valued_twice
from tasks.plan.values import adopt_values


class Choices(NamedTuple):
    """The settings that say which methods to calculate, and how."""

    methods: Sequence[str]
    funding_method: str
    asset_key: str
    asset_value: str | None
    level: Literal["share", "amount"]
    entry_age: int | None
    unit_credit: Credit

    @property
    def options(self) -> Options:
        return Options(self.level, self.entry_age, self.unit_credit)

    @property
    def in_order(self) -> list[str]:
        return [method for method in METHODS if method in self.methods]


def first_costs(
    choices: Choices,
    year_end: pl.DataFrame,
    asset_values: pl.DataFrame | None,
    member_values: pl.DataFrame,
    opening: Mapping[MethodWithMemory, float] | None = None,
    first_year: int | None = None,
    **tables: Unpack[Tables],
) -> Outcome:
    """Calculates each method's liability and normal cost, from the start or from opening balances."""
    assets, warnings = value_of_assets(choices.asset_value, asset_values, year_end)
    now, unfunded = valued(tables, with_salary=choices.level == "share"), dict[str, float]((opening or {}).items())
    adopt_values(now, member_values)
    values = PresentValues(now.valuation, choices.options, choices.methods)
    balances = {
        method: opening_balances(method, assets + unfunded[method], values, first_year)
        for method in LEVEL_PREMIUMS
        if method in unfunded and first_year is not None
    }
    outcome = _costs(now, values, choices, assets, balances, unfunded, movements={})
    return replace(outcome, warnings=[*warnings, *hired_before_the_table(now, choices.methods, choices.entry_age)])


def later_costs(
    choices: Choices,
    year_end: pl.DataFrame,
    asset_values: pl.DataFrame | None,
    member_values: pl.DataFrame,
    last_liabilities: pl.DataFrame,
    last_member_costs: pl.DataFrame,
    **tables: Unpack[BothYears],
) -> Outcome:
    """Calculates each method's liability and normal cost from last year's, and the gains and losses in between."""
    assets, warnings = value_of_assets(choices.asset_value, asset_values, year_end)
    last, now = valued_twice(tables, with_salary=choices.level == "share")
    adopt_values(now, member_values)
    values = PresentValues(now.valuation, choices.options, choices.methods)
    before = last_liabilities.filter(pl.col("method").is_in(choices.methods))
    last_values = PresentValues(
        last.valuation, options_of(last_liabilities), before["method"].to_list(), Flows(ALL_SERVICE)
    )
    last_costs, last_row = read_costs(last_member_costs, before["method"]), now.places_in(last)
    balances = rolled_forward(last_values, last_costs, last_row, now.valuation.census.count)
    changes = LiabilityChanges(last_values, last_costs, values, last_row, balances)
    movements, gains = _since_last_year(before, changes, last.valuation, year_end, assets)
    frozen = {method: sum(movements[method]) for method in FROZEN if method in movements}
    outcome = _costs(now, values, choices, assets, balances, frozen, movements)
    funding = (row["experience"] for row in gains if row["method"] == choices.funding_method)
    figures = [Figure("plan_gain", gain, "currency", "Plan's gain from the year's experience") for gain in funding]
    if fresh := ", ".join(method for method in choices.in_order if method not in movements):
        warnings.append(
            f"These methods were not calculated last year, and start as in a first year: {fresh}. "
            "To carry their balances, add them to last year's plan.methods and run that year again."
        )
    warnings += changed_asset_value(choices.asset_value, PlanLiabilities.complete(last_liabilities)["asset_value"][0])
    warnings += [
        *emptied_register(last, tables["register"]),
        *renamed_members(last, tables["register"]),
        *changed_groups(last, now, last_row),
        *unpaid_contributions(last, year_end),
        *hired_before_the_table(now, choices.methods, choices.entry_age),
    ]
    return Outcome(
        {**outcome.tables, PlanGains: pl.DataFrame(gains, PlanGains.types())},
        [*outcome.figures, *figures],
        warnings=warnings,
    )


def options_of(liabilities: pl.DataFrame) -> Options:
    return Options(*liabilities.select(Options._fields).row(0))


def read_costs(member_costs: pl.DataFrame, methods: Iterable[str]) -> dict[str, Cost]:
    return {method: Cost(*(member_costs[f"{method}_{part}"].to_numpy() for part in Cost._fields)) for method in methods}


def dealings_of(last: Valuation, year_end: pl.DataFrame) -> Dealings:
    paid = year_end.select(
        "contributions", "contribution_time", "benefits_paid", "member_contributions", "settlements_paid"
    )
    return dealings(last, *paid.fill_null(0).row(0))


def _since_last_year(
    before: pl.DataFrame, changes: LiabilityChanges, last: Valuation, year_end: pl.DataFrame, assets: float
) -> tuple[dict[str, tuple[float, float, float]], list[dict[str, Any]]]:
    """By method: the expected unfunded liability with what was added to it, and the gains."""
    year, rate, movements, gains = dealings_of(last, year_end), last.basis.economy.discount_rate, {}, []
    for method, unfunded, normal_cost, opening in before.select("method", "unfunded", "normal_cost", "assets").rows():
        movements[method] = (expected_unfunded(unfunded, normal_cost, rate, year), *changes.decided(method))
        gain = changes.gains(method, year, asset_gain(opening, assets, rate, year))
        gains.append({"method": method, **gain._asdict(), "experience": gain.experience, "total": sum(gain)})
    return movements, gains


def _costs(
    now: Valued,
    values: PresentValues,
    choices: Choices,
    assets: float,
    balances: Mapping[str, Floats],
    unfunded: Mapping[str, float],
    movements: Mapping[str, tuple[float, float, float]],
) -> Outcome:
    rows, figures, by_members = [], [], now.valuation.member_contributions
    by_member: dict[str, Floats] = {}
    for method in choices.in_order:
        cost = cost_of_everyone(method, values, assets, choices.asset_key, balances, unfunded)
        position = position_of(method, now.valuation, cost, assets)
        by_member |= {f"{method}_{part}": amounts for part, amounts in cost._asdict().items()}
        rows.append(
            (
                method,
                *position,
                position.unfunded,
                *movements.get(method, [None] * 3),
                *choices.options,
                by_members,
                choices.asset_value,
            )
        )
        if method == choices.funding_method:
            by = method.replace("_", " ")
            figures.append(Figure("plan_liability", position.liability, "currency", f"Plan's liability, by {by}"))
            figures.append(Figure("plan_normal_cost", position.normal_cost, "currency", "Next year's normal cost"))
            figures.append(Figure("plan_unfunded", position.unfunded, "currency", "Plan's liability less its assets"))
    totals = pl.DataFrame(rows, PlanLiabilities.types(), orient="row")
    return Outcome(
        {PlanMemberCosts: now.rows.select("member_id").with_columns(**by_member), PlanLiabilities: totals}, figures
    )
