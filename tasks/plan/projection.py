"""Liabilities, costs, contributions and payments in the years to come."""

from collections.abc import Iterator
from itertools import islice

import polars as pl

from actuarial.plan.amortisation import Position
from actuarial.plan.projection import Funding, project
from engine.run import Run
from engine.step import Outcome, Step
from schemas.plan.funding import PlanLayers, PlanLiabilities, PlanMemberCosts, PlanProjection
from schemas.plan.settings import Amortisation, ProjectionSettings
from tasks.catalogue import model
from tasks.plan.census import valued
from tasks.plan.contributions import policy_of, read_layers
from tasks.plan.costs import options_of, read_costs
from tasks.plan.last_year import is_valued
from tasks.plan.steps import VALUATION, named


@model("plan.projection", ProjectionSettings)
def steps(settings: ProjectionSettings, run: Run) -> Iterator[Step]:
    if is_valued(run):
        yield Step(
            "plan.projection",
            projection,
            gives=[PlanProjection],
            liabilities=PlanLiabilities,
            member_costs=PlanMemberCosts,
            layers=PlanLayers,
            **VALUATION,
            **named(run, "projection", "asset_key", "amortisation_years", "amortisation"),
        )


def projection(
    register: pl.DataFrame,
    basis: pl.DataFrame,
    service: pl.DataFrame,
    liabilities: pl.DataFrame,
    member_costs: pl.DataFrame,
    layers: pl.DataFrame,
    projection: ProjectionSettings,
    asset_key: str,
    amortisation_years: int,
    amortisation: Amortisation,
) -> Outcome:
    """Values the expected survivors of today's members year after year, under each method."""
    costs = read_costs(member_costs, liabilities["method"])
    today = {
        method: Funding(costs[method], Position(*position), read_layers(layers, method))
        for method, *position in liabilities.select("method", *Position._fields).rows()
    }
    rises = {int(year): rise for year, rise in projection.extra_salary_rises.items()}
    valuation, policy = valued(register, basis, service).valuation, policy_of(amortisation_years, amortisation)
    years = project(valuation, today, options_of(liabilities), asset_key, policy, rises)
    rows = [
        {
            "method": method,
            "year": then.census.year,
            "active_members": then.census.count.sum(where=then.working),
            **funding.position._asdict(),
            "contribution": funding.contribution,
            "benefit_payments": paid,
        }
        for then, by_method, paid in islice(years, projection.years + 1)
        for method, funding in by_method.items()
    ]
    table = pl.DataFrame(rows, PlanProjection.types()).sort(pl.col("method").cast(pl.Enum(list(today))), "year")
    return Outcome({PlanProjection: table}, notes=["Nobody joins, and the assets earn the discount rate."])
