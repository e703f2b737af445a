"""The benefits and the financial assumptions: as a step values on them, and as they are recorded for later steps.

On a curve the record has the single rate, which only a valuation can give. So the members are valued first.
"""

from typing import TypedDict, Unpack

import polars as pl

from actuarial.plan.obligations import single_rate
from actuarial.plan.valuation import Valuation
from engine.run import Run
from engine.step import Outcome, Step, resting_on, rows
from schemas.assumptions import is_under
from schemas.members import Members
from schemas.plan.benefits import Group, terms_by_group
from schemas.plan.settings import PlanSettings
from schemas.plan.valuation import PlanBasis, PlanCurves, PlanDecrements, PlanServiceTable, PlanSingleRates
from schemas.yield_curve import YieldCurve
from tasks.plan.census import Tables, Valued, valued
from tasks.plan.terms import terms_row, with_defaults


class Assumed(TypedDict):
    """A step's arguments. There is either a `discount_rate` or a `curve`."""

    purpose: str
    year: int
    terms: dict[str, Group]
    discount_rate: float | None
    salary_growth: float
    curve: pl.DataFrame | None


class ToValue(Assumed):
    register: pl.DataFrame
    service: pl.DataFrame
    decrements: pl.DataFrame


def assumed(purpose: str, rate_key: str, run: Run) -> Assumed:
    """`rate_key` is the setting that gives the discount rate."""
    settings, rate = run.section(PlanSettings), run.setting(rate_key)
    keys, on_curve = [f"plan.{key}" for key in (*Group.model_fields, "groups")], rate.value == "yield_curve"
    terms = [each for each in run.setting("plan").assumptions if any(is_under(each.key, key) for key in keys)]
    return Assumed(
        purpose=purpose,
        year=run.year,
        terms=resting_on(terms_by_group(settings, settings.groups), terms),
        discount_rate=resting_on(None if on_curve else rate.value, rate.assumptions),
        salary_growth=run.assumed(PlanSettings).salary_growth,
        curve=rows(YieldCurve) if on_curve else None,
    )


def to_value(basis: Assumed) -> ToValue:
    return ToValue(**basis, register=rows(Members), service=rows(PlanServiceTable), decrements=rows(PlanDecrements))


def valued_as_assumed(given: ToValue) -> Valued:
    register, service, decrements = given["register"], given["service"], given["decrements"]
    return valued(
        Tables(register=register, basis=_rows(given), curve=given["curve"], service=service, decrements=decrements)
    )


def single_rates(valuation: Valuation, purpose: str) -> pl.DataFrame:
    """The rows of `plan_single_rates`: one on a curve, and otherwise none."""
    found = [(purpose, single_rate(valuation))] if valuation.basis.economy.spot_rates else []
    return pl.DataFrame(found, PlanSingleRates.types(), orient="row")


def basis_step(name: str, basis: Assumed, valued_by: str) -> Step:
    single = None if basis["curve"] is None else rows(PlanSingleRates, valued_by)
    return Step(name, basis_table, gives=[PlanBasis, PlanCurves], single=single, **basis)


def basis_table(single: pl.DataFrame | None, **given: Unpack[Assumed]) -> Outcome:
    """Records each group's benefits and the financial assumptions; on a curve, with its single equivalent rate."""
    basis, curve, purpose = _rows(given), given["curve"], given["purpose"]
    if curve is None or single is None:
        return Outcome({PlanBasis: basis, PlanCurves: pl.DataFrame(schema=PlanCurves.types())})
    rate = single["rate"].item()
    note = (
        f"For {purpose}, payments are discounted on the yield curve. The flat rate that gives the same liability under "
        f"projected unit credit, {rate:.3%}, serves wherever a year's interest is added."
    )
    return Outcome(
        {PlanBasis: basis.with_columns(discount_rate=rate), PlanCurves: curve.with_columns(purpose=pl.lit(purpose))},
        notes=[note],
    )


def _rows(given: Assumed) -> pl.DataFrame:
    groups = [{**terms_row(each), **given, "group": name} for name, each in given["terms"].items()]
    return with_defaults(
        pl.DataFrame([{name: row.get(name) for name in PlanBasis.types()} for row in groups], PlanBasis.types())
    )
