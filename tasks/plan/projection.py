"""Liabilities, costs, contributions and payments in the years to come."""

from collections.abc import Iterator
from itertools import islice
from typing import Unpack

import numpy as np
import polars as pl

from actuarial.arrays import SEXES
from actuarial.plan.amortisation import Position
from actuarial.plan.census import Census
from actuarial.plan.projection import Funding, project
from actuarial.plan.valuation import Valuation
from engine.run import Run
from engine.step import Outcome, Step, rows
from schemas.plan.funding import PlanLayers, PlanLiabilities, PlanMemberCosts, PlanProjection
from schemas.plan.settings import Amortisation, Entrants, PlanSettings, ProjectionSettings
from schemas.problems import InputError, Problem, suggest
from tasks.catalogue import model
from tasks.plan.census import Tables, valued
from tasks.plan.contributions import policy_of, read_layers
from tasks.plan.costs import options_of, read_costs
from tasks.plan.coverage import require_mortality
from tasks.plan.last_year import is_valued, this_year
from tasks.plan.steps import FUNDING_BASIS


@model("plan.projection", ProjectionSettings)
def steps(settings: ProjectionSettings, run: Run) -> Iterator[Step]:
    if is_valued(run):
        plan = run.assumed(PlanSettings)
        yield Step(
            "plan.projection",
            projection,
            gives=[PlanProjection],
            liabilities=rows(PlanLiabilities),
            member_costs=rows(PlanMemberCosts),
            layers=rows(PlanLayers),
            projection=run.assumed(ProjectionSettings),
            asset_key=plan.asset_key,
            amortisation_years=plan.amortisation_years,
            amortisation=plan.amortisation,
            **this_year(FUNDING_BASIS),
        )


def projection(
    liabilities: pl.DataFrame,
    member_costs: pl.DataFrame,
    layers: pl.DataFrame,
    projection: ProjectionSettings,
    asset_key: str,
    amortisation_years: int,
    amortisation: Amortisation,
    **tables: Unpack[Tables],
) -> Outcome:
    """Values the expected survivors of today's members, and any entrants, year after year, under each method."""
    costs = read_costs(member_costs, liabilities["method"])
    today = {
        method: Funding(costs[method], Position(*position), read_layers(layers, method))
        for method, *position in liabilities.select("method", *Position._fields).rows()
    }
    rises = {int(year): rise for year, rise in projection.extra_salary_rises.items()}
    valuation, policy = valued(tables).valuation, policy_of(amortisation_years, amortisation)
    years = project(
        valuation, today, options_of(liabilities), asset_key, policy, rises, _hired(projection.entrants, valuation)
    )
    lines = [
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
    table = pl.DataFrame(lines, PlanProjection.types()).sort(pl.col("method").cast(pl.Enum(list(today))), "year")
    joining = "The same entrants join each year" if projection.entrants else "Nobody joins"
    return Outcome({PlanProjection: table}, notes=[f"{joining}, and the assets earn the discount rate."])


def _hired(entrants: list[Entrants], valuation: Valuation) -> Census | None:
    """A year's entrants, on today's salaries."""
    if not entrants:
        return None
    basis, groups = valuation.basis, valuation.census.groups
    for number, each in enumerate(entrants, start=1):
        setting = f"plan.projection.entrants[{number}]"
        if each.group not in groups:
            message = f'there is no group "{each.group}".'
            raise InputError(Problem(message, suggest(each.group, groups), setting=f"{setting}.group"))
        if each.age >= basis.last_age(each.group):
            message = f"{each.age:g} is not below the retirement age, {basis.last_age(each.group)}."
            raise InputError(Problem(message, "Lower it.", setting=f"{setting}.age"))
        terms = basis.terms[each.group]
        if (terms.spouse_share or terms.death.pension_share) and basis.demography.rates[each.group].married is None:
            raise InputError(
                Problem("their spouses' pensions cannot be valued.", "Set plan.spouses.married.", setting=setting)
            )
    age, salary, count = np.array([(each.age, each.salary, each.count) for each in entrants]).T
    sex, group = np.array([(SEXES.index(each.sex), groups.index(each.group)) for each in entrants]).T
    census = Census.of(valuation.census.year, groups, group=group, sex=sex, age=age, salary=salary, count=count)
    require_mortality(census, basis, pl.Series(["an entrant of the projection"] * len(age)))
    return census
