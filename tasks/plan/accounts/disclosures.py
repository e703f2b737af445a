"""The parts of the IAS 19 note that stand beside the balances: the principal assumptions, and next year's figures."""

import math

import polars as pl

from actuarial.arrays import SEXES
from actuarial.plan.ias19 import Line, net_interest
from actuarial.plan.obligations import life_expectancies
from engine.step import Outcome
from schemas.plan.accounts import Ias19Assumptions, Ias19NextYear
from schemas.plan.benefits import DEFAULT_GROUP
from tasks.plan.terms import read_basis

YEARS_AHEAD = 20


def assumptions(
    basis: pl.DataFrame, service: pl.DataFrame, last_basis: pl.DataFrame | None, last_service: pl.DataFrame | None
) -> Outcome:
    """Lists the principal assumptions beside last year's."""
    now = _principal(basis, service)
    last = {} if last_basis is None or last_service is None else _principal(last_basis, last_service)
    rows = [(name, now.get(name), last.get(name)) for name in now | last]
    return Outcome({Ias19Assumptions: pl.DataFrame(rows, Ias19Assumptions.types(), orient="row")})


def next_year(
    obligations: pl.DataFrame, note: pl.DataFrame, basis: pl.DataFrame, costs: pl.DataFrame, cash_flows: pl.DataFrame
) -> Outcome:
    """Gives next year's expected cost and payments, with the funding method's contribution paid on 1 January."""
    by_members, by_employer = costs.filter("funding").select("member_contribution", "employer_contribution").row(0)
    opening = Line(*note.filter(item="closing").select(Line._fields).row(0))
    items = {
        "current_service_cost": obligations["next_service_cost"].item() - by_members,
        "net_interest": net_interest(opening, by_members + by_employer, basis["discount_rate"][0]),
        "employer_contributions": by_employer,
        "member_contributions": by_members,
        "benefits_paid": cash_flows["projected_payment"][0],
    }
    return Outcome({Ias19NextYear: pl.DataFrame(list(items.items()), Ias19NextYear.types(), orient="row")})


def _principal(rows: pl.DataFrame, service: pl.DataFrame) -> dict[str, float]:
    (terms, economy, demography), year = read_basis(rows, None, service, None), rows["year"][0]
    found = {"discount_rate": economy.discount_rate, "salary_growth": economy.salary_growth}
    for group, rises in economy.rises.items():
        for name, rate in rises._asdict().items():
            is_used = terms[group].career_average if name == "revaluation" else True
            if is_used and found.get(name) != rate:
                found[name if group == DEFAULT_GROUP else f"{name} ({group})"] = rate
    found["retirement_age"] = age = terms[DEFAULT_GROUP].retirement_age
    for ahead, suffix in ((0, ""), (YEARS_AHEAD, f"_in_{YEARS_AHEAD}_years")):
        by_sex = zip(SEXES, life_expectancies(demography.lives.pensioners, age, year + ahead), strict=True)
        found |= {f"life_expectancy_{sex}{suffix}": float(years) for sex, years in by_sex if not math.isnan(years)}
    return found
