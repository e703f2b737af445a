"""The benefits and the financial assumptions, from the settings to rows of `plan_basis` and from those to a basis."""

from typing import Any

import polars as pl

from actuarial.payments import Schedule
from actuarial.plan.basis import Basis, Cover, Economy, Rises, Terms
from schemas.plan.benefits import DEFAULT_GROUP, FORMULAS, Group
from schemas.plan.valuation import PlanBasis
from tasks.plan.service_table import read_demography, read_salary_scale

CAUSES = ("death", "disability", "exits", "retirement")
MAY_BE_EMPTY = ("max_service_years", "vesting_years", "payments_a_year")


def terms_row(terms: Group) -> dict[str, Any]:
    """The columns of `plan_basis` that a group's settings fill. The others are empty."""
    row: dict[str, Any] = {name: getattr(terms, name) for name in Group.model_fields}
    (formula,) = (name for name in FORMULAS if row[name] is not None)
    row |= {f"{cause}_{name}": value for cause in CAUSES for name, value in row[cause] or ()}
    return row | {
        "amount": row[formula],
        "on_salary": not formula.startswith("flat"),
        "by_service": "accrual" in formula,
        "early_reduction": row.get("retirement_early_reduction"),
        "late_increase": row.get("retirement_late_increase"),
        "spouse_share": terms.spouses and terms.spouses.share,
        "payments_a_year": terms.payments_a_year or (None if terms.in_advance is None else 1),
    }


def with_defaults(basis: pl.DataFrame) -> pl.DataFrame:
    """What is not set, or is newer than the version that the rows come from, is 0 or false."""
    neutral = {pl.Float64(): 0.0, pl.Boolean(): False}
    return PlanBasis.complete(basis).with_columns(
        pl.col("group").fill_null(DEFAULT_GROUP),
        *(
            pl.col(name).fill_null(neutral[dtype])
            for name, dtype in PlanBasis.types().items()
            if dtype in neutral and name not in MAY_BE_EMPTY
        ),
    )


def read_basis(
    basis: pl.DataFrame, curve: pl.DataFrame | None, service: pl.DataFrame, decrements: pl.DataFrame | None
) -> Basis:
    """From one purpose's rows of `plan_basis` and `plan_curves`, and the service step's tables."""
    groups = {row["group"]: row for row in with_defaults(basis).to_dicts()}
    economy = Economy(
        discount_rate=basis["discount_rate"][0],
        salary_growth=basis["salary_growth"][0],
        rises={name: Rises(*(row[each] for each in Rises._fields)) for name, row in groups.items()},
        salary_scale=read_salary_scale(service),
        spot_rates=() if curve is None else tuple(curve.select("maturity", "rate").sort("maturity").rows()),
    )
    return Basis({name: _terms(row) for name, row in groups.items()}, economy, read_demography(service, decrements))


def _terms(row: dict[str, Any]) -> Terms:
    covers = {
        cause: Cover(**{name: row[key] for name in Cover._fields if (key := f"{cause}_{name}") in row})
        for cause in CAUSES
    }
    schedule = Schedule(row["payments_a_year"], row["in_advance"]) if row["payments_a_year"] else None
    given: dict[str, Any] = row | covers | {"schedule": schedule}
    return Terms(**{name: given[name] for name in Terms._fields if name in given})
