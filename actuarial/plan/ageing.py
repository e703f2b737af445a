"""The same members a year on."""

from dataclasses import replace

import numpy as np

from actuarial.arrays import Ints
from actuarial.plan.careers import Careers
from actuarial.plan.census import Census
from actuarial.plan.valuation import Valuation

AGEING = (Careers.staying, Careers.spouses_surviving, Careers.accrued_a_year_on)


def aged(valuation: Valuation) -> Census:
    """Each with the same status, and with salary or pension risen as expected."""
    census, economy = valuation.census, valuation.basis.economy
    indexation, in_deferment, _ = np.array([economy.rises[group] for group in census.groups])[census.group].T
    waits = np.clip(census.normal_age(valuation.basis) - census.age, 0, 1) * ~census.in_payment
    return replace(
        census,
        year=census.year + 1,
        age=census.age + 1,
        spouse_age=census.spouse_age + 1,
        service=census.service + 1,
        membership=census.membership + 1,
        salary=census.salary * economy.rise(census.age),
        pension=census.pension * (1 + in_deferment) ** waits * (1 + indexation) ** (1 - waits),
        accrued_pension=valuation[Careers.accrued_a_year_on],
    )


def still_in_service(valuation: Valuation) -> tuple[Census, Ints]:
    """Those who are expected to be in service a year on, and their places this year."""
    valuation.prepare(*AGEING)
    census, count = valuation.census, valuation.census.count * valuation[Careers.staying]
    later = replace(
        aged(valuation), count=count, spouse_alive=census.spouse_alive * valuation[Careers.spouses_surviving]
    )
    return later.among(rows := np.flatnonzero(count)), rows
