"""The shared present values against a valuation member by member, and the properties of the cost methods."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plans import Person, Plan, members, plans, workers

from actuarial.plan.amortisation import Policy, amortised, with_payments
from actuarial.plan.basis import Options
from actuarial.plan.funding import Dealings, cost_of_everyone, dealings, expected_unfunded, position_of
from actuarial.plan.measures import ALL_SERVICE
from actuarial.plan.methods import METHODS, Fund
from actuarial.plan.present_values import PresentValues
from actuarial.plan.projection import Funding, project
from actuarial.plan.valuation import Valuation
from schemas.plan.funding import LAYERS
from schemas.plan.settings import METHODS as OFFERED

DEFAULTS = Options()
options = st.builds(
    Options,
    st.sampled_from(["share", "amount"]),
    st.sampled_from([None, 25]),
    st.sampled_from(["even", "salary_scale", "salary"]),
)


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-5)


def costs(plan, people, options=DEFAULTS, assets=0.0, **fund):
    values = PresentValues(plan.valuation(people), options, METHODS)
    return {name: method(values, Fund(assets, **fund)) for name, method in METHODS.items()}


def projected(plan, people, options=DEFAULTS, assets=0.0, methods=METHODS, pattern="level"):
    valuation, policy = plan.valuation(people), Policy(dict.fromkeys(LAYERS, 5), pattern)
    values, first = PresentValues(valuation, options, methods), {}
    for method in methods:
        cost = cost_of_everyone(method, values, assets)
        position = position_of(method, valuation, cost, assets)
        layers = amortised(method, [], {}, "initial", valuation.census.year, position, policy)
        first[method] = Funding(cost, position, with_payments(layers, position, pattern, plan.i, plan.g))
    return project(valuation, first, options, "expected_assets", policy, {})


def test_the_settings_offer_every_method():
    assert list(METHODS) == list(OFFERED)


@settings(max_examples=20)
@given(plans(), members())
def test_values_are_those_of_a_valuation_member_by_member(plan, people):
    valuation = plan.valuation(people)
    assert valuation.benefit_value == close([plan.value(each) for each in people])
    assert valuation.obligation == close([plan.value(each, service_to=0) for each in people])
    assert valuation.obligation + valuation.service_cost == close([plan.value(each, service_to=1) for each in people])


@settings(max_examples=20)
@given(plans(), members())
def test_cash_flows_are_the_expected_payments_and_add_up_to_the_value(plan, people):
    valuation = plan.valuation(people)
    flows = valuation.cash_flows(ALL_SERVICE)
    for years in (1, 7, 30):
        paid = sum(each.count * plan.pension(each) * plan.unit_value(each, years, rate=0) for each in people)
        assert flows.expected_payment[:years].sum() == close(paid)
    assert (flows.expected_payment / (1 + plan.i) ** flows.time).sum() == close(valuation.benefit_value.sum())


@settings(max_examples=20)
@given(plans(), workers(), st.sampled_from(["share", "amount"]), st.sampled_from([None, 25]))
def test_entry_age_normal_is_level_from_entry(plan, person, level, entry_age):
    entrant = person if entry_age is None else replace(person, service=person.age - entry_age)
    at_entry = plan.value(entrant, from_year=math.floor(-entrant.service))
    share = at_entry / plan.future_salaries(entrant, -entrant.service, level)
    liability, normal_cost = costs(plan, [person], Options(level, entry_age))["entry_age_normal"]
    assert liability.item() == close(plan.value(person) - share * plan.future_salaries(person, level=level))
    base = person.salary if level == "share" else 1
    assert normal_cost.item() == close(share * person.count * base * min(plan.r - person.age, 1))


@settings(max_examples=20)
@given(plans(), workers())
def test_accrued_unit_credit_is_on_this_years_salary_and_then_on_the_next(plan, person):
    liability, normal_cost = costs(plan, [person])["accrued_unit_credit"]
    assert liability.item() == close(plan.value(person, service_to=0, salary_at=0))
    assert (liability + normal_cost).item() == close(plan.value(person, service_to=1, salary_at=1))


@pytest.mark.parametrize(("credit", "growth"), [("salary", 0.02), ("salary_scale", 0.0)])
def test_unit_credit_can_accrue_in_proportion_to_salary(credit, growth):
    plan, person = Plan(scale=1.5), Person(age=40, service=10)
    salaries = [replace(plan, g=growth).salary(person, k) for k in range(-10, 22)]
    liability, normal_cost = costs(plan, [person], Options(unit_credit=credit))["projected_unit_credit"]
    assert liability.item() == close(plan.value(person) * sum(salaries[:10]) / sum(salaries))
    assert normal_cost.item() == close(plan.value(person) * salaries[10] / sum(salaries))


def test_a_level_amount_is_spread_over_heads_and_years():
    plan, people = Plan(), [Person(37, 5), Person(55, 20, salary=90_000, count=2)]
    years = sum(plan.future_salaries(each, level="amount") for each in people)
    expected = 3 * (sum(map(plan.value, people)) - 100_000) / years
    assert costs(plan, people, Options("amount"), 100_000)["aggregate"].normal_cost.sum() == close(expected)


def test_the_four_keys_share_out_the_assets():
    plan, people = Plan(), [Person(37, 5), Person(55, 20, salary=90_000)]
    valuation = plan.valuation(people)
    values = PresentValues(
        Valuation(replace(valuation.census, membership=np.array([1.0, 2.0])), valuation.basis), Options(), METHODS
    )
    keys = {
        "accrued_liability": [plan.value(each, service_to=0) for each in people],
        "accrued_benefits": [plan.value(each, service_to=0, salary_at=0) for each in people],
        "benefits_since_joining": [plan.value(people[0]) * 1 / 26, plan.value(people[1]) * 2 / 9],
        "expected_assets": [3.0, 1.0],
    }
    for name, key in keys.items():
        fund = Fund(1_000.0, name, {"individual_aggregate": np.array([3.0, 1.0])})
        assert METHODS["individual_aggregate"](values, fund).liability == close(1_000 * np.array(key) / sum(key))


@settings(max_examples=20)
@given(plans(), workers(), options)
def test_with_one_member_and_no_assets_aggregate_is_individual_level_premium(plan, person, options):
    cost = costs(plan, [person], options)
    for method in ("aggregate", "individual_aggregate", "modified_aggregate"):
        assert cost[method].normal_cost == close(cost["individual_level_premium"].normal_cost)


@settings(max_examples=8)
@given(plans(), st.lists(workers(), min_size=1, max_size=3), options)
def test_benefits_are_the_liability_and_the_normal_costs_to_come(plan, people, options):
    """And so, with its own contributions paid, every method ends with the assets to pay for the pensions."""
    plan, people = replace(plan, r=60), [replace(each, age=54 + each.age % 6) for each in people]
    years = [year for _, year in zip(range(8), projected(plan, people, options, assets=20_000.0), strict=False)]
    for method in METHODS:
        first = years[0].by_method[method].position
        to_come = sum(year.by_method[method].position.normal_cost / (1 + plan.i) ** k for k, year in enumerate(years))
        assert first.benefit_value == close(first.liability + to_come)
        if len(years) == 8:
            last = years[-1].by_method[method].position
            assert last.assets == pytest.approx(last.benefit_value, abs=0.05)


@settings(max_examples=10)
@given(plans(), workers(), options)
def test_a_members_liability_reaches_the_benefits_at_retirement(plan, person, options):
    person = replace(person, age=plan.r - 3 + person.age % 1)
    *_, last_in_service = (year for _, year in zip(range(3), projected(plan, [person], options), strict=False))
    for method in list(METHODS)[:5]:
        position = last_in_service.by_method[method].position
        assert position.liability + position.normal_cost == close(position.benefit_value)


@settings(max_examples=20)
@given(plans(), members())
def test_the_expected_members_are_worth_what_is_left_of_the_benefits(plan, people):
    valuation = plan.valuation(people)
    later = plan.a_year_on(people)
    paid, accumulation = valuation.coming_payments()
    assert valuation.benefit_value.sum() * (1 + plan.i) - paid * accumulation == close(sum(map(plan.value, later)))


@settings(max_examples=20)
@given(plans(), st.sampled_from(["projected_unit_credit", "accrued_unit_credit", "entry_age_normal"]))
def test_in_a_stationary_population_cost_and_interest_pay_for_retirements_and_growth(plan, method):
    """P + dV = terminal funding + v·(the change in V), where V only grows with the salaries."""
    plan, entrant = replace(plan, vesting=None), Person(age=25)
    people = [
        Person(age, age - 25, plan.salary(entrant, age - 25) / (1 + plan.g) ** (age - 25), count=count)
        for age in range(25, plan.r)
        for count in [plan.alive("male", 25, age) * plan.staying(25, age)]
    ]
    cost, growth = costs(plan, people), 0 if plan.formula.startswith("flat") else plan.g
    liability, normal_cost = (each.sum() for each in cost[method])
    terminal = cost["terminal_funding"].normal_cost.sum()
    assert normal_cost + liability * plan.i / (1 + plan.i) == close(terminal + liability * growth / (1 + plan.i))


@pytest.mark.parametrize("pattern", ["level", "payroll", "normal_cost"])
def test_each_pattern_pays_off_the_unfunded_liability(pattern):
    plan, method = Plan(), "entry_age_normal"
    years = projected(plan, [Person(57, 20)], methods=[method], pattern=pattern)
    fundings = [next(years).by_method[method] for _ in range(6)]
    payments = np.array([each.contribution - each.position.normal_cost for each in fundings[:5]])
    shape = {"level": np.ones(5), "payroll": 1.02 ** np.arange(5)}.get(pattern)
    if shape is None:  # at the pace of the normal cost, the contribution is the aggregate method's
        assert fundings[0].contribution == close(costs(plan, [Person(57, 20)])["aggregate"].normal_cost.item())
    else:
        assert payments == close(payments[0] * shape)
    assert fundings[5].position.unfunded == pytest.approx(0, abs=0.01)


def test_expected_unfunded_liability_of_the_us_regulation():
    """26 CFR 1.412(c)(1)-2: 140,000 is paid at mid-year, and earns simple interest."""
    year = dealings(Plan(i=0.05).valuation([Person(40)]), contributions=140_000, paid_at=0.5, benefits=0)
    assert year == Dealings(140_000, 3_500, 0, 0)
    assert expected_unfunded(900_850, 100_000, 0.05, year) == pytest.approx(907_393, abs=0.5)
