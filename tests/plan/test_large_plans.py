"""What only a large plan meets: proxies for the birthdays of a month, and members who are taken a few at a time."""

import random
from dataclasses import replace

import numpy as np
import pytest
from full_plans import Member, any_scheme, valuation

from actuarial.plan import batches
from actuarial.plan.ageing import AGEING
from actuarial.plan.basis import Options
from actuarial.plan.measures import ALL_SERVICE, SO_FAR, ObligationsOn
from actuarial.plan.methods import METHODS, Fund
from actuarial.plan.obligations import under_ias19
from actuarial.plan.present_values import PresentValues
from actuarial.plan.sensitivities import shifted_bases

ROUNDING = 1e-8  # times are rounded to 1e-10 of a year, and some of these members have only three days left to serve


def crowd(scheme, seed, **own):
    """Born on every third day of some months, and on their first and last days."""
    chance, r, members = random.Random(seed), scheme.terms.retirement_age, []
    months = [12 * 33 + 11, 12 * chance.randint(40, 55) + chance.randrange(12), 12 * r - 13, 12 * r - 1, 12 * r + 3]
    for status, month, day in np.ndindex(2, len(months), 11):
        service = chance.choice([0.0, chance.uniform(0, 4), chance.uniform(0, 14)])
        accrued = 600 * service if scheme.terms.career_average else np.nan
        age, status = (months[month] + day / 10) / 12, ["active", "deferred"][status]
        members.append(Member(age, month % 2, status, service, 5e4, 9e3, accrued_pension=accrued, **own))
    return members


def all_figures(members, basis, options):
    ours = valuation(members, basis)
    values, accounts = PresentValues(ours, options, METHODS), under_ias19(ours)
    costs = [METHODS[name](values, Fund()) for name in METHODS if "aggregate" not in name]
    shifted = ObligationsOn([each for *_, each in shifted_bases(accounts.basis, 0.005, 0.1)])
    flows = [ours.cash_flows(each).expected_payment for each in (SO_FAR, ALL_SERVICE)]
    return [
        ours.benefit_value,
        accounts.obligation,
        accounts[shifted],
        *np.concatenate(costs),
        *flows,
        *map(ours.__getitem__, AGEING),
    ]


def compared_with_each_birthday(members, basis, options, monkeypatch):
    """Gives the number of batches that had proxies."""
    found, proxies_of = [], batches.proxies_of
    monkeypatch.setattr(batches, "proxies_of", lambda *given: found.append(proxies_of(*given)) or found[-1])
    monkeypatch.setattr(batches, "AT_ONCE", 1_000)
    ours = all_figures(members, basis, options)
    monkeypatch.setattr(batches, "proxies_of", lambda *_: None)
    monkeypatch.setattr(batches, "AT_ONCE", 10**9)
    for figures, exact in zip(ours, all_figures(members, basis, options), strict=True):
        assert figures == pytest.approx(exact, rel=ROUNDING, abs=1e-9 * np.nanmax(abs(exact), initial=0), nan_ok=True)
    return sum(each is not None for each in found)


@pytest.mark.parametrize("seed", range(6))
def test_proxies_give_every_figure_to_eight_digits(seed, monkeypatch):
    scheme, _ = any_scheme(seed)
    options = Options(*[("share", None, "even"), ("amount", 25, "salary")][seed % 2])
    assert compared_with_each_birthday(crowd(scheme, seed), scheme.basis(), options, monkeypatch)


def test_members_with_proxies_have_the_values_of_a_calculation_step_by_step():
    scheme, _ = any_scheme(1)
    members = crowd(scheme, 1)
    expected = [scheme.value(member, served=0) for member in members[4::11]]
    assert valuation(members, scheme.basis()).obligation[4::11] == pytest.approx(expected, rel=2e-5, abs=1e-6)


@pytest.mark.parametrize("what", ["retirement_age", "age_difference", "maturity"])
def test_an_abrupt_change_within_a_month_is_not_smoothed_over(what, monkeypatch):
    scheme = replace(any_scheme(1)[0], age_difference=2.04 if what == "age_difference" else 3)
    basis, own = scheme.basis(), {"retirement_age": 62.04} if what == "retirement_age" else {}
    if what == "maturity":
        basis = basis._replace(economy=basis.economy._replace(spot_rates=((0.04, 0.01), (1.04, 0.06), (30, 0.02))))
    compared_with_each_birthday(crowd(scheme, 1, **own), basis, Options(), monkeypatch)
