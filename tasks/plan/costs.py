"""Liabilities and normal costs under each method, and the year's gains."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import Floats
from actuarial.plan.basis import Options
from actuarial.plan.funding import Dealings, cost_of_everyone, dealings, expected_unfunded, position_of, rolled_forward
from actuarial.plan.gains import LiabilityChanges, asset_gain
from actuarial.plan.lives import ratio
from actuarial.plan.methods import FROZEN, LEVEL_PREMIUMS, METHODS, Cost
from actuarial.plan.present_values import present_values
from actuarial.plan.valuation import Valuation
from engine.step import Figure, Outcome
from schemas.plan.funding import PlanGains, PlanLiabilities, PlanMemberCosts
from tasks.plan.census import Valued, valued


class Choices(NamedTuple):
    """The settings that say which methods to calculate, and how."""

    methods: list[str]
    funding_method: str
    asset_key: str
    options: Options

    @classmethod
    def of(cls, methods: list[str], funding_method: str, asset_key: str, **options: Any) -> "Choices":
        return cls([method for method in METHODS if method in methods], funding_method, asset_key, Options(**options))


def first_costs(
    register: pl.DataFrame,
    basis: pl.DataFrame,
    service: pl.DataFrame,
    year_end: pl.DataFrame,
    opening: dict[str, float] | None = None,
    **settings: Any,
) -> Outcome:
    """Calculates each method's liability and normal cost, from the start or from opening balances."""
    choices, assets = Choices.of(**settings), year_end["assets"].item()
    now = valued(register, basis, service, with_salary=choices.options.level == "share")
    unfunded = opening or {}
    balances = {each: _shared(assets + unfunded[each], now.valuation) for each in LEVEL_PREMIUMS if each in unfunded}
    return _costs(now, choices, assets, balances, unfunded, movements={})


def later_costs(
    register: pl.DataFrame,
    basis: pl.DataFrame,
    service: pl.DataFrame,
    year_end: pl.DataFrame,
    last_register: pl.DataFrame,
    last_basis: pl.DataFrame,
    last_service: pl.DataFrame,
    last_liabilities: pl.DataFrame,
    last_member_costs: pl.DataFrame,
    **settings: Any,
) -> Outcome:
    """Calculates each method's liability and normal cost from last year's, and the gains and losses in between."""
    choices, assets = Choices.of(**settings), year_end["assets"].item()
    now = valued(register, basis, service, choices.options.level == "share" or last_basis["on_salary"].item())
    balances, movements, gains = _since_last_year(
        valued(last_register, last_basis, last_service), now, choices, year_end, last_liabilities, last_member_costs
    )
    frozen = {method: sum(movements[method]) for method in FROZEN if method in movements}
    outcome = _costs(now, choices, assets, balances, frozen, movements)
    funding = (row["experience"] for row in gains if row["method"] == choices.funding_method)
    figures = [Figure("plan_gain", gain, "currency", "Plan's gain from the year's experience") for gain in funding]
    fresh = ", ".join(method for method in choices.methods if method not in movements)
    return Outcome(
        {**outcome.tables, PlanGains: pl.DataFrame(gains, PlanGains.types())},
        [*outcome.figures, *figures],
        warnings=[f"These methods were not calculated last year, and start as in a first year: {fresh}."] * bool(fresh),
    )


def options_of(liabilities: pl.DataFrame) -> Options:
    return Options(*liabilities.select(Options._fields).row(0))


def read_costs(member_costs: pl.DataFrame, methods: Iterable[str]) -> dict[str, Cost]:
    return {method: Cost(*(member_costs[f"{method}_{part}"].to_numpy() for part in Cost._fields)) for method in methods}


def dealings_of(last: Valuation, year_end: pl.DataFrame) -> Dealings:
    return dealings(last, *year_end.select("contributions", "contribution_time", "benefits_paid").row(0))


def _since_last_year(
    last: Valued,
    now: Valued,
    choices: Choices,
    year_end: pl.DataFrame,
    last_liabilities: pl.DataFrame,
    last_member_costs: pl.DataFrame,
) -> tuple[dict[str, Floats], dict[str, tuple[float, float, float]], list[dict[str, Any]]]:
    """By method: the members' balances, the expected unfunded liability with what was added to it, and the gains."""
    before = {row["method"]: row for row in last_liabilities.to_dicts() if row["method"] in choices.methods}
    last_row, last_options = now.places_in(last), options_of(last_liabilities)
    last_costs, count = read_costs(last_member_costs, before), now.valuation.census.count
    balances = rolled_forward(last.valuation, present_values(last.valuation, last_options), last_costs, last_row, count)
    changes = LiabilityChanges(last.valuation, now.valuation, last_row, (last_options, choices.options), balances)

    year, rate = dealings_of(last.valuation, year_end), last.valuation.basis.economy.discount_rate
    on_assets = asset_gain(last_liabilities["assets"][0], year_end["assets"].item(), rate, year)
    movements, gains = {}, []
    for method, row in before.items():
        expected = expected_unfunded(row["unfunded"], row["normal_cost"], rate, year)
        movements[method] = (expected, *changes.decided(method))
        gain = changes.gains(method, row["liability"] + row["normal_cost"], year, on_assets)
        gains.append({"method": method, **gain._asdict(), "experience": gain.experience, "total": sum(gain)})
    return balances, movements, gains


def _costs(
    now: Valued,
    choices: Choices,
    assets: float,
    balances: Mapping[str, Floats],
    unfunded: Mapping[str, float],
    movements: Mapping[str, tuple[float, float, float]],
) -> Outcome:
    values, rows, figures = present_values(now.valuation, choices.options), [], []
    by_member: dict[str, Floats] = {}
    for method in choices.methods:
        cost = cost_of_everyone(method, now.valuation, values, assets, choices.asset_key, balances, unfunded)
        position = position_of(method, now.valuation, cost, assets)
        by_member |= {f"{method}_{part}": amounts for part, amounts in cost._asdict().items()}
        rows.append((method, *position, position.unfunded, *movements.get(method, [None] * 3), *choices.options))
        if method == choices.funding_method:
            by = method.replace("_", " ")
            figures.append(Figure("plan_liability", position.liability, "currency", f"Plan's liability, by {by}"))
            figures.append(Figure("plan_normal_cost", position.normal_cost, "currency", "Next year's normal cost"))
            figures.append(Figure("plan_unfunded", position.unfunded, "currency", "Plan's liability less its assets"))
    totals = pl.DataFrame(rows, PlanLiabilities.types(), orient="row")
    return Outcome(
        {PlanMemberCosts: now.rows.select("member_id").with_columns(**by_member), PlanLiabilities: totals}, figures
    )


def _shared(liability: float, valuation: Valuation) -> Floats:
    """The working members' part of an opening liability, shared among them by their benefits for past service."""
    accrued = valuation.obligation * valuation.working
    return (liability - valuation.settled_value) * ratio(accrued, np.asarray(accrued.sum()))
