"""A plan through the pipeline, year after year."""

import random
from dataclasses import replace

import polars as pl
import pytest
from plans import STAFF, YEAR, Person, Plan, finances, register

from schemas.plan.settings import METHODS

SHORT = 'methods = ["projected_unit_credit"]\n'


def by_method(project, table, column):
    return dict(project.table(table).select("method", column).rows())


def run(project, plan, people, year, *money, more=""):
    project.settings(plan.toml(), more, members=register(people, year), plan_finances=finances(*money))
    return project.run(year)


def test_the_case(project, shared):
    project.with_case(shared, "cost-methods-2024").run(2024)
    for row in pl.read_csv(shared / "cases/cost-methods-2024/expected.csv").to_dicts():
        ours = by_method(project, "plan_costs", row["column"])[row["where"].removeprefix("method=")]
        assert ours == pytest.approx(row["value"], abs=row["tolerance"])
    by_member = project.table("plan_member_costs")
    for part in ("liability", "normal_cost"):
        totals = by_method(project, "plan_costs", part)
        assert {method: by_member[f"{method}_{part}"].sum() for method in METHODS} == pytest.approx(totals)


@pytest.mark.parametrize("method", ["individual_level_premium", "modified_aggregate", "frozen_initial_liability"])
def test_there_is_no_gain_when_every_assumption_is_met(project, method):
    chance = random.Random(method)
    methods = [method, "individual_level_premium"] if method == "modified_aggregate" else [method]
    plan = Plan(
        i=chance.uniform(0.01, 0.07),
        g=chance.uniform(0, 0.04),
        exits=chance.uniform(0, 0.08),
        vesting=chance.choice([None, 0.0, 3.0]),
        indexation=chance.uniform(0, 0.02),
        deferred_indexation=chance.uniform(0, 0.02),
        scale=chance.uniform(1, 1.6),
        extra=f'funding_method = "{method}"\nmethods = {methods}\nlevel = "{chance.choice(["share", "amount"])}"',
    )
    people, assets = STAFF, 900_000.0
    run(project, plan, people, YEAR, (YEAR, assets, None, None))
    amortisation = by_method(project, "plan_costs", "amortisation")[method]
    for year in (YEAR + 1, YEAR + 2):
        paid_in, paid_out = project.figure("plan_contribution"), plan.benefits_of_the_year(people, rate=0)
        assets = (assets + paid_in - plan.benefits_of_the_year(people, plan.i)) * (1 + plan.i)
        people = plan.a_year_on(people)
        run(project, plan, people, year, (year, assets, paid_in, paid_out))
        gains = project.table("plan_gains").filter(method=method).row(0, named=True)
        assert [gains[name] for name in ("assets", "salaries", "experience", "total")] == pytest.approx(
            [0] * 4, abs=1e-3
        )
        assert set(project.table("plan_layers").filter(method=method)["kind"]) <= {"initial"}
        assert by_method(project, "plan_costs", "amortisation")[method] == pytest.approx(amortisation, abs=1e-3)


def test_gains_are_traced_to_their_sources_and_become_layers(project):
    terms = "amortisation = { plan_change_years = 10, assumption_years = 8, gain_years = 5, funding_target = 0.9 }"
    old, people = Plan(extra=terms), STAFF[:2]
    run(project, old, people, YEAR, (YEAR, 100_000.0, None, None))
    due, first = project.figure("plan_contribution"), project.table("plan_costs")

    expected = old.a_year_on(people)
    survivors = [replace(each, count=was.count) for each, was in zip(expected, people, strict=True)]
    raised = [replace(each, salary=1.1 * each.salary) for each in survivors]
    everyone = [*raised, Person(age=40, service=6, name="transfer")]
    bases = [old, replace(old, a=4e-5), replace(old, a=4e-5, i=0.04), replace(old, a=4e-5, i=0.04, amount=0.66)]
    run(project, bases[-1], everyone, YEAR + 1, (YEAR + 1, 140_000.0, 10_000.0, 0.0))

    stages = [(old, expected), (old, survivors), (old, raised), *((basis, everyone) for basis in bases)]
    names = ["membership", "salaries", "new_members", "demographic_assumptions", "financial_assumptions", "plan_change"]
    for method, limit in (("aggregate", {}), ("projected_unit_credit", {"service_to": 0})):
        values = [sum(basis.value(each, **limit) for each in staff) for basis, staff in stages]
        gains = project.table("plan_gains").filter(method=method).row(0, named=True)
        due_to = [values[k] - values[k + 1] for k in range(6)]
        if method == "aggregate":
            rate = first.filter(method=method)["normal_cost"].item() / sum(each.count * each.salary for each in people)
            due_to[2] += rate * old.future_salaries(everyone[-1])
        assert [gains[name] for name in names] == pytest.approx(due_to)
        assert gains["assets"] == pytest.approx(140_000 - 110_000 * 1.05)

    layers = project.table("plan_layers").filter(method="projected_unit_credit", year=YEAR + 1)
    assert {kind: tuple(rest) for kind, *rest in layers.select("kind", "balance", "years_left").rows()} == {
        "plan_change": pytest.approx((-gains["plan_change"], 10)),
        "assumptions": pytest.approx((values[5] - values[3], 8)),
        "gain_or_loss": pytest.approx((-gains["experience"], 5)),
        "contributions": pytest.approx(((due - 10_000) * 1.05, 5)),
        "funding_target": pytest.approx((-0.1 * (values[6] - 1.05 * first["liability"][0]), 20)),
    }
    frozen = first.filter(method="attained_age_normal").row(0, named=True)
    rolled = (frozen["unfunded"] + frozen["normal_cost"] - 10_000) * 1.05
    assert by_method(project, "plan_costs", "unfunded")["attained_age_normal"] == pytest.approx(
        rolled + values[6] - values[3]
    )


def test_a_level_premium_is_last_years_and_a_layer_for_the_rise(project):
    plan, person = Plan(extra='level = "amount"'), Person(age=40, service=5, name="A")
    run(project, plan, [person], YEAR, (YEAR, 0.0, None, None))
    premium = by_method(project, "plan_costs", "normal_cost")["individual_level_premium"]
    expected = replace(person, age=41, service=6, salary=person.salary * 1.02)
    promoted = replace(expected, salary=50_000.0)
    run(project, plan, [promoted], YEAR + 1, (YEAR + 1, 0.0, 0.0, 0.0))
    layer = (plan.value(promoted) - plan.value(expected)) / plan.future_salaries(promoted, level="amount")
    costs = project.table("plan_costs").filter(method="individual_level_premium")
    assert costs["normal_cost"].item() == pytest.approx(premium + layer)
    assert costs["liability"].item() == pytest.approx(premium * 1.05 / plan.alive("male", 40, 41))
    assert "2024.1" in str(project.api.explain("plan_liability", year=YEAR + 1))


def test_a_change_of_options_is_not_experience(project):
    plan = Plan(extra='methods = ["entry_age_normal"]\nfunding_method = "entry_age_normal"\n')
    run(project, plan, STAFF[:2], YEAR, (YEAR, 0.0, None, None))
    run(project, plan, plan.a_year_on(STAFF[:2]), YEAR + 1, (YEAR + 1, 0.0, 0.0, 0.0), more="entry_age = 20")
    gains = project.table("plan_gains")
    assert gains["experience"].item() == pytest.approx(0, abs=1e-3)
    assert gains["method_options"].item() == pytest.approx(gains["total"].item())
    assert gains["method_options"].item() < -1_000


def test_members_are_reconciled(project):
    plan = Plan(extra=SHORT)
    run(project, plan, STAFF, YEAR, (YEAR, 0.0, None, None))
    now = {each.name: replace(each, age=each.age + 1, service=each.service + 1) for each in STAFF}
    people = [
        replace(now["young"], count=3.0),
        replace(now["middle"], status="deferred"),
        replace(now["whole"], status="dead"),
        replace(now["soon"], status="retired", sex="male"),
        replace(now["deferred"], status="active"),
        now["pensioner"],
        Person(age=30, name="new"),
    ]
    warnings = run(project, plan, people, YEAR + 1, (YEAR + 1, 0.0, 0.0, 0.0)).warnings
    assert project.table("plan_membership").rows() == [
        ("opening", 8, 1, 2, 11),
        ("joined", 1, 0, 0, 1),
        ("deferred", -1, 1, 0, 0),
        ("retired", -1, 0, 1, 0),
        ("rehired", 1, -1, 0, 0),
        ("left", 0, 0, 0, 0),
        ("died", -1, 0, 0, -1),
        ("absent", -1, 0, 0, -1),
        ("recounted", -1, 0, 0, -1),
        ("closing", 5, 1, 3, 9),
    ]
    assert "The sex or birth date of these members differs from last year's: soon." in "".join(warnings)


def test_without_working_members_every_method_has_the_same_liability(project):
    plan, people = Plan(), STAFF[4:]
    run(project, plan, people, YEAR, (YEAR, 50_000.0, None, None), more="[plan.projection]\nyears = 2\n[plan.accounts]")
    costs = project.table("plan_costs")
    assert costs["liability"].to_list() == pytest.approx([sum(map(plan.value, people))] * 11)
    assert set(costs["normal_cost"]) == {0}
    assert costs["contribution"].n_unique() == 1


def test_a_missing_year_is_run_or_replaced_by_opening_balances(project):
    plan, year = Plan(), YEAR + 2
    project.settings(plan.toml(), "assets = 900_000", members=register(STAFF, YEAR))
    (problem,) = project.problems(year)
    assert "Run `vastuu backfill --from 2024 --to 2025` first, or add [plan.opening] with year = 2026" in problem

    balances = {"individual_level_premium": 1e5, "frozen_initial_liability": 2e5, "attained_age_normal": 3e5}
    opening = f"assets = 900_000\n[plan.opening]\nyear = {year}\nyears_left = 4\n[plan.opening.unfunded]\n"
    opening += "".join(f"{method} = {amount}\n" for method, amount in balances.items())
    project.settings(plan.toml(), opening, members=register(STAFF, YEAR))
    assert "it lacks individual_level_premium_supplemental." in project.problems(year)[0]
    project.settings(plan.toml(), opening + "individual_level_premium_supplemental = 0", members=register(STAFF, YEAR))
    project.run(year)
    unfunded = by_method(project, "plan_costs", "unfunded")
    assert {method: unfunded[method] for method in balances} == pytest.approx(balances)
    assert set(project.table("plan_layers")["years_left"]) == {4}


def test_before_its_first_year_the_plan_is_not_valued(project):
    project.settings(Plan().toml(), "assets = 0\n[plan.accounts]\n[plan.projection]")
    (warning,) = project.run(YEAR - 1).warnings
    assert warning.startswith("The plan is not valued in 2023: its first year is 2024.")


def test_last_years_assets_never_stand_in_silently(project):
    people = register(STAFF, YEAR)
    project.settings(Plan(extra=SHORT).toml(), "assets = 5e5", members=people).run(YEAR)
    warnings = "\n".join(project.run(YEAR + 1).warnings)
    assert "plan.assets is 500,000.00, as it was in 2024." in warnings
    assert "The plan's payments in 2025 are not given" in warnings
    project.edit("vastuu.toml", "assets = 5e5", "assets = [{ from = 2024, value = 5e5 }]")
    assert "the latest entry is of 2024. Add the assets on 31 December 2025" in project.problems(YEAR + 1)[0]
    project.settings(Plan().toml(), members=people, plan_finances=finances((YEAR, 5e5, None, None)))
    assert project.problems(YEAR + 1)[0].startswith("plan_finances.csv: there is no row for 2025, only for 2024.")
    project.write("plan_finances.csv", "year,assets,benefits_paid\n2025,1,0\n")
    assert 'line 2, column "contributions": it is not given for 2025' in project.problems(YEAR + 1)[0]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("accrual_rate = 0.01", "target_share and accrual_rate each define the benefit"),
        ("entry_age = 62", "entry_age 62 is not below the retirement age"),
        ('methods = ["aggregate"]', '"projected_unit_credit", is not among the methods'),
        ("exits.female_rates = { young = 0.1 }", '"young" is not an age'),
        ('exits.to_states = ["disabled"]', "needs [intensities]"),
    ],
)
def test_wrong_settings_are_refused(project, setting, message):
    settings = Plan().toml().replace("exits = {", "# {")
    project.settings(settings, "assets = 0", setting, members=register(STAFF, YEAR))
    assert message in project.problems(YEAR)[0]


def test_a_column_that_the_plan_needs_is_asked_for(project):
    people = register(STAFF, YEAR).drop("salary")
    project.settings(Plan().toml(), "assets = 0", members=people)
    (problem,) = project.problems(YEAR)
    assert problem.startswith('members.csv, column "salary": the column is missing, and the plan needs it.')
    flat = Plan(formula="flat_amount", amount=1_000.0)
    project.settings(flat.toml(), 'assets = 0\nlevel = "amount"', members=people).run(YEAR)
    assert project.figure("plan_benefit_value") == pytest.approx(sum(map(flat.value, STAFF)))


def test_exits_can_come_from_the_transition_intensities(project):
    rows = [(YEAR, sex, age, "active", 1_000, 30) for sex in ("female", "male") for age in (30, 31)]
    experience = pl.DataFrame(rows, ["year", "sex", "age", "state", "exposure", "to_disabled"], orient="row")
    plan, person = Plan(), Person(age=50, service=9, name="A")
    settings = plan.toml().replace("exits = {", 'exits = { to_states = ["disabled"], ')
    more = 'assets = 0\n[intensities]\nexposure = "initial"'
    warnings = (
        project.settings(settings, more, members=register([person], YEAR), experience=experience).run(YEAR).warnings
    )
    assert project.figure("plan_benefit_value") == pytest.approx(plan.value(person) * 0.97**12)
    assert any("valued as keeping nothing" in warning for warning in warnings)


def test_explain_opens_up_a_members_payments(project, vastuu):
    plan = Plan(extra=SHORT)
    run(project, plan, STAFF, YEAR, (YEAR, 0.0, None, None))
    words = ["explain", "plan_member_values", "--member", "soon", "--year", YEAR, "--format", "csv"]
    rows = pl.read_csv(vastuu(*words, "--project", project.folder).out.encode())
    assert (rows["amount"] * rows["probability"] * rows["discount_factor"]).sum() == pytest.approx(
        plan.value(STAFF[3], service_to=0)
    )
    assert rows["amount"][1] == pytest.approx(plan.pension(STAFF[3], service_to=0))


def test_the_studys_example(project):
    """Hired at 32, joins at 37 on 10,000, and is on 13,000 in the fifth year."""
    plan, person = Plan(extra="amortisation = { gain_years = 10 }"), Person(37, 5, 10_000.0, name="A")
    rise = 13_000 / (10_000 * 1.02**4) - 1
    more = f"[plan.projection]\nyears = 25\nextra_salary_rises = {{ {YEAR + 4} = {rise} }}"
    run(project, plan, [person], YEAR, (YEAR, 0.0, None, None), more=more)
    table = project.table("plan_projection")

    def in_year(k):
        salary = 10_000 * 1.02**k * (1 + rise * (k >= 4))
        return Person(37 + k, 5 + k, salary, count=plan.alive("male", 37, 37 + k))

    unit_credit = table.filter(method="projected_unit_credit")
    assert unit_credit["liability"][:25].to_list() == pytest.approx(
        [plan.value(in_year(k)) * (5 + k) / 30 for k in range(25)]
    )
    past_service = plan.value(person) * 5 / 30 / sum(1.05**-k for k in range(20))
    change = plan.value(in_year(4)) * 9 / 30 * rise / (1 + rise) / sum(1.05**-k for k in range(10))
    expected = [plan.value(in_year(k)) / 30 + past_service * (k < 20) + change * (4 <= k < 14) for k in range(25)]
    assert unit_credit["contribution"].to_list() == pytest.approx([*expected, 0])

    for method in ("projected_unit_credit", "accrued_unit_credit", "entry_age_normal", "individual_level_premium"):
        at_retirement = table.filter(method=method, year=YEAR + 25).row(0, named=True)
        assert [at_retirement["liability"], at_retirement["assets"]] == pytest.approx([plan.value(in_year(25))] * 2)
        assert at_retirement["benefit_payments"] == pytest.approx(plan.benefits_of_the_year([in_year(25)], rate=0))
    level = table.filter(method="individual_level_premium")
    shares = [cost / (in_year(k).salary * in_year(k).count) for k, cost in enumerate(level["contribution"][:25])]
    assert shares == pytest.approx([shares[0]] * 4 + [shares[4]] * 21)
