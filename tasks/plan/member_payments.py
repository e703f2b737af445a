"""One member's figure, opened up into payments, probabilities and discount factors."""

from dataclasses import replace
from typing import Unpack

import numpy as np
import polars as pl

from actuarial.plan.basis import Cover, Demography, Lives
from actuarial.plan.columns import ratio
from actuarial.plan.lives import People
from actuarial.plan.measures import SO_FAR
from actuarial.plan.obligations import under_ias19
from actuarial.plan.valuation import CashFlows, Valuation, mean_times
from engine.catalogue import Breakdown
from schemas.plan.accounts import Ias19Members
from schemas.plan.valuation import PlanMemberValues
from tasks.catalogue import add_breakdown
from tasks.plan.accounts.obligations import OBLIGATION
from tasks.plan.basis import ToValue, valued_as_assumed
from tasks.plan.values import VALUES

SLIVER = 1e-9  # of a year's payments: what rounding leaves of a difference


def in_the_accounts(
    member_id: str, rate_shift: float, mortality_shift: float, **given: Unpack[ToValue]
) -> pl.DataFrame:
    return _payments(under_ias19(_alone(member_id, given)))


def for_funding(member_id: str, has_fund: bool, **given: Unpack[ToValue]) -> pl.DataFrame:
    return _payments(_alone(member_id, given))


add_breakdown(Breakdown(OBLIGATION, Ias19Members, "member_id", "obligation", in_the_accounts))
add_breakdown(Breakdown(VALUES, PlanMemberValues, "member_id", "accrued_value", for_funding))


def _alone(member_id: str, given: ToValue) -> Valuation:
    return valued_as_assumed({**given, "register": given["register"].filter(member_id=member_id)}).valuation


def _payments(valuation: Valuation) -> pl.DataFrame:
    """The payments for past service, to the member and to the survivors.

    The probability is that of the member's living, or of having died. Other chances have reduced the amount.
    """
    census, basis = valuation.census, valuation.basis
    no_survivors = {name: terms._replace(death=Cover(), spouse_share=0.0) for name, terms in basis.terms.items()}
    member = Valuation(replace(census, spouse_share=0 * census.count), basis._replace(terms=no_survivors))
    immortal = Lives(*(replace(life, deaths=0 * life.deaths) for life in basis.demography.lives))
    forever = Valuation(member.census, member.basis._replace(demography=Demography(immortal, basis.demography.rates)))
    every, own, due = (
        valuation.cash_flows(SO_FAR),
        member.cash_flows(SO_FAR),
        forever.cash_flows(SO_FAR).expected_payment,
    )

    expected, present = every.expected_payment - own.expected_payment, every.present_value - own.present_value
    expected *= expected > SLIVER * every.expected_payment
    year_ends = np.arange(len(expected) + 1.0)
    survivors = CashFlows(mean_times(expected, present, basis.economy.discount(year_ends)), expected, present)
    alive = basis.demography.lives.in_service.alive(People(census.year, census.sex, census.age), year_ends[None, :])[0]
    died = 1 - np.where(due > 0, ratio(own.expected_payment, due), ratio(alive[1:], alive[0]))
    parts = [("member", own, ratio(own.expected_payment, due)), ("survivors", survivors, np.where(died > 0, died, 1))]
    return pl.concat(
        pl.DataFrame(
            {
                "year": census.year + 1 + np.arange(len(due)),
                "time": flows.time,
                "age": census.age + flows.time,
                "amount": ratio(flows.expected_payment, probability),
                "probability": probability,
                "discount_factor": valuation.discount_factors(flows),
                "present_value": flows.present_value,
                "paid_to": payee,
            }
        ).filter(flows.expected_payment > 0)
        for payee, flows, probability in parts
    )
