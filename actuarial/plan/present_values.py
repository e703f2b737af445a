"""The one set of present values that every cost method is made of."""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Flags, Floats
from actuarial.plan.basis import Options
from actuarial.plan.careers import Accrual, Careers
from actuarial.plan.valuation import Valuation


class PresentValues(NamedTuple):
    """For each working member. With level amounts, read "1 a member" for "salary"."""

    benefits: Floats  # B
    payroll: Floats  # S, or in the last year the part of it that is earned before retirement
    annuity: Floats  # PVFS/S
    projected: Accrual  # B's part for service so far and a year on
    accrued: Accrual  # the same without later rises in salary
    entry_age_cost: Floats  # uS, with u = B/PVFS at entry
    leaving: Floats  # B's part for those who leave in the coming year with a deferred pension
    retiring: Flags  # whether retirement comes within a year
    persistency: Floats  # D(x + 1)/D(x)
    part_since_joining: Floats  # (x − e)/(r − e)


def level_reserves(valuation: Valuation, options: Options, years_ago: Floats, supplemental: bool) -> Floats:
    """What level premiums have built since each working member's first valuation: B less the premiums to come."""
    working = valuation.working
    careers = Careers(valuation.census, working, valuation.basis, years_ago)
    annuities = careers.salary_annuities(options.level, valuation.basis.economy.discount_rate)
    past_service, all_service = careers.at_first_valuation(years_ago)
    to_fund = valuation.unit_value[working] * (all_service - past_service * supplemental)
    return valuation.benefit_value[working] - to_fund * annuities.future / annuities.since_entry


def present_values(valuation: Valuation, options: Options) -> PresentValues:
    census, working, careers = valuation.census, valuation.working, valuation.careers
    if options.entry_age is not None:
        careers = Careers(census, working, valuation.basis, census.age[working] - options.entry_age)
    value, rate = valuation.unit_value[working], valuation.basis.economy.discount_rate
    annuities, retiring = careers.salary_annuities(options.level, rate), careers.years_left <= 1
    salary, membership = census.salary[working] if options.level == "share" else 1.0, census.membership[working]
    return PresentValues(
        benefits=valuation.benefit_value[working],
        payroll=census.count[working] * salary * careers.this_year,
        annuity=annuities.future / careers.this_year,
        projected=Accrual(*(value * pension for pension in careers.on_final_salary(options.unit_credit))),
        accrued=Accrual(*(value * pension for pension in careers.on_current_salary(options.unit_credit))),
        entry_age_cost=value * careers.projected_at_entry() / annuities.since_entry * careers.this_year,
        leaving=np.where(retiring, 0.0, value * careers.of_this_years_leavers),
        retiring=retiring,
        persistency=np.where(retiring, 1 / (1 + rate), annuities.persistency),
        part_since_joining=membership / (membership + careers.years_left),
    )
