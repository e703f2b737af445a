"""The accounts, against published illustrations and a valuation member by member."""

import random
from dataclasses import replace

import pytest
from plans import STAFF, YEAR, Person, Plan, finances, register

from actuarial.plan.deferral import corridor_charge

SHORT = 'methods = ["projected_unit_credit"]\n'
STANDARDS = """
[plan.accounts.fas87]
expected_return = 0.06
opening_loss = 400_000
[plan.accounts.ias19_1998]
expected_return = 0.06
[plan.accounts.ssap24]
"""


def run(project, plan, people, year, money, accounts=""):
    tables = {"members": register(people, year), "plan_finances": finances((year, *money))}
    return project.settings(plan.toml(), SHORT, "[plan.accounts]", accounts, **tables).run(year)


def note(project, column):
    return dict(project.table("ias19_reconciliation").select("item", column).rows())


def historical(project, standard):
    return project.table("plan_historical_accounts").filter(standard=standard).row(0, named=True)


def obligation(plan, people, **limits):
    return sum(plan.value(each, **{"service_to": 0, **limits}) for each in people)


def test_the_illustration_of_ias_19():
    """A lump sum of 1% of final salary for each year; 10,000 growing by 7%; 10% interest; five years; no deaths."""
    plan = Plan(r=45, formula="accrual_rate", amount=0.01, lump_sum=True, i=0.1, g=0.07, a=1e-15)
    years = plan.valuation([Person(40 + k, k, 10_000 * 1.07**k) for k in range(6)])
    service_costs, closing = years.service_cost[:5] * 1.1, years.obligation[1:]
    assert service_costs == pytest.approx([89, 98, 108, 119, 131], abs=1)
    assert closing == pytest.approx([89, 196, 324, 476, 655], abs=1)


def test_the_corridor_of_fas_87():
    obligations, assets = [2.0e6, 2.4e6, 2.95e6, 3.6e6], [1.9e6, 2.5e6, 2.6e6, 3.0e6]
    losses, service = [0, 280_000, 367_000, 372_000], [10, 10, 12, 12]
    assert list(map(corridor_charge, losses, obligations, assets, service)) == pytest.approx([0, 3_000, 6_000, 1_000])
    assert corridor_charge(-280_000, 2.4e6, 2.5e6, 10) == pytest.approx(-3_000)


@pytest.mark.parametrize("seed", range(2))
def test_every_item_is_right_and_the_notes_close_when_assumptions_are_not_met(project, seed):
    chance = random.Random(seed)
    plan, people = Plan(exits=0.04, vesting=3.0, indexation=0.01, scale=1.3, lump_sum=seed == 1), STAFF
    assets = obligation(plan, people) * chance.uniform(1.1, 1.5)
    run(project, plan, people, YEAR, (assets, None, None), "asset_ceiling = 20_000" + STANDARDS)
    for year in (YEAR + 1, YEAR + 2):
        last_note = note(project, "net_liability")
        provisions = {name: historical(project, name)["accrued_cost"] for name in ("fas87", "ias19_1998", "ssap24")}
        expected, due = plan.a_year_on(people), plan.benefits_of_the_year(people, rate=0)
        accumulation = plan.benefits_of_the_year(people, plan.i) * (1 + plan.i) / due
        hired = Person(age=28, service=0 if year % 2 else 184 / 365, name=f"hired in {year}")
        survivors = [
            replace(each, count=each.count * chance.uniform(0.6, 1.3), salary=each.salary * chance.uniform(0.9, 1.2))
            for each in expected
        ]
        now, paid_in, paid_out = [*survivors, hired], chance.uniform(0, 9e4), due * chance.uniform(0.5, 1.5)
        demographic = replace(plan, a=plan.a * chance.uniform(0.8, 1.2), exits=chance.uniform(0, 0.06))
        financial = replace(demographic, i=chance.uniform(0.02, 0.06), g=chance.uniform(0, 0.04))
        amended = replace(financial, amount=chance.uniform(0.5, 0.7))
        opening_assets, assets = assets, obligation(amended, now) * chance.uniform(0.8, 1.5)
        result = run(project, amended, now, year, (assets, paid_in, paid_out), "asset_ceiling = 20_000" + STANDARDS)

        opening = obligation(plan, people)
        assert note(project, "obligation") == pytest.approx(
            {
                "opening": opening,
                "current_service_cost": (obligation(plan, people, service_to=1) - opening) * (1 + plan.i)
                + obligation(plan, [hired]),
                "past_service_cost": obligation(amended, now) - obligation(financial, now),
                "interest": opening * plan.i - paid_out * (accumulation - 1),
                "demographic_assumptions": obligation(demographic, now) - obligation(plan, now),
                "financial_assumptions": obligation(financial, now) - obligation(demographic, now),
                "experience": obligation(plan, survivors)
                - obligation(plan, expected)
                + (paid_out - due) * accumulation,
                **dict.fromkeys(["return_on_assets", "asset_ceiling", "contributions"], 0),
                "benefits_paid": -paid_out,
                "closing": obligation(amended, now),
            },
            abs=0.005,
        )
        income = (opening_assets + paid_in) * plan.i - paid_out * (accumulation - 1)
        assert note(project, "assets")["interest"] == pytest.approx(income, abs=0.005)
        for column in ("obligation", "assets", "ceiling_effect", "net_liability"):
            *items, closing = note(project, column).values()
            assert sum(items) == pytest.approx(closing, abs=0.005)
        assert closing == pytest.approx(max(obligation(amended, now) - assets, -20_000), abs=0.005)
        cost = project.figure("ias19_pension_cost") + project.figure("ias19_remeasurements")
        assert last_note["closing"] + cost - paid_in == pytest.approx(closing, abs=0.005)
        for name, provision in provisions.items():
            books = historical(project, name)
            assert provision + books["pension_cost"] - paid_in == pytest.approx(books["accrued_cost"], abs=0.005)
        assert not [warning for warning in result.warnings if "no known cause" in warning]
        plan, people = amended, now


def test_the_older_standards_spread_what_todays_charges_at_once(project):
    plan = Plan(vesting=5.0)
    people = [Person(50, 20, 60_000.0, name="vested"), Person(30, 1, name="unvested")]
    service = sum(replace(plan, i=0).future_salaries(each, level="amount") for each in people) / 2
    run(project, plan, people, YEAR, (100_000.0, None, None), STANDARDS)
    opening = obligation(plan, people)
    measured = project.table("plan_obligations").row(0, named=True)
    assert measured["accumulated"] == pytest.approx(obligation(plan, people, salary_at=0))
    assert measured["vested"] == pytest.approx(obligation(plan, people[:1], salary_at=0))
    assert measured["remaining_service"] == pytest.approx(service)

    better, people = replace(plan, amount=0.7), plan.a_year_on(people)
    run(project, better, people, YEAR + 1, (105_000.0, 0.0, 0.0), STANDARDS)
    vested, unvested = (obligation(better, [each]) - obligation(plan, [each]) for each in people)
    fas87, ias19, ssap24 = (historical(project, name) for name in ("fas87", "ias19_1998", "ssap24"))
    assert fas87["expected_return"] == pytest.approx(6_000)
    assert fas87["loss_charge"] == pytest.approx((400_000 - 0.1 * opening) / service)
    assert fas87["transition_charge"] == pytest.approx((opening - 500_000) / service)
    assert (fas87["past_service_charge"], fas87["unrecognised_past_service"]) == pytest.approx((0, vested + unvested))
    assert (ias19["past_service_charge"], ias19["unrecognised_past_service"]) == pytest.approx((vested, unvested))
    assert ias19["unrecognised_loss"] == pytest.approx(1_000)
    assert ssap24["unrecognised_loss"] == pytest.approx(vested + unvested)
    assert ssap24["transition_charge"] == pytest.approx((opening - 100_000) / service)

    run(project, better, better.a_year_on(people), YEAR + 2, (110_250.0, 0.0, 0.0), STANDARDS)
    assert historical(project, "ias19_1998")["past_service_charge"] == pytest.approx(unvested / 3)
    assert historical(project, "fas87")["past_service_charge"] == pytest.approx(
        (vested + unvested) / fas87["remaining_service"]
    )


def test_sensitivities_and_duration_are_at_the_accounts_own_rate(project):
    plan = Plan(indexation=0.01)
    run(
        project,
        plan,
        STAFF,
        YEAR,
        (0.0, None, None),
        "discount_rate = 0.03\n[plan.accounts.fas87]\nexpected_return = 0.0",
    )
    plan = replace(plan, i=0.03)
    table = project.table("ias19_sensitivities")
    shifted = {(name, shift > 0): value for name, shift, value in table["assumption", "shift", "obligation"].rows()}
    assert shifted["discount_rate", False] == pytest.approx(obligation(replace(plan, i=0.025), STAFF))
    agreed = [each for each in STAFF if each.age > plan.r - 1]
    to_come = [each for each in STAFF if each not in agreed]
    assert shifted["salary_growth", True] == pytest.approx(
        obligation(replace(plan, g=0.025), to_come) + obligation(plan, agreed)
    )
    assert shifted["indexation", True] == pytest.approx(obligation(replace(plan, indexation=0.015), STAFF))
    assert shifted["mortality", False] == pytest.approx(obligation(replace(plan, a=4.5e-5), STAFF), rel=2e-3)
    slope = (obligation(replace(plan, i=0.0299), STAFF) - obligation(replace(plan, i=0.0301), STAFF)) / 0.0002
    assert project.figure("ias19_duration") == pytest.approx(1.03 * slope / obligation(plan, STAFF), rel=1e-3)
    assert project.table("plan_deferrals")["years_left"].item() == max(
        15, project.table("plan_obligations")["remaining_service"].item()
    )
    lineage = str(project.api.explain("ias19_obligation", year=YEAR))
    assert "plan.accounts.discount_rate" in lineage
    assert "plan.discount_rate" not in lineage


def test_accounts_that_begin_later_say_why_there_is_no_cost(project):
    project.settings(Plan().toml(), SHORT, "assets = 0", members=register(STAFF, YEAR)).run(YEAR)
    warnings = run(project, Plan(), Plan().a_year_on(STAFF), YEAR + 1, (0.0, 0.0, 0.0)).warnings
    assert list(note(project, "obligation")) == ["closing"]
    assert any("because 2024 was run without [plan.accounts]" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("years_ago", "told"), [(2, "No note will open from"), (1, "closing balances only"), (0, None)]
)
def test_a_reported_obligation_that_no_note_will_open_from_is_named(project, years_ago, told):
    opening = f"opening = {{ year = {YEAR - years_ago}, obligation = 1e6 }}"
    warnings = run(project, Plan(), STAFF, YEAR, (0.0, None, None), opening).warnings
    assert [told in each for each in warnings if "[plan.accounts]" in each] == [True] * bool(told)
