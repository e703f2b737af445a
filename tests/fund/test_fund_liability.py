import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scratch import TARIFF

from actuarial.continuous_annuity import continuous_annuity
from actuarial.errors import ModelError
from actuarial.fund.liability import largest_joiner_share_of_fund, moments, moments_by_cell
from actuarial.mortality.gompertz import death_probability
from actuarial.survival import Mortality
from tasks.fund.liability import fund_liability

FUND = '[fund]\nmortality = "tariff"\nretirement_age = 65\ndiscount_rate = 0.05'


def rates_from(age):
    return death_probability(5e-5, 0.095, age + np.arange(121))[None]


def groups(ages, counts, pension):
    born = [f"{1975 - age}-12-31" for age in ages]
    return pl.DataFrame(
        {"member_id": born, "sex": "male", "birth_date": born, "count": counts, "funded_pension": pension}
    )


def test_the_studys_values_variances_and_largest_shares_of_new_members(project):
    members = groups([20, 30, 40, 50, 60, 65], 100, 1)
    result = project.settings(TARIFF, FUND, "joiner_share = 0.26", members=members).run(1975)
    table = project.table("fund_liability")
    assert (table["mean"] / 100).to_list() == pytest.approx([0.8185, 1.3407, 2.2156, 3.7461, 6.7201, 9.4375], abs=1e-4)
    variances = [0.3465, 0.9103, 2.3825, 6.0502, 13.5232, 16.0409]
    assert (table["sd"] ** 2 / 100).to_list() == pytest.approx(variances, rel=0.005)
    shares = [0.282, 0.279, 0.273, 0.257, 0.215, 0.166]
    assert table["largest_joiner_share"].to_list() == pytest.approx(shares, abs=0.001)
    assert project.table("fund_cohort_tests").filter("needs_valuation")["age"].to_list() == [50, 60]
    assert result.warnings[0].endswith("Value these cohorts in full: 1915, 1925.")


def test_the_two_narrowest_intervals_of_the_studys_fund(project):
    members = groups(range(30, 66, 5), [220, 210, 150, 150, 110, 60, 50, 6], 2_108_000 / 956)
    project.settings(TARIFF, FUND, members=members).run(1975)
    table = project.table("fund_intervals")
    assert (table["upper"] - table["mean"])[2:].to_list() == pytest.approx([182_012, 127_491], rel=0.0025)
    assert (2_108_000 / table["sd"][2]) ** 2 == pytest.approx(514.96, rel=0.005)


def test_the_studys_fund_bears_less_than_the_2_6_percent_that_it_estimates():
    h = largest_joiner_share_of_fund(127_491, 9_704_782)
    assert h == pytest.approx(2 * 127_491 * (1 - h / 2) / ((1 + h / 2) * 9_704_782))
    assert 0.025 < h < 0.026


@given(st.integers(18, 100), st.floats(0, 0.999), st.floats(0.005, 0.12) | st.floats(-0.02, -0.005))
def test_the_moments_are_those_of_the_formula_at_any_fractional_age(age, now, rate):
    q, start, force = rates_from(age), np.array([max(65.0 - age, 0)]), np.log1p(rate)
    single, double = (continuous_annuity(q, each, start, now) for each in (rate, (1 + rate) ** 2 - 1))
    variance = 2 / force * (np.exp(-force * np.maximum(start - now, 0)) * single - double) - single**2
    found = moments_by_cell(q, rate, start, np.array([0]), np.array([now]))
    assert np.ravel(found) == pytest.approx([*single, *variance], rel=1e-7)


def test_without_interest_the_variance_is_that_of_the_years_in_retirement():
    def density(age):
        return 5e-5 * np.exp(0.095 * age - 5e-5 / 0.095 * (np.exp(0.095 * age) - np.exp(0.095 * 40.5)))

    first, second = (quad(lambda age, n=n: (age - 65) ** n * density(age), 65, 130)[0] for n in (1, 2))
    found = moments(rates_from(40), 0.0, np.array([25.0]), np.array([0.5]))
    assert np.ravel(found) == pytest.approx([first, second - first**2])


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_each_bound_that_needs_less_data_is_narrower(seed):
    random, n = np.random.default_rng(seed), 60
    pensions = pl.DataFrame(
        {
            "sex": random.choice(["female", "male"], n),
            "status": random.choice(["active", "retired"], n),
            "count": random.uniform(1, 9, n),
            "born": random.uniform(1908, 1914, n),
            "funded_pension": random.lognormal(7, random.random(), n),
        }
    )
    basis = Mortality(np.stack([rates_from(-7), rates_from(0)]), 1975).to_frame()
    cohorts, whole = fund_liability(pensions, basis, 65, 0.03, 0.95, 1975).tables.values()
    assert whole["sd"].is_sorted(descending=True)
    assert (cohorts["equal_pensions_sd"] <= cohorts["sd"]).all()
    assert whole["sd"][0] ** 2 == pytest.approx((cohorts["sd"] ** 2).sum())


def test_the_interval_covers_simulated_funds_as_often_as_it_says(project):
    project.settings(TARIFF, FUND, members=groups([50], 400, 1000)).run(1975)
    lower, upper = project.table("fund_liability").select("lower", "upper").row(0)
    hazard = np.random.default_rng(1).exponential(size=(4000, 400))
    dies = np.log(np.exp(0.095 * 50) + hazard * 0.095 / 5e-5) / 0.095
    values = (1000 * np.maximum(1.05**-15 - 1.05 ** (50 - dies), 0) / np.log(1.05)).sum(axis=1)
    assert ((lower < values) & (values < upper)).mean() == pytest.approx(0.95, abs=0.012)


def test_the_retired_are_paid_at_once_and_the_deferred_from_retirement_age(project):
    members = """\
        member_id,sex,birth_date,status,pension
        early,male,1915-12-31,retired,1000
        waiting,male,1925-07-02,deferred,1000
        gone,male,1935-12-31,dead,1000
        """
    project.settings(TARIFF, FUND, members=members).run(1975)
    deferred = continuous_annuity(rates_from(50), 0.05, start=15, now=182 / 365)
    expected = 1000 * np.append(deferred, continuous_annuity(rates_from(60), 0.05))
    assert project.table("fund_liability")["mean"].to_list() == pytest.approx(expected)
    assert "and the fund needs it" in project.edit("members.csv", "deferred", "active").problems(1975)[0]


def valued(ages, status="retired", sex="male", **more):
    """On a table of men from 50 to 100, without interest."""
    q = np.where(np.arange(101) < 50, np.nan, np.append(np.full(100, 0.1), 1))
    basis = Mortality(np.stack([q * np.nan, q])[:, None], 1975).to_frame()
    columns = {"sex": sex, "status": status, "count": 1.0, "funded_pension": 100.0, **more}
    pensions = pl.DataFrame({"member_id": [f"M{age}" for age in ages], "born": 1975.0 - np.array(ages), **columns})
    return fund_liability(pensions, basis, 65, 0.0, 0.95, 1975)


def test_the_last_year_of_a_table_is_lived_out_and_a_member_beyond_it_is_warned_of():
    outcome = valued([100.5, 103])
    assert outcome.figures[0].value == pytest.approx(25 + 50)
    (warning,) = outcome.warnings
    assert "next birthday: M103." in warning and warning.at_stake == 100


@pytest.mark.parametrize(("age", "sex"), [(49.9, "male"), (70, "female")])
def test_a_member_whom_the_table_does_not_cover_is_named(age, sex):
    with pytest.raises(ModelError, match=f"does not cover M{age}"):
        valued([60, age], sex=["male", sex])


def test_the_disabled_and_survivors_draw_their_pensions_already():
    retired, disabled, survivor, deferred = (
        valued([55], status).figures[0].value for status in ("retired", "disabled", "survivor", "deferred")
    )
    assert retired == disabled == survivor == pytest.approx(deferred + 100 * (1 - 0.9**10) / -np.log(0.9))


def test_a_retirement_age_of_a_members_own_is_warned_of_with_its_effect():
    (warning,) = valued([55, 56], "active", own_retirement_age=[60.0, 65.1]).warnings
    assert "their own: M55." in warning
    assert warning.at_stake == pytest.approx(100 * (0.9**5 - 0.9**10) / -np.log(0.9))


def test_a_plans_register_serves_the_fund_with_a_warning_of_each_term_that_it_cannot_value(project):
    members = """\
        member_id,sex,birth_date,status,funded_pension,pension,retirement_age,retirement_date,spouse_share
        early,male,1925-12-31,active,1000,,,1985-12-31,
        usual,male,1925-12-31,deferred,,1000,65,,
        ill,male,1915-12-31,disabled,,1000,,,0.5
        widow,female,1915-12-31,survivor,,1000,,,
        """
    spouses, ages = sorted(
        project.settings(TARIFF, FUND, members=members).run(1975).warnings, key=lambda w: "spouse" not in w
    )
    assert "gives to ill." in spouses and "their own: early." in ages
    expected = [2000 * 3.7461, 2000 * continuous_annuity(rates_from(60), 0.05)[0]]
    assert project.table("fund_liability")["mean"].to_list() == pytest.approx(expected, rel=1e-4)
