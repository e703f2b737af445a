"""The obligation that the accounting standards measure by projected unit credit."""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import SEXES, Flags, Floats
from actuarial.continuous_annuity import continuous_annuity
from actuarial.interest import present_value
from actuarial.plan.attribution import Attribution
from actuarial.plan.basis import Basis, Economy, Rises
from actuarial.plan.census import Census, Status
from actuarial.plan.lives import Life
from actuarial.plan.measures import A_YEAR_ON, ALL_SERVICE, SO_FAR, Flows, Salaries, Value
from actuarial.plan.valuation import CashFlows, Valuation

ACCUMULATED, YEARS_OF_SERVICE = Value(Attribution(0, on_current_salary=True)), Salaries(False, discounted=False)
FOR_THE_NOTE = (Value(SO_FAR), Value(A_YEAR_ON), Flows(SO_FAR))
FOR_OLDER_STANDARDS = (Value(SO_FAR), ACCUMULATED, YEARS_OF_SERVICE)


class OlderMeasures(NamedTuple):
    projected: float  # on projected salaries
    accumulated: float  # on today's salaries
    vested: float  # the part of that which does not depend on more service
    remaining_service: float
    years_to_vesting: float


def older_measures(valuation: Valuation) -> OlderMeasures:
    valuation.prepare(*FOR_OLDER_STANDARDS)
    census, accumulated, is_vested = valuation.census, valuation[ACCUMULATED], vested(valuation)
    years_left = np.maximum(census.normal_age(valuation.basis) - census.age, 0)
    to_vest = np.minimum(_vesting_years(valuation) - census.service, years_left)
    return OlderMeasures(
        projected=valuation.obligation.sum(),
        accumulated=accumulated.sum(),
        vested=accumulated.sum(where=is_vested),
        remaining_service=_remaining_service(valuation),
        years_to_vesting=_mean(to_vest, valuation.obligation * ~is_vested),
    )


def vested(valuation: Valuation) -> Flags:
    return ~valuation.working | (valuation.census.service >= _vesting_years(valuation))


def duration(flows: CashFlows) -> float:
    """The mean time of the payments, weighted by their values."""
    return _mean(flows.time, flows.present_value)


def under_ias19(valuation: Valuation) -> Valuation:
    """A capped benefit that leavers lose is earned by the last years of service (the IFRIC's decision of 2021).

    A career average is not: the salaries of its first years count.
    """
    terms = {
        group: each._replace(last_years_earn=True)
        for group, each in valuation.basis.terms.items()
        if each.max_service_years is not None and each.vesting_years is None and not each.career_average
    }
    basis = valuation.basis._replace(terms={**valuation.basis.terms, **terms})
    return Valuation(valuation.census, basis) if terms else valuation


def single_rate(valuation: Valuation) -> float:
    """The flat rate that gives the obligation that the curve does; without one, B; without that, the one-year rate."""
    if not (spot := [rate for _, rate in valuation.basis.economy.spot_rates]):
        return valuation.basis.economy.discount_rate
    from scipy.optimize import brentq

    for attribution in (SO_FAR, ALL_SERVICE):
        flows = valuation.cash_flows(attribution)
        if duration(flows) > 0:

            def gap(rate: float, flows: CashFlows = flows) -> float:
                return float(present_value(flows.expected_payment, rate, flows.time) / flows.present_value.sum() - 1)

            return float(brentq(gap, min(spot) - 0.5, max(spot) + 0.5, xtol=1e-14))
    return float(1 / valuation.basis.economy.discount(1) - 1)


def life_expectancies(life: Life, age: int, year: int) -> Floats:
    """Complete, by sex, of those who are of the age at the end of the year. NaN where the basis does not cover it."""
    sexes = np.arange(len(SEXES))
    years = continuous_annuity(life.cohorts(sexes, np.full(len(SEXES), year - age)), 0.0, now=age)
    return np.where(life.mortality.covers(sexes, age), years, np.nan)


def _vesting_years(valuation: Valuation) -> Floats:
    years = (valuation.basis.terms[group].vesting_years for group in valuation.census.groups)
    return np.asarray(np.array([np.inf if each is None else each for each in years])[valuation.census.group])


def _remaining_service(valuation: Valuation) -> float:
    """The working members' mean expected years of service or, if there are none, the others' of life."""
    census, basis, working = valuation.census, valuation.basis, valuation.working
    if working.any():
        return _mean(valuation[YEARS_OF_SERVICE], census.count * working)
    ones, status = np.ones(len(census.age)), np.maximum(census.status, Status.RETIRED)
    lives = Census.of(census.year, census.groups, sex=census.sex, age=census.age, status=status, pension=ones)
    alone = {group: terms._replace(spouse_share=0.0, schedule=None) for group, terms in basis.terms.items()}
    lifetimes = Valuation(lives, Basis(alone, Economy(0.0, 0.0, dict.fromkeys(alone, Rises())), basis.demography))
    return _mean(lifetimes.benefit_value, census.count)


def _mean(values: Floats, weights: Floats) -> float:
    return float(np.average(values, weights=weights)) if weights.any() else 0.0
