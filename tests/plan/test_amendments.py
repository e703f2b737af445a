"""What belongs in profit or loss must not pass for a remeasurement, nor the other way round."""

from dataclasses import replace

import polars as pl
import pytest
from plans import YEAR, Person, Plan, finances, register

PLAN = Plan(formula="accrual_rate", amount=0.015, vesting=0.0)
SETTINGS = 'methods = ["projected_unit_credit"]\naccounts = {}\n'
A, B = Person(50, 20, name="A"), Person(40, 5, name="B")


def run(project, year, people, *settings, plan=None, tables=None, **columns):
    members, money = register(people, year).with_columns(**columns), finances((year, 0.0, 0.0, 0.0))
    project.settings(plan or PLAN.toml(), SETTINGS, *settings, members=members, plan_finances=money, **tables or {})
    project.run(year)
    return dict(project.table("ias19_reconciliation").select("item", "obligation").rows())


def of(name, value):
    return pl.when(member_id=name).then(pl.lit(value))


def test_a_group_that_ends_is_a_plan_change_in_a_year_with_an_event_too(project):
    run(project, YEAR, [A, B], "groups.top.accrual_rate = 0.03", group=of("A", "top"))
    a, b = PLAN.a_year_on([A, B])
    note = run(project, YEAR + 1, [a, replace(b, status="left")], event=of("B", "curtailment"))
    assert note["past_service_cost"] == pytest.approx(-PLAN.value(a, service_to=0))


def test_a_move_between_lasting_groups_and_an_accrued_pension_of_0_are_warned_of(project):
    top = "groups.top.accrual_rate = 0.03"
    run(project, YEAR, [A, B], top, group=of("A", "top"), accrued_pension=of("B", 0.0))
    assert f"B. On today's salaries it would be worth {PLAN.value(B, service_to=0):,.0f}" in str(project.last.warnings)
    run(project, YEAR + 1, later := PLAN.a_year_on([A, B]), top)
    assert f"past service by about {-PLAN.value(later[0], service_to=0):+,.0f}" in str(project.last.warnings)


def test_assumptions_that_go_with_their_benefits_are_part_of_the_plan_change(project):
    benefits = """
        spouses = { share = 0.6, married = 0.8 }
        disability = { pension_share = 1.0, rates = { 55 = 0.02 } }
        career_average = true
        revaluation = 0.02
    """
    run(project, YEAR, [A], benefits, accrued_pension=8_000.0)
    note = run(project, YEAR + 1, PLAN.a_year_on([A]))
    remeasured = [note[item] for item in ("demographic_assumptions", "financial_assumptions", "experience")]
    assert remeasured == pytest.approx([0, 0, 0], abs=1e-3)


def test_a_newcomer_whom_last_years_table_did_not_cover_is_valued_on_this_years(project):
    plan, table = PLAN.toml().replace('mortality = "tariff"', 'mortality = "t"'), '[mortality.t]\nmodel = "table"'
    men = pl.DataFrame({"sex": "male", "age": range(101), "qx": [0.0] * 62 + [0.05] * 38 + [1.0]})
    run(project, YEAR, [A], table, plan=plan, tables={"mortality_rates": men})
    people = [replace(PLAN.a_year_on([A])[0], count=1.0), Person(30, 1, sex="female", name="new")]
    both = pl.concat([men, men.with_columns(sex=pl.lit("female"))])
    note = run(project, YEAR + 1, people, table, plan=plan, tables={"mortality_rates": both})
    assert [note["demographic_assumptions"], note["experience"]] == pytest.approx([0, 0], abs=1e-3)


def test_in_arrears_alone_is_yearly_as_in_the_annuity_book(project):
    pensioner = [Person(70, status="retired", pension=1_000.0, name="R")]
    due, immediate = (run(project, YEAR, pensioner, f"in_advance = {each}")["closing"] for each in ("true", "false"))
    assert due - immediate == pytest.approx(1_000)
