"""Random plans with every benefit, against a calculation step by step; and a year in which all goes as expected."""

from dataclasses import replace

import numpy as np
import pytest
from full_plans import Member, any_scheme, valuation
from plans import YEAR

from actuarial.plan.amortisation import Policy
from actuarial.plan.basis import Options
from actuarial.plan.funding import cost_of_everyone, dealings, position_of, rolled_forward
from actuarial.plan.gains import LiabilityChanges
from actuarial.plan.measures import ALL_SERVICE, SO_FAR, ObligationsOn
from actuarial.plan.methods import METHODS
from actuarial.plan.movement import Events, movement
from actuarial.plan.obligations import under_ias19
from actuarial.plan.present_values import PresentValues
from actuarial.plan.projection import Funding, project
from actuarial.plan.sensitivities import shifted_bases
from actuarial.plan.valuation import Valuation
from schemas.plan.funding import LAYERS

BETWEEN_MONTHS = 2e-5  # what linear interpolation between whole months of age may cost


def close(expected):
    return pytest.approx(expected, rel=BETWEEN_MONTHS, abs=1e-6)


@pytest.mark.parametrize("seed", range(18))
def test_values_and_payments_are_those_of_a_calculation_step_by_step(seed):
    scheme, members = any_scheme(seed)
    ours = valuation(members, scheme.basis())
    values = PresentValues(ours, Options(), METHODS)
    assert ours.benefit_value == close([scheme.value(m) for m in members])
    assert ours.obligation == close([scheme.value(m, served=0) for m in members])
    assert ours.obligation + ours.service_cost == close([scheme.value(m, served=1) for m in members])
    working = [m for m, works in zip(members, ours.working, strict=True) if works]
    assert values.payroll * values.annuity == close([scheme.future_salaries(m) for m in working])
    flows, by_hand = ours.cash_flows(SO_FAR), scheme.by_year(members, served=0)
    assert flows.expected_payment == pytest.approx(by_hand, abs=5 * BETWEEN_MONTHS * by_hand.max())
    assert (flows.expected_payment * ours.discount_factors(flows)).sum() == pytest.approx(
        ours.obligation.sum(), rel=1e-9
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_year_as_expected_has_no_gain_under_any_method_and_no_remeasurement(seed):
    """Whatever the members' dates. On a curve, the year's end has the forward rates."""
    scheme, members = any_scheme(seed)
    basis = scheme.basis()
    later = [(row, each) for row, m in enumerate(members) for each in scheme.a_year_on(m) if each.count > 0]
    last_row = np.array([row if each.status == "active" else -1 for row, each in later])
    last = valuation(members, basis)
    now = valuation([each for _, each in later], basis._replace(economy=basis.economy.a_year_on()), YEAR + 1)
    year, size = dealings(last, 0.0, 0.0, scheme.by_year(members)[0]), BETWEEN_MONTHS * last.benefit_value.sum()

    options = Options(*[("share", None, "even"), ("amount", 25, "salary")][seed % 2])
    before, after = (PresentValues(each, options, METHODS) for each in (last, now))
    costs = {method: cost_of_everyone(method, before, 1e5) for method in METHODS}
    changes = LiabilityChanges(
        before, costs, after, last_row, rolled_forward(before, costs, last_row, now.census.count)
    )
    for method in METHODS:
        gains = changes.gains(method, year, on_assets=0.0)
        assert gains.experience == pytest.approx(0, abs=size), method
        assert scheme.slope or sum(gains) == pytest.approx(0, abs=size)

    nobody = np.zeros(len(members), dtype=bool)
    rises, _ = movement(under_ias19(last), closing := under_ias19(now), last_row, year, Events(nobody, nobody))
    assert sum(rises) == pytest.approx(closing.obligation.sum(), rel=1e-12)
    beyond = (rises.opening + under_ias19(last).service_cost.sum()) * (
        1 / scheme.discount(1) - 1 - basis.economy.discount_rate
    )
    assert rises.experience == pytest.approx(0, abs=size)
    assert rises.financial_assumptions == pytest.approx(beyond, rel=0.25, abs=size)


@pytest.mark.parametrize("seed", range(6))
def test_entry_age_normal_has_the_rate_that_it_had_at_hire(seed):
    scheme, _ = any_scheme(seed)
    scheme = replace(scheme, slope=0.0)
    hired = Member(31.3, male=1, salary=4e4, accrued_pension=0.0 if scheme.terms.career_average else np.nan)
    today = replace(hired, age=hired.age + 30, service=30.0, salary=scheme.pay(hired, 30))
    values = PresentValues(valuation([hired, today], scheme.basis()), Options(), METHODS)
    rate = scheme.value(hired) / scheme.future_salaries(hired)
    assert values.entry_age_cost / values.payroll == close([rate] * len(values.payroll))


@pytest.mark.parametrize("seed", range(3))
def test_the_projection_pays_the_expected_benefits_and_every_method_funds_them(seed):
    scheme, members = any_scheme(seed)
    members = members[1:]  # those near retirement
    ours = valuation(members, scheme.basis())
    values, first = PresentValues(ours, Options(), METHODS), {}
    for method in METHODS:
        cost = cost_of_everyone(method, values, 0.0)
        first[method] = Funding(cost, position_of(method, ours, cost, 0.0), [])
    years = project(ours, first, Options(), "accrued_liability", Policy(dict.fromkeys(LAYERS, 1)), {})
    years = [next(years) for _ in range(11)]
    assert [year.benefit_payments for year in years] == pytest.approx(
        ours.cash_flows(ALL_SERVICE).expected_payment[:11], rel=1e-4
    )
    left = ours.cash_flows(ALL_SERVICE).present_value[10:].sum() / scheme.discount(10)
    for funding in years[-1].by_method.values():
        assert [funding.position.liability, funding.position.assets] == close([left, left])


@pytest.mark.parametrize("seed", range(2))
def test_sensitivities_are_whole_valuations_however_the_members_are_batched(seed, monkeypatch):
    scheme, members = any_scheme(seed)
    ours = valuation(members * 2, scheme.basis())
    bases = [basis for *_, basis in shifted_bases(ours.basis, 0.005, 0.1)]
    whole = [Valuation(ours.census, basis).obligation.sum() for basis in bases]
    for module in ("batches", "valuation"):
        monkeypatch.setattr(f"actuarial.plan.{module}.LARGEST_LOAD", 20)
    assert Valuation(ours.census, ours.basis)[ObligationsOn(bases)] == pytest.approx(whole, rel=1e-12)
