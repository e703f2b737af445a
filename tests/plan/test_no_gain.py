"""When every assumption is met, no gain arises for last year's members, whatever their dates."""

import random
from datetime import date, timedelta

import pytest
from plans import YEAR, Person, Plan, finances, register, years_since


def any_day(chance, year):
    awkward = [date(year, 1, 1), date(year, 12, 31), date(year - year % 4, 2, 29), date(year, 3, 1)]
    return chance.choice([*awkward, date(year, 1, 1) + timedelta(chance.randrange(365))])


@pytest.mark.parametrize("seed", range(2))
def test_there_is_no_gain_under_any_method_and_no_remeasurement(project, seed):
    chance = random.Random(seed)
    plan = Plan(
        exits=0.04, vesting=3.0, cap=chance.choice([None, 25.0]), indexation=0.01, scale=1.3, lump_sum=seed == 1
    )
    people = []
    for number in range(60):
        age = chance.choice([plan.r - 2, plan.r - 1, plan.r, chance.randrange(25, 90)])
        service = chance.choice([0, 1, 2, 3, chance.randrange(age - 20)])
        status = "retired" if age > 70 else chance.choice(["active", "active", "active", "deferred"])
        born, hired = (years_since(any_day(chance, YEAR - years)) for years in (age, service))
        people.append(Person(born, hired, status=status, pension=5e3 * (status != "active"), name=str(number)))

    def run(year, people, *money):
        tables = {"members": register(people, year), "plan_finances": finances((year, *money))}
        project.settings(plan.toml(), "[plan.accounts]", **tables).run(year)

    run(YEAR, people, 1e6, None, None)
    assets = (1e6 - plan.benefits_of_the_year(people, plan.i)) * (1 + plan.i)
    run(YEAR + 1, plan.a_year_on(people), assets, 0.0, plan.benefits_of_the_year(people, rate=0))
    assert project.table("plan_gains")["total"].to_list() == pytest.approx([0] * 11, abs=0.02)
    assert project.figure("ias19_remeasurements") == pytest.approx(0, abs=0.02)
