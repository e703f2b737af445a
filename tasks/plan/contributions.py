"""The layers of the unfunded liability, and the contributions."""

from typing import Any

import polars as pl

from actuarial.plan.amortisation import Layer, Policy, Position, a_year_on, amortised, with_payments
from engine.step import Caution, Figure, Outcome
from schemas.plan.funding import LAYERS, PlanCosts, PlanLayers
from schemas.plan.settings import Amortisation


def contributions(
    liabilities: pl.DataFrame,
    basis: pl.DataFrame,
    funding_method: str,
    amortisation_years: int,
    amortisation: Amortisation,
    opening_years: int | None = None,
    last_costs: pl.DataFrame | None = None,
    last_layers: pl.DataFrame | None = None,
    last_basis: pl.DataFrame | None = None,
) -> Outcome:
    """Spreads each layer of the unfunded liability over its term, and adds the payments to the normal cost."""
    policy = policy_of(amortisation_years, amortisation, opening_years)
    year, rate, growth = basis.select("year", "discount_rate", "salary_growth").row(0)
    costs, all_layers = [], []
    for row in liabilities.to_dicts():
        method, position = row["method"], Position(*(row[name] for name in Position._fields))
        if row["expected_unfunded"] is None or last_costs is None or last_layers is None or last_basis is None:
            layers = amortised(method, [], {}, "initial", year, position, policy)
        else:
            old, new = _old_and_new(row, policy, last_costs, last_layers, last_basis)
            layers = amortised(method, old, new, "gain_or_loss", year, position, policy)
        layers = with_payments(layers, position, policy.pattern, rate, growth)
        all_layers += [(method, *layer) for layer in layers]
        costs.append(
            {**row, "amortisation": sum(layer.payment for layer in layers), "funding": method == funding_method}
        )
    table = pl.DataFrame(costs).with_columns(contribution=pl.col("normal_cost") + pl.col("amortisation"))
    table = table.with_columns(employer_contribution=pl.col("contribution") - pl.col("member_contribution"))
    due, employers = table.filter("funding").select("contribution", "employer_contribution").row(0)
    return Outcome(
        {PlanCosts: table, PlanLayers: pl.DataFrame(all_layers, PlanLayers.types(), orient="row")},
        figures=[Figure("plan_contribution", due, "currency", f"Contribution to the plan on 1 January {year + 1}")],
        warnings=[_negative(employers, year + 1)] if employers < 0 else [],
    )


def policy_of(years: int, settings: Amortisation, opening_years: int | None = None) -> Policy:
    terms = {
        "initial": opening_years,
        "plan_change": settings.plan_change_years,
        "assumptions": settings.assumption_years,
        "gain_or_loss": settings.gain_years,
        "contributions": settings.gain_years,
    }
    return Policy({kind: terms.get(kind) or years for kind in LAYERS}, settings.pattern, settings.funding_target)


def read_layers(layers: pl.DataFrame, method: str) -> list[Layer]:
    return [Layer(*row) for row in layers.filter(method=method).select(Layer._fields).rows()]


def _negative(amount: float, year: int) -> Caution:
    text = f"The employer's contribution to the plan for {year} is negative: {amount:,.2f}."
    return Caution(f"{text} Unless the plan may refund that, pay nothing.", amount)


def _old_and_new(
    row: dict[str, Any], policy: Policy, last_costs: pl.DataFrame, last_layers: pl.DataFrame, last_basis: pl.DataFrame
) -> tuple[list[Layer], dict[str, float]]:
    """Last year's layers a year on, and the year's new amounts other than its gain or loss."""
    rate, last = last_basis["discount_rate"][0], last_costs.filter(method=row["method"]).row(0, named=True)
    layers = read_layers(last_layers, row["method"])
    beyond_the_liability = sum(layer.balance for layer in layers) - last["unfunded"]
    return a_year_on(layers, rate), {
        "plan_change": row["from_plan_change"],
        "assumptions": row["from_assumptions"],
        "contributions": row["expected_unfunded"] - (last["unfunded"] - last["amortisation"]) * (1 + rate),
        "funding_target": (policy.funding_target - 1) * row["liability"] - beyond_the_liability * (1 + rate),
    }
