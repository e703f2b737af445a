"""Groups, spouses and instalments through the pipeline: what is refused, and what equals the annuity book."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from plans import YEAR, Person, Plan, finances, register

from actuarial.payments import Schedule
from actuarial.plan.basis import Basis, Demography, Economy, Lives, Rates, Rises, Terms
from actuarial.plan.census import Census, Status
from actuarial.plan.lives import Life
from actuarial.plan.valuation import Valuation
from actuarial.survival import AGES

SHORT = 'methods = ["projected_unit_credit"]\n'
PLAN = Plan(formula="accrual_rate", amount=0.015)


def test_a_pension_with_half_to_a_spouse_on_the_standard_ultimate_life_table():
    """Both are 65, at 5%, yearly in advance: 13.5498 + (13.5498 − 11.6831)/2."""
    q = -np.expm1(-0.00022 - 2.7e-6 * 1.124**AGES * 0.124 / np.log(1.124))
    lives, none, one = Lives(*[Life(np.tile(q, (2, 1, 1)), YEAR)] * 4), np.zeros((2, len(AGES))), np.ones(1)
    terms = Terms(65, 0.0, spouse_share=0.5, schedule=Schedule(1, in_advance=True))
    basis = Basis({"": terms}, Economy(0.05, 0.0, {"": Rises()}), Demography(lives, {"": Rates(none, none)}))
    status = np.array([Status.RETIRED])
    couple = Census.of(YEAR, ("",), status=status, sex=np.array([1]), age=65 * one, spouse_age=65 * one, pension=one)
    assert Valuation(couple, basis).benefit_value.item() == pytest.approx(14.4831, abs=5e-5)


@pytest.mark.parametrize("schedule", ["payments_a_year = 12\nin_advance = true", "payments_a_year = 4"])
def test_a_pensioner_has_the_same_value_in_the_annuity_book(project, schedule):
    """On an uneven table that improves from year to year and ends at 100, and on a curve."""
    random = np.random.default_rng(1)
    rates = [
        (sex, year, age, min(1e-4 * 1.085**age * 0.98 ** (year - YEAR) * wobble, 0.9) if age < 100 else 1.0)
        for sex in ("female", "male")
        for age, wobble in zip(range(50, 101), random.uniform(0.9, 1.1, 51), strict=True)
        for year in range(YEAR, YEAR + 52)
    ]
    people = pl.read_csv(
        b"id,sex,birth_date,amount,spouse_sex,spouse_birth_date,spouse_share\n"
        b"A,male,1956-02-29,1000,,,\nB,female,1950-12-31,1000,male,1948-08-17,0.6\n"
        b"C,male,1941-01-01,1000,female,1960-05-05,0.5\nD,female,1924-01-20,1000,,,\nE,male,1924-07-09,1000,,,\n"
    )
    both = f'mortality = "given"\ndiscount_rate = "yield_curve"\nindexation = 0.02\n{schedule}\n'
    project.settings(
        '[inputs.yield_curve]\npath = "curve-2024-12-31.csv"\n[mortality.given]\nmodel = "table"',
        f"[annuities]\n{both}exact_ages = true\nlast_age = 120",
        f"[plan]\n{both}{SHORT}first_year = {YEAR}\nretirement_age = 65\nflat_amount = 0.0\nsalary_growth = 0.0",
        "assets = 0\namortisation_years = 1",
        mortality_rates=pl.DataFrame(rates, ["sex", "year", "age", "qx"], orient="row"),
        annuities=people.rename({"id": "claim_id"}),
        members=people.rename({"id": "member_id", "amount": "pension"}).with_columns(status=pl.lit("retired")),
    ).write("curve-2024-12-31.csv", "maturity,rate\n0.5,0.01\n2,0.02\n10,0.035\n").run(YEAR)
    reserves = project.table("annuity_reserves")["reserve"].to_list()
    assert project.table("plan_member_values")["benefit_value"].to_list() == pytest.approx(reserves, rel=1e-8)


@pytest.mark.parametrize(
    ("settings", "columns", "message"),
    [
        ("groups.a.retirement_age = 60", {"group": "b"}, 'line 2, column "group": there is no group "b".'),
        ("retirement.rates = { 60 = 0.5 }", {}, "the rates never reach 1"),
        ("spouses.share = 0.5", {}, 'line 2, column "spouse_sex": a spouse would get a share'),
        ("", {"spouse_share": 0.5}, "no spouse is given and none is assumed"),
        ("", {"spouse_sex": "male"}, "the spouse has no spouse_birth_date"),
        ("career_average = true", {}, 'column "accrued_pension": the column is missing, and a career average needs'),
        ("career_average = true\ngroups.a.target_share = 0.5", {}, 'in the group "a", a career average cannot have'),
        ('exits.to_states = ["disabled"]\ndisability.to_states = ["disabled"]', {}, "both exits and disability"),
        ("disability.pension_share = 0.9", {}, "nobody becomes disabled"),
        ("", {"retirement_date": "9999-12-31"}, 'column "retirement_date"'),
        ("", {"event": "settlement"}, "the member of a settlement cannot be active"),
    ],
)
def test_what_cannot_be_valued_is_refused(project, settings, columns, message):
    members = register([Person(40, 5, name="A")], YEAR).with_columns(**{k: pl.lit(v) for k, v in columns.items()})
    project.settings(PLAN.toml().replace("exits = {", "# {"), "assets = 0", settings, members=members)
    assert message in project.problems(YEAR)[0]


def test_a_register_keeps_its_own_columns_through_ignore(project):
    person = Person(40, 5, name="A")
    members = register([person], YEAR).with_columns(event=pl.lit("birthday"), accrued_pension=1, group=pl.lit("sales"))
    project.settings(PLAN.toml(), SHORT, "assets = 0", members=members)
    project.edit("vastuu.toml", '"members.csv"', '{ path = "members.csv", ignore = ["event", "accrued_pension"] }').run(
        YEAR
    )
    assert project.figure("plan_benefit_value") == pytest.approx(PLAN.value(person))


def test_a_group_replaces_the_plans_terms_key_by_key_and_a_new_one_is_a_plan_change(project):
    plan, people = replace(PLAN, exits=0.03, vesting=0.0), [Person(40, 5, name="A"), Person(50, 9, name="B")]

    def run(year, members, groups=""):
        money = finances((year, 0.0, 0.0, 0.0))
        project.settings(plan.toml(), SHORT, groups, "[plan.accounts]", members=members, plan_finances=money).run(year)

    run(YEAR, register(people, YEAR))
    later = plan.a_year_on(people)
    members = register(later, YEAR + 1).with_columns(group=pl.when(member_id="B").then(pl.lit("top")))
    run(YEAR + 1, members, "groups.top = { target_share = 0.6, exits.lump_salaries = 0 }")
    (promoted,) = (each for each in later if each.name == "B")
    rise = replace(plan, formula="target_share", amount=0.6).value(promoted, service_to=0) - plan.value(
        promoted, service_to=0
    )
    note = dict(project.table("ias19_reconciliation").select("item", "obligation").rows())
    assert [note["past_service_cost"], note["experience"]] == pytest.approx([rise, 0], abs=1e-3)
    assert project.table("plan_gains")["plan_change"].item() == pytest.approx(-rise)


def test_disability_can_come_from_the_transition_intensities(project):
    rows = [(YEAR, sex, age, "active", 1_000, 30) for sex in ("female", "male") for age in (30, 31)]
    experience = pl.DataFrame(rows, ["year", "sex", "age", "state", "exposure", "to_disabled"], orient="row")
    person = Person(61, 9, name="A")
    more = (
        'assets = 0\ndisability = { to_states = ["disabled"], lump_salaries = 2 }\n[intensities]\nexposure = "initial"'
    )
    project.settings(PLAN.toml(), SHORT, more, members=register([person], YEAR), experience=experience).run(YEAR)
    lump_sum = 2 * person.salary * PLAN.alive("male", 61, 62) / 1.05
    assert project.figure("plan_benefit_value") == pytest.approx(0.97 * PLAN.value(person) + 0.03 * lump_sum)
