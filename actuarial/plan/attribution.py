"""What a benefit is a multiple of, which part of it is counted, and how that grows until it falls due."""

import math
from typing import Literal, NamedTuple

import numpy as np

from actuarial.arrays import Floats
from actuarial.plan.basis import Credit, Economy
from actuarial.plan.cells import Cells
from actuarial.plan.census import Status

# E; the same for retirement, which `unit_credit` may attribute otherwise; E if vested; what service to r would add to
# E, on the last year's salary; that salary; and that salary for each year of service.
Base = Literal["pension", "retirement_pension", "vested_pension", "service_to_come", "salary", "salary_years"]


class Attribution(NamedTuple):
    """The part of the benefits that is counted. By default, all."""

    served: float = math.inf  # years of service from today, or from where a batch starts each member's
    credit: Credit = "even"
    on_current_salary: bool = False  # without the rises after the year that follows that service
    until: float = math.inf  # only what falls due within so many years


def base_of_units(base: Base, attribution: Attribution) -> Base:
    """The pension on retiring is earned as any other, unless `unit_credit` shares it out by salary."""
    by_salary = attribution.credit != "even" and attribution.served < math.inf
    return "pension" if base == "retirement_pension" and not by_salary else base


def growing_alike(attribution: Attribution) -> Attribution:
    """One that has the same `growth` and the same bases of units."""
    rests_on_service = attribution.on_current_salary or attribution.credit != "even"
    return attribution if rests_on_service else attribution._replace(served=math.inf)


def growth(cells: Cells, economy: Economy, base: Base, attribution: Attribution) -> Floats | float:
    """By [cell, step], what a unit of today has grown to."""
    terms, is_pension = cells.terms, base.endswith("pension")
    if cells.status != Status.ACTIVE or (not terms.on_salary and not terms.career_average and is_pension):
        return 1.0
    if is_pension and terms.career_average:
        force = np.log1p(economy.rises[cells.group].revaluation)
        return cells.kept(("revalued", force), lambda: np.asarray(np.exp(force * cells.t)))
    if base == "service_to_come" and not terms.on_salary:
        return 1.0
    last = attribution.served + 1 if attribution.on_current_salary else math.inf
    return cells.kept(
        ("salary", economy.salary_growth, economy.salary_scale, economy.past_growth, last),
        lambda: economy.last_salary(cells.census.age[:, None], np.minimum(cells.t, last)),
    )
