"""The bases that are given, as a law or a table."""

import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad
from scratch import TARIFF

from actuarial.survival import Mortality, survival
from schemas.mortality.given import OwnTable
from schemas.mortality.tables import ProjectedMortality
from tasks.mortality.own_table import own_table

OWN = '[mortality.own]\nmodel = "table"\n'


def rates(ages, qx=0.1, closed=True, **columns):
    rows = pl.DataFrame({"age": ages}).with_columns(
        qx=pl.when(pl.col("age") == ages[-1], closed).then(1.0).otherwise(qx)
    )
    return rows.with_columns(**{name: pl.lit(value) for name, value in columns.items()})


def projected(project, name):
    return Mortality.from_frame(project.table("projected_mortality").filter(basis=name))


def table_basis(*parts, **settings):
    basis = OwnTable(model="table", **settings)
    return own_table(rates=pl.concat(parts, how="diagonal"), other=None, basis=basis, name="own", year=2024)


def next_year(outcome, sex):
    return dict(outcome.tables[ProjectedMortality].filter(year=2025, sex=sex).select("age", "qx").rows())


def test_makehams_law_gives_the_annuities_and_life_expectancy_of_the_standard_ultimate_life_table(project):
    law = f'[mortality.sult]\nmodel = "gompertz"\na = 2.7e-6\nb = {np.log(1.124)}\nmakeham = 0.00022'
    project.settings(law).run(2024)
    alive = survival(projected(project, "sult").cohort(0, [20, 60, 80], 2025))
    assert (alive / 1.05 ** np.arange(122)).sum(axis=1) == pytest.approx([19.9664, 14.9041, 8.5484], abs=5e-5)
    exact, _ = quad(lambda t: np.exp(-0.00022 * t - 2.7e-6 * 1.124**65 * (1.124**t - 1) / np.log(1.124)), 0, 70)
    assert project.figure("mortality_sult_cohort_e65_male") == pytest.approx(exact, abs=0.001)


def test_an_age_shift_for_one_sex_leaves_the_other_unshifted(project):
    project.settings(TARIFF, "age_shift = { female = -7 }").run(2024)
    women, men = projected(project, "tariff").q[:, 0]
    assert men[65] == pytest.approx(1 - np.exp(-quad(lambda age: 5e-5 * np.exp(0.095 * age), 65, 66)[0]))
    assert women[7:] == pytest.approx(men[:-7])


def test_a_table_by_year_is_read_along_the_cohort_and_held_after_its_last_year(project):
    years = [rates(range(68), qx, name="falling", year=year) for year, qx in ((2025, 0.4), (2026, 0.2))]
    file = pl.concat([*years, rates(range(5), name="other")], how="diagonal")
    result = project.settings(OWN + 'name = "falling"\nmultiplier = 0.5', mortality_rates=file).run(2024)
    assert project.figure("mortality_own_cohort_e65_female") == pytest.approx(0.5 + 0.8 + 0.8 * 0.9)
    assert project.figure("mortality_own_period_e65_male") == pytest.approx(0.5 + 0.8 + 0.8 * 0.8)
    assert "ends in 2026" in result.warnings[0]


def test_a_table_takes_the_ages_that_it_lacks_from_the_basis_that_it_names(project):
    file = rates(range(55, 101), closed=False, sex="male")
    project.settings(TARIFF, OWN + 'other_ages = "tariff"', mortality_rates=file).run(2024)
    expected = projected(project, "tariff").q.copy()
    expected[1, :, 55:101] = 0.1
    assert (projected(project, "own").q == expected).all()


def test_each_sex_has_rates_from_its_own_first_age_and_none_are_made_up():
    both = table_basis(rates(range(50, 111), sex="male"), rates(range(55, 116), sex="female"))
    assert next_year(both, "male") == dict.fromkeys(range(50, 110), 0.1) | dict.fromkeys(range(110, 121), 1)
    assert min(next_year(both, "female")) == 55
    assert next_year(table_basis(rates(range(111), sex="male")), "female") == {}


@pytest.mark.parametrize(("last_age", "q_at_120"), [(119, 1), (120, 0.1), (121, 1), (130, 1)])
def test_a_table_that_does_not_end_at_120_is_closed_there(last_age, q_at_120):
    q = next_year(table_basis(rates(range(last_age + 1), closed=False)), "male")
    assert q == dict.fromkeys(range(120), 0.1) | {120: q_at_120}


@pytest.mark.parametrize(
    ("settings", "parts", "told"),
    [
        ("", [rates(range(50, 101), closed=False)], "no rates for: female ages 101-120"),
        ("", [rates([0, 1, 5])], "skips: female ages 2-4"),
        ("", [rates([0, 1], year=2020), rates([0, 1], year=2025)], "skips 2021-2024"),
        ("", [rates([0, 1], year=2026)], "needs the rates of 2025"),
        ("", [rates([0, 1, 1])], "already given on line 3"),
        ("", [rates([0], sex="male"), rates([1])], "other rows of the table have a sex"),
        ("", [rates([0], name="a"), rates([0], name="b")], "Choose from: a, b"),
        ('name = "pensioner"', [rates([0], name="pensioners")], 'Did you mean "pensioners"'),
        ('other_ages = "own"', [rates([0])], "itself takes some ages"),
    ],
)
def test_a_table_that_leaves_any_rate_in_doubt_is_refused(project, settings, parts, told):
    project.settings(OWN + settings, mortality_rates=pl.concat(parts, how="diagonal"))
    assert told in project.problems(2024)[0]
