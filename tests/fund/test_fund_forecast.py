import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scratch import TARIFF

from actuarial.fund.forecast import Pensions, compounded, forecast, funded_pension, unsplit_error_bound

YEAR, CHANGE = 1975, 1963
FUND = (
    '[fund]\nmortality = "tariff"\nretirement_age = 65\ndiscount_rate = 0.05\nsalary_growth = 0.1\nforecast_years = 22'
)
THREE = """\
member_id,sex,birth_date,hire_date,target_pension
P1,male,1930-12-31,1964-12-31,2000
P2,male,1930-12-31,1968-12-31,1400
P3,male,1930-12-31,1972-12-31,1000
"""
seeds = st.integers(0, 10_000)


class Cohort:
    """Twelve random members of one year of birth, and the plain sum of their funded pensions."""

    def __init__(self, seed, balances=True, growing=True, last_joins=YEAR, spread=False):
        random = np.random.default_rng(seed)
        self.retires = YEAR + random.integers(1, 25) - random.random(12 if spread else 1) * np.ones(12)
        self.joins = np.maximum(random.uniform(1955, last_joins, 12), CHANGE)
        self.later = self.joins > CHANGE
        target = random.uniform(100, 5000, 12)
        balance = random.uniform(0, 0.9, 12) * target * ~self.later * balances
        funded = funded_pension(target, balance, self.joins, self.retires, YEAR)
        self.members = Pensions(target, funded, balance, self.retires - YEAR, YEAR - self.joins)
        self.whole = self.members.grouped(np.zeros(12, int))
        self.growth = compounded(1 + random.uniform(-0.03, 0.15, (1, 30)) * growing, self.whole.years_left)
        v = np.minimum(YEAR + np.arange(31)[:, None], self.retires)
        accrued = (v - self.joins) * target * self.growth.T + (self.retires - v) * balance
        self.exact = (accrued / (self.retires - self.joins)).sum(axis=1)

    def forecast(self, groups):
        return forecast(groups, np.zeros(len(groups.target), int), self.growth)[0]


@given(seeds, st.sampled_from([{"balances": False}, {"growing": False}, {"last_joins": CHANGE}]))
def test_the_forecast_is_exact_without_balances_or_growth_or_later_joiners(seed, condition):
    cohort = Cohort(seed, **condition)
    assert cohort.forecast(cohort.whole) == pytest.approx(cohort.exact, rel=1e-10)


@given(seeds)
def test_splitting_at_the_change_is_exact_and_not_splitting_keeps_to_the_bound(seed):
    cohort = Cohort(seed)
    part = np.unique(cohort.later, return_inverse=True)[1]
    assert cohort.forecast(cohort.members.grouped(part)) == pytest.approx(cohort.exact, rel=1e-10)
    later_targets = np.array([cohort.members.target[cohort.later].sum()])
    bound = unsplit_error_bound(cohort.whole, later_targets, YEAR - CHANGE, cohort.growth)[0]
    assert (np.abs(cohort.forecast(cohort.whole) - cohort.exact) <= bound + 1e-6).all()


@given(seeds)
def test_the_forecast_is_the_formula_in_the_mean_entry_year(seed):
    cohort = Cohort(seed)
    whole, retires = cohort.whole, cohort.retires[0]
    entry, v = whole.mean_entry_year(YEAR), np.minimum(YEAR + np.arange(31), retires)
    assert entry == pytest.approx(np.average(cohort.joins, weights=cohort.members.target - cohort.members.funded))
    expected = ((v - entry) * whole.target * cohort.growth[0] + (retires - v) * whole.balance) / (retires - entry)
    assert cohort.forecast(whole) == pytest.approx(expected)


@given(seeds)
def test_the_sum_over_members_is_exact_whatever_their_birth_dates(seed):
    cohort = Cohort(seed, spread=True)
    assert cohort.forecast(cohort.members) == pytest.approx(cohort.exact, rel=1e-10)


@given(seeds, st.floats(0, 1), st.floats(0, 1))
def test_new_members_add_at_most_their_share_of_payroll(seed, share, served):
    cohort = Cohort(seed)
    target = share * cohort.whole.target * cohort.growth[0, 1]
    added = funded_pension(target, 0 * target, np.array([YEAR + 1 - served]), cohort.retires[:1], YEAR + 1)
    assert 0 <= added[0] <= share * cohort.exact[1] * (1 + 1e-12)


def test_the_error_bound_of_the_studys_cohort_of_1935():
    cohort = Pensions(*np.array([[3764.0], [1081], [157], [25], [12]]))
    bound = unsplit_error_bound(cohort, np.array([718.0]), 12, np.array([[1, 1.1]]))[0, 1]
    assert (bound / (24 * 12 / (37 * 25)), bound) == pytest.approx((3.13, 0.97), abs=0.005)


def test_the_studys_three_members_in_its_tables_1_1_and_1_2(project):
    project.settings(TARIFF, FUND, members=THREE).run(YEAR)
    table = project.table("fund_forecast").filter(pl.col("year").is_in([1975, 1976, 1980, 1985, 1990, 1995, 1997]))
    assert table["mean_entry_year"][0] == pytest.approx(1967.473, abs=0.001)
    assert table["funded_pension"].to_list() == pytest.approx([1203, 1499, 3225, 7265, 15041, 29600, 29600], abs=2)


def test_rates_differ_by_year_and_cohort_and_members_join_and_leave(project):
    overrides = """
        joiner_share = 0.1
        leaver_share = 0.02
        [[fund.overrides]]
        years = [1977, 1977]
        birth_years = [1940, 1949]
        salary_growth = 0.0
        joiner_share = 0.0
        """
    project.settings(TARIFF, FUND, overrides, members=THREE + "P4,female,1945-12-31,1970-12-31,800\n").run(YEAR)
    table = project.table("fund_forecast")
    assert table.filter(birth_year=1930, year=1977)["target_pension"][0] == pytest.approx(
        4400 * (1.1 * 1.05 * 0.98) ** 2
    )
    row = table.filter(birth_year=1945, year=1977).select("funded_lower", "funded_pension", "funded_upper").row(0)
    assert row == pytest.approx(800 * 1.1 * 7 / 40 * 0.98**2 * np.array([1, 1.05, 1.1]))
    assert table.filter(pl.col("year") >= 1995, birth_year=1930)["funded_pension"].n_unique() == 1


def test_two_phases_with_balances_from_their_own_input(project):
    members = THREE.replace("1964-12-31", "1955-06-30")
    two_phases = FUND + "\nrule_change_year = 1963"
    project.settings(TARIFF, two_phases, members=members, fund_balances="member_id,balance\nP1,400\n").run(YEAR)
    assert project.table("fund_pensions")["funded_pension"][0] == pytest.approx((12 * 2000 + 20 * 400) / 32)
    assert project.table("fund_forecast_errors")["error"].abs().max() < 1e-8

    project.edit("vastuu.toml", "1963", "1963\nsplit_cohorts = false").run(YEAR)
    errors = project.table("fund_forecast_errors").filter(pl.col("year").is_between(1976, 1994))
    assert errors.select(pl.col("error").abs().is_between(0.1, pl.col("unsplit_bound")).all()).item()

    lacking, late = project.edit("fund_balances.csv", "P1", "P2").problems(YEAR)
    assert 'members.csv, line 2, column "member_id": P1 joined before the rule changed' in lacking
    assert "P2 joined after the rule changed" in late
    assert "after the valuation year" in project.edit("vastuu.toml", "1963", "1980").problems(YEAR)[0]


def test_spread_birth_dates_give_an_error_that_is_measured_and_gone_at_retirement(project):
    members = THREE.replace("P1,male,1930-12-31", "P1,male,1913-01-15").replace("1930", "1913")
    project.settings(TARIFF, FUND, members=members).run(YEAR)
    errors = project.table("fund_forecast_errors")
    own = 1.21 * (2000 * 13 / (13 + 15 / 365) + 1400 * 9 / 10 + 1000 * 5 / 6)
    assert errors["member_by_member"][2] == pytest.approx(own)
    assert errors["birth_date_error"][2] == pytest.approx(project.table("fund_forecast")["funded_pension"][2] - own)
    assert abs(errors["error"][2]) > 1
    assert errors["error"].gather([0, 3, 4]).to_list() == pytest.approx([0, 0, 0], abs=1e-8)


def test_given_pensions_override_the_formula_and_full_cohorts_have_no_entry_year(project):
    members = """\
        member_id,sex,birth_date,hire_date,status,target_pension,funded_pension,pension
        given,male,1930-12-31,,active,1000,600,
        full,male,1940-12-31,,active,1000,1000,
        late,male,1905-03-01,1974-01-01,active,700,,
        nothing,male,1950-03-01,1974-01-01,active,0,,
        retired,male,1930-12-31,,retired,,,5000
        """
    project.settings(TARIFF, FUND, members=members).run(YEAR)
    rows = project.table("fund_forecast").filter(year=1976)
    assert rows["mean_entry_year"].to_list() == [None, pytest.approx(1945), None, None]
    assert rows["funded_pension"].to_list() == pytest.approx([700, 1100 * 31 / 50, 1100, 0])
    (problem,) = project.edit("members.csv", "1000,600", ",600").problems(YEAR)
    assert 'line 2, column "target_pension": the cell is empty, and the fund\'s forecast needs it' in problem


def test_the_forecast_reserve_is_what_a_full_valuation_of_the_same_members_gives_in_that_year(project):
    members = pl.DataFrame(
        {
            "member_id": list("ABCDEF"),
            "sex": ["male", "female", "female", "male", "female", "male"],
            "birth_date": ["1940-02-29", "1940-02-29", "1912-01-01", "1912-12-31", "1910-07-01", "1949-12-31"],
            "hire_date": ["1960-01-01", "1974-06-30", "1950-03-01", "1970-12-31", "1950-01-01", "1975-12-31"],
            "target_pension": [2000.0, 900, 1500, 700, 400, 1000],
        }
    )
    basis = TARIFF + "age_shift = { male = -2, female = -9 }\ndecade_shift = { 1940 = -3 }"
    project.settings(basis, FUND, members=members).run(YEAR)
    table = project.table("fund_forecast")
    assert table.filter(year=YEAR)["reserve"].sum() == pytest.approx(project.figure("fund_liability_mean"))
    assert table.filter(year=1976)["reserve"].sum() == pytest.approx(project.figure("fund_forecast_reserve"))
    assert table.filter(pl.col("year") > pl.col("birth_year") + 65)["reserve"].is_null().all()

    project.settings(basis, FUND, members=members.with_columns(pl.col("target_pension") * 1.21)).run(1977)
    valued = project.table("fund_liability").filter(pl.col("age") <= 65).sort("age", descending=True)
    assert table.filter(year=1977)["reserve"].drop_nulls().to_list() == pytest.approx(valued["mean"].to_list())


@pytest.mark.parametrize(("status", "owed"), [("retired", 9437.4), ("dead", 0)])
def test_a_fund_without_active_members_has_a_forecast_of_nothing(project, status, owed):
    members = f"member_id,sex,birth_date,status,pension\nA,male,1910-12-31,{status},1000\n"
    assert not project.settings(TARIFF, FUND, members=members).run(YEAR).warnings
    assert project.figure("fund_liability_mean") == pytest.approx(owed, abs=0.1)
    assert project.figure("fund_forecast_pension") == project.figure("fund_forecast_reserve") == 0
