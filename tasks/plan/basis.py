"""The step that records the benefits and the financial assumptions, so that next year's can read them back."""

import polars as pl

from actuarial.plan.obligations import single_rate, under_ias19
from engine.run import Run
from engine.step import Outcome, Step, resting_on, rows
from schemas.assumptions import is_under
from schemas.members import Members
from schemas.plan.benefits import Group, terms_by_group
from schemas.plan.settings import PlanSettings
from schemas.plan.valuation import PlanBasis, PlanCurves, PlanDecrements, PlanServiceTable
from schemas.yield_curve import YieldCurve
from tasks.plan.census import Tables, valued
from tasks.plan.terms import terms_row, with_defaults


def basis_step(name: str, purpose: str, rate_key: str, run: Run) -> Step:
    """`rate_key` is the setting that gives the discount rate."""
    settings, rate = run.section(PlanSettings), run.setting(rate_key)
    keys, on_curve = [f"plan.{key}" for key in (*Group.model_fields, "groups")], rate.value == "yield_curve"
    terms = [each for each in run.setting("plan").assumptions if any(is_under(each.key, key) for key in keys)]
    return Step(
        name,
        basis_table,
        gives=[PlanBasis, PlanCurves],
        purpose=purpose,
        year=run.year,
        terms=resting_on(terms_by_group(settings, settings.groups), terms),
        discount_rate=resting_on(None if on_curve else rate.value, rate.assumptions),
        salary_growth=run.assumed(PlanSettings).salary_growth,
        curve=rows(YieldCurve) if on_curve else None,
        register=rows(Members) if on_curve else None,
        service=rows(PlanServiceTable) if on_curve else None,
        decrements=rows(PlanDecrements) if on_curve else None,
    )


def basis_table(
    purpose: str,
    year: int,
    terms: dict[str, Group],
    discount_rate: float | None,
    salary_growth: float,
    curve: pl.DataFrame | None,
    register: pl.DataFrame | None,
    service: pl.DataFrame | None,
    decrements: pl.DataFrame | None,
) -> Outcome:
    """Records each group's benefits and the financial assumptions; on a curve, with its single equivalent rate."""
    shared = {"purpose": purpose, "year": year, "discount_rate": discount_rate, "salary_growth": salary_growth}
    groups = [{**terms_row(each), **shared, "group": name} for name, each in terms.items()]
    basis = with_defaults(
        pl.DataFrame([{name: row.get(name) for name in PlanBasis.types()} for row in groups], PlanBasis.types())
    )
    if curve is None or register is None or service is None:
        return Outcome({PlanBasis: basis, PlanCurves: pl.DataFrame(schema=PlanCurves.types())})
    valuation = valued(
        Tables(register=register, basis=basis, curve=curve, service=service, decrements=decrements)
    ).valuation
    rate = single_rate(under_ias19(valuation) if purpose == "accounts" else valuation)
    note = (
        f"For {purpose}, payments are discounted on the yield curve. The flat rate that gives the same liability under "
        f"projected unit credit, {rate:.3%}, serves wherever a year's interest is added."
    )
    return Outcome(
        {PlanBasis: basis.with_columns(discount_rate=rate), PlanCurves: curve.with_columns(purpose=pl.lit(purpose))},
        notes=[note],
    )
