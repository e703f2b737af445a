"""The events of an ordinary year, through the pipeline."""

from dataclasses import replace

import polars as pl
import pytest
from plans import STAFF, YEAR, Person, Plan, finances, register

from tasks.identifiers import changed_ids

SHORT = 'methods = ["projected_unit_credit"]\n'
ACCRUING = Plan(formula="accrual_rate", amount=0.015, vesting=0.0)


def run(project, plan, people, year, *more, money=(0.0, 0.0, 0.0)):
    project.settings(plan.toml(), *more, members=register(people, year), plan_finances=finances((year, *money)))
    return "\n".join(project.run(year).warnings)


def note(project):
    return dict(project.table("ias19_reconciliation").select("item", "obligation").rows())


def accrued(plan, person, years=0):
    return plan.value(person, service_to=years)


def test_only_the_years_service_of_newcomers_is_service_cost(project):
    plan, stays, away = ACCRUING, Person(45, 15, name="stays"), Person(50, 9, status="deferred", pension=3e3, name="B")
    run(project, plan, [stays, away], YEAR, SHORT, "[plan.accounts]")
    newcomers = [
        Person(51, 4, name="B"),
        Person(30, 1, name="a whole year"),
        Person(40, 10, name="with earlier service"),
        Person(35, 184 / 365, status="deferred", pension=200.0, name="came and went"),
        Person(73, 0, sex="female", status="retired", pension=1e4, name="widow"),
        Person(55, 20, status="deferred", pension=5e3, name="transferred"),
    ]
    run(project, plan, [*plan.a_year_on([stays]), *newcomers], YEAR + 1, SHORT, "[plan.accounts]")
    earned = sum(
        accrued(plan, each) * share for each, share in zip(newcomers, [1 / 4, 1, 1 / 10, 1, 0, 0], strict=True)
    )
    expected = (accrued(plan, stays, 1) - accrued(plan, stays)) * (1 + plan.i) + earned
    assert note(project)["current_service_cost"] == pytest.approx(expected)


def test_entrants_like_last_years_give_no_loss_under_any_method(project):
    plan, first = ACCRUING, Person(35, name="first", count=10.0)
    run(project, plan, [first], YEAR)
    paid = project.figure("plan_benefit_value") * first.count * first.salary / plan.future_salaries(first)
    second = Person(35, salary=50_000.0, name="second")
    run(project, plan, [*plan.a_year_on([first]), second], YEAR + 1, money=(paid * (1 + plan.i), paid, 0.0))
    assert project.table("plan_gains")["total"].to_list() == pytest.approx([0] * 11, abs=1e-2)


@pytest.mark.parametrize("method", ["individual_level_premium", "individual_level_premium_supplemental"])
def test_taking_over_gives_the_premiums_that_running_the_years_would(project, method):
    plan = replace(ACCRUING, exits=0.03, vesting=3.0, cap=30.0, scale=1.3)
    joiner = Person(33, 184 / 365, name="joined later")
    at_first = [*STAFF[:2], joiner]
    now = [plan.a_year_on(plan.a_year_on([each])[:1])[0] for each in STAFF[:2]] + plan.a_year_on([joiner])[:1]
    funded = [plan.value(each) - accrued(plan, each) * ("supp" in method) for each in at_first]
    rates = [amount / plan.future_salaries(each) for amount, each in zip(funded, at_first, strict=True)]
    liability = sum(plan.value(each) - rate * plan.future_salaries(each) for rate, each in zip(rates, now, strict=True))
    settings = f'methods = ["{method}"]\nfunding_method = "{method}"\n[plan.opening]\nyear = {YEAR + 2}'
    run(project, plan, now, YEAR + 2, settings, f"unfunded.{method} = {liability}")
    assert project.table("plan_member_costs")[f"{method}_normal_cost"].to_list() == pytest.approx(
        [rate * each.salary * each.count for rate, each in zip(rates, now, strict=True)]
    )


def test_only_todays_ias_19_attributes_a_capped_benefit_to_the_last_years(project):
    plan, people = replace(ACCRUING, vesting=None, cap=16.0), [Person(40, 18, name="A"), Person(50, 25, name="B")]
    accounts = "[plan.accounts.fas87]\nexpected_return = 0.05"
    run(project, plan, people, YEAR, SHORT, accounts)
    assert note(project)["closing"] == pytest.approx(plan.value(people[1]) * 4 / 16)
    warnings = run(project, plan, later := plan.a_year_on(people), YEAR + 1, SHORT, accounts)
    assert note(project)["current_service_cost"] == pytest.approx(plan.value(later[1]) / 16)
    assert note(project)["experience"] == pytest.approx(0, abs=1e-3)
    fas87 = project.table("plan_historical_accounts").row(0, named=True)
    assert [fas87["obligation"], fas87["service_cost"]] == pytest.approx([sum(map(plan.value, later)), 0], abs=1e-2)
    assert "no known cause" not in warnings


def test_a_benefit_that_only_vests_is_no_past_service_cost(project):
    plan, people = replace(ACCRUING, exits=0.04, vesting=10.0), [Person(44, 6, name="A"), Person(37, 1, name="B")]
    accounts = "[plan.accounts.ias19_1998]\nexpected_return = 0.05"
    run(project, plan, people, YEAR, SHORT, accounts)
    sooner, people = replace(plan, vesting=5.0), plan.a_year_on(people)
    run(project, sooner, people, YEAR + 1, SHORT, accounts)
    books = project.table("plan_historical_accounts").select("past_service_charge", "unrecognised_past_service").row(0)
    assert books == pytest.approx([accrued(sooner, each) - accrued(plan, each) for each in people])


def test_the_last_member_may_go_and_another_come(project):
    plan, person, more = Plan(), STAFF[-1], "[plan.projection]\n[plan.accounts.ssap24]"
    project.settings(plan.toml(), "assets = 0", members=register([replace(person, status="dead")], YEAR))
    assert "every member has left or died" in project.problems(YEAR)[0]
    run(project, plan, [person], YEAR, more)
    run(project, plan, [replace(person, status="dead")], YEAR + 1, more)
    assert (note(project)["closing"], project.figure("plan_liability")) == (0, 0)
    assert note(project)["experience"] == pytest.approx(-plan.value(person) * (1 + plan.i))
    run(project, plan, [newcomer := Person(30, 1, name="new")], YEAR + 2, more)
    assert note(project)["current_service_cost"] == pytest.approx(accrued(plan, newcomer))


def test_a_register_without_rows_is_valued_only_in_a_later_year(project):
    plan, people = Plan(), register(STAFF[-1:], YEAR)

    def given(members, year):
        money = finances((year, 0.0, 0.0, 0.0))
        return project.settings(plan.toml(), SHORT, "[plan.accounts]", members=members, plan_finances=money)

    assert "there are no rows" in given(people.clear(), YEAR).problems(YEAR)[0]
    given(people, YEAR).run(YEAR)
    warnings = "".join(given(people.clear(), YEAR + 1).run(YEAR + 1).warnings)
    assert f"has no rows, so benefits worth {plan.value(STAFF[-1]):,.0f} a year ago are released" in warnings
    assert note(project)["closing"] == 0


def test_identifiers_that_changed_are_paired_by_form_and_by_dates():
    last = pl.DataFrame(
        {"id": ["00412", "ab-07", "100", "X", "kept", "twin 1", "twin 2"], "born": [1, 2, 3, 4, 5, 6, 6]}
    )
    now = pl.DataFrame({"id": ["412", "AB7", "1", "Y", "kept", "T1", "like kept"], "born": [9, 9, 9, 4, 5, 6, 5]})
    pairs = [("00412", "412"), ("ab-07", "AB7"), ("X", "Y"), ("twin 1", "T1")]
    assert changed_ids(last, now, "id", ["born"]).rows() == pairs


def test_what_may_not_be_meant_is_warned_of_with_its_amount(project):
    plan, people = Plan(), [Person(60, 1, name="007"), Person(40, 10, name="A")]
    assert f"worth {plan.value(people[0]):,.0f} go to members" in run(project, plan, people, YEAR, SHORT)
    later = [replace(each, name=each.name.lstrip("0")) for each in plan.a_year_on(people)]
    members = register(later, YEAR + 1).with_columns(target_pension=0.3 * pl.col("salary"))
    money = finances((YEAR, 5.0, None, None), (YEAR + 1, 0.0, 0.0, 0.0))
    warnings = "\n".join(
        project.settings(plan.toml(), SHORT, members=members, plan_finances=money).run(YEAR + 1).warnings
    )
    assert "another member_id: 007 is now 7." in warnings
    assert f"would change by {-project.figure('plan_accrued_value') / 2:+,.0f}" in warnings
    assert "it gives 5.00 as the assets of 2024, but this year opens from a version that used 0.00" in warnings


def test_entrants_join_the_projection_as_new_members(project):
    plan, person, entrant = Plan(exits=0.02), Person(50, 20, name="A"), Person(28, salary=30_000 * 1.02, count=2.0)
    hired = '[plan.projection]\nyears = 2\nentrants = [{ sex = "male", age = 28, salary = 30_000, count = 2 }]'
    run(project, plan, [person], YEAR, SHORT, hired)
    people = [*plan.a_year_on([*plan.a_year_on([person]), entrant]), replace(entrant, salary=entrant.salary * 1.02)]
    row = project.table("plan_projection").row(-1, named=True)
    assert row["liability"] == pytest.approx(sum(accrued(plan, each) for each in people))
    assert row["liability"] + row["normal_cost"] == pytest.approx(sum(accrued(plan, each, 1) for each in people))
    project.edit("vastuu.toml", "age = 28", "age = 62")
    assert "62 is not below the retirement age" in project.problems(YEAR)[0]


def test_funding_and_fas_87_can_take_smoothed_assets_and_the_balances_keep_the_fair_value(project, shared):
    project.with_case(shared, "faults/studies/smoothed-assets-2024").run(2023)
    smoothed, opening = project.figure("assets_smoothed"), project.table("plan_historical_accounts").row(0, named=True)
    assert project.table("plan_costs")["assets"].item() == opening["market_related_value"] == smoothed
    project.run(2024)
    books = project.table("plan_historical_accounts").row(0, named=True)
    assert books["assets"] == project.table("ias19_reconciliation")["assets"][-1] == 2_330_000
    assert books["expected_return"] == pytest.approx(0.06 * (smoothed + 150_000))
    beyond = 900_000 - (smoothed - 2_000_000) - 0.1 * smoothed
    assert books["loss_charge"] == pytest.approx(beyond / opening["remaining_service"])
    project.edit("vastuu.toml", "smoothing_years = 5", "smoothing_years = 6")
    assert "FAS 87 allows at most 5 years" in project.problems(2024)[0]


def test_a_table_need_only_cover_the_members(project):
    """Men from 50, who all die at 70."""
    table = pl.DataFrame({"sex": "male", "age": range(50, 71), "qx": [0.0] * 20 + [1.0]})
    settings = Plan(i=0.0).toml().replace('mortality = "tariff"', 'mortality = "short"')
    people = [Person(55, 25, name="A"), Person(70 + 73 / 365, status="retired", pension=1e3, name="R")]

    def given(people):
        basis = 'assets = 0\n[mortality.short]\nmodel = "table"'
        return project.settings(settings, basis, members=register(people, YEAR), mortality_rates=table)

    assert "these members entered younger: A." in "".join(given(people).run(YEAR).warnings)
    assert project.table("plan_member_values")["benefit_value"].to_list() == pytest.approx(
        [24_000 * 1.02**6 * 8.5, 400]
    )
    assert "does not cover W, a woman aged 60" in given([*people, Person(60, sex="female", name="W")]).problems(YEAR)[0]
