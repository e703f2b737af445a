"""The cost methods. Each divides the working members' B into a liability V and normal costs still to come."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from actuarial.plan.present_values import PresentValues


class Cost(NamedTuple):
    liability: Floats
    normal_cost: Floats


class Fund(NamedTuple):
    """What a method knows beside the present values. The mappings are by method, and empty in the first year."""

    assets: float = 0.0  # F: what is left when the liability for deferred members and pensioners is covered
    asset_key: str = "accrued_liability"
    balances: Mapping[str, Floats] = {}  # each member's V + P of last year, rolled forward; NaN for a newcomer
    unfunded: Mapping[str, float] = {}  # U, where a method takes it as given


def projected_unit_credit(values: PresentValues, fund: Fund) -> Cost:
    so_far, a_year_on = values.projected
    return Cost(so_far, a_year_on - so_far)


def accrued_unit_credit(values: PresentValues, fund: Fund) -> Cost:
    so_far, a_year_on = values.accrued
    return Cost(so_far, a_year_on - so_far)


def entry_age_normal(values: PresentValues, fund: Fund) -> Cost:
    return Cost(values.benefits - values.entry_age_cost * values.annuity, values.entry_age_cost)


def individual_level_premium(values: PresentValues, fund: Fund) -> Cost:
    """Spreading B − V anew each year gives last year's cost plus a layer for the change in the target."""
    return _spread_singly(values, _balances(fund, "individual_level_premium", at_first=0 * values.benefits))


def individual_level_premium_supplemental(values: PresentValues, fund: Fund) -> Cost:
    at_first = projected_unit_credit(values, fund).liability
    return _spread_singly(values, _balances(fund, "individual_level_premium_supplemental", at_first))


def individual_aggregate(values: PresentValues, fund: Fund) -> Cost:
    keys: dict[str, Callable[[], Floats]] = {
        "accrued_liability": lambda: values.projected.so_far,
        "expected_assets": lambda: np.maximum(_balances(fund, "individual_aggregate", 0 * values.benefits), 0),
        "accrued_benefits": lambda: values.accrued.so_far,
        "benefits_since_joining": lambda: values.benefits * values.part_since_joining,
    }
    key = _first_to_add_up(keys[fund.asset_key](), values.projected.so_far, values.benefits)
    return _spread_singly(values, fund.assets * key / key.sum())


def aggregate(values: PresentValues, fund: Fund) -> Cost:
    return _spread_jointly(values, fund.assets, values.payroll)


def modified_aggregate(values: PresentValues, fund: Fund) -> Cost:
    return _spread_jointly(values, fund.assets, individual_level_premium(values, fund).normal_cost)


def frozen_initial_liability(values: PresentValues, fund: Fund) -> Cost:
    return _frozen(values, fund, "frozen_initial_liability")


def attained_age_normal(values: PresentValues, fund: Fund) -> Cost:
    return _frozen(values, fund, "attained_age_normal")


def terminal_funding(values: PresentValues, fund: Fund) -> Cost:
    """A benefit is paid for at the start of the year in which service ends."""
    return Cost(0 * values.benefits, values.leaving)


METHODS: dict[str, Callable[[PresentValues, Fund], Cost]] = {
    method.__name__: method
    for method in (
        projected_unit_credit,
        accrued_unit_credit,
        entry_age_normal,
        individual_level_premium,
        individual_level_premium_supplemental,
        individual_aggregate,
        aggregate,
        modified_aggregate,
        frozen_initial_liability,
        attained_age_normal,
        terminal_funding,
    )
}
LEVEL_PREMIUMS = ("individual_level_premium", "individual_level_premium_supplemental")
AGGREGATES = ("individual_aggregate", "aggregate", "modified_aggregate")
FROZEN = {"frozen_initial_liability": "entry_age_normal", "attained_age_normal": "projected_unit_credit"}


def _frozen(values: PresentValues, fund: Fund, method: str) -> Cost:
    if method in fund.unfunded:
        return _spread_jointly(values, fund.assets + fund.unfunded[method], values.payroll)
    return _spread_jointly(values, METHODS[FROZEN[method]](values, fund).liability.sum(), values.payroll)


def _spread_singly(values: PresentValues, liability: Floats) -> Cost:
    """P = S (B − V)/PVFS for each member."""
    return Cost(liability, (values.benefits - liability) / values.annuity)


def _spread_jointly(values: PresentValues, liability: float, weights: Floats) -> Cost:
    """P = S (ΣB − V)/ΣPVFS, with `weights` as S. A member's own liability is what their future costs leave of B."""
    future = _first_to_add_up(weights * values.annuity, values.annuity)
    future = future / future.sum() * (values.benefits.sum() - liability)
    return Cost(values.benefits - future, future / values.annuity)


def _balances(fund: Fund, method: str, at_first: Floats) -> Floats:
    rolled = fund.balances.get(method, at_first)
    return np.where(np.isnan(rolled), at_first, rolled)


def _first_to_add_up(*keys: Floats) -> Floats:
    """A key that is zero for everyone shares nothing out, so the next one serves; at last, equal shares."""
    return next((key for key in keys if key.sum() != 0), np.ones_like(keys[0]))
