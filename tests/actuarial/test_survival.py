import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from actuarial.arrays import sum_by
from actuarial.continuous_annuity import continuous_annuity
from actuarial.errors import ModelError
from actuarial.interest import annuity_certain_due
from actuarial.mortality.gompertz import death_probability, shift_by_decade
from actuarial.survival import Mortality, multiplied, survival, survival_to

A, B = 5e-5, 0.095


def gompertz_survival(age, t):
    return np.exp(-A / B * np.exp(B * age) * np.expm1(B * t))


@pytest.mark.parametrize(
    ("age", "published"), [(20, 0.8185), (30, 1.3407), (40, 2.2156), (50, 3.7461), (60, 6.7201), (65, 9.4375)]
)
def test_continuous_annuity_matches_the_fund_forecast_study(age, published):
    q = death_probability(A, B, np.arange(age, 121))
    assert continuous_annuity(q, 0.05, start=65 - age) == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize(("now", "start"), [(0, 0), (0.25, 0), (0.6, 24.3), (3.5, 3.75)])
def test_continuous_annuity_at_exact_ages_matches_numerical_integration(now, start):
    exact, _ = quad(lambda t: 1.03**-t * gompertz_survival(40 + now, t), max(start - now, 0), 90)
    q = death_probability(A, B, np.arange(40, 131))
    assert continuous_annuity(q, 0.03, start, now) == pytest.approx(exact, rel=1e-8)


@given(st.lists(st.sampled_from([0.0, 1.0]) | st.floats(0, 1), min_size=2, max_size=8))
def test_survival_never_rises_and_meets_the_table_at_whole_years(q):
    q = np.array(q)
    alive = survival_to(q, np.arange(4 * len(q) + 1) / 4)
    assert (np.diff(alive) <= 1e-15).all()
    assert alive[::4] == pytest.approx(survival(q))


def test_a_cohort_follows_the_diagonal_and_dies_at_the_end_of_the_table():
    q = np.arange(2 * 3 * 3).reshape(2, 3, 3) / 100
    mortality = Mortality.from_frame(Mortality(q, 2000).to_frame().reverse())
    assert mortality.cohort(sex=1, age=1, year=2001, years=3).tolist() == [q[1, 1, 1], q[1, 2, 2], 1]


def test_the_deaths_of_a_tables_last_year_are_spread_evenly():
    q = np.array([0.5, 1, 1])
    assert survival_to(q, [1, 1.25, 2, 2.5]) == pytest.approx([0.5, 0.375, 0, 0])
    assert continuous_annuity(q, 0, now=1) == pytest.approx(0.5)
    assert continuous_annuity(q, 0, now=1.5) == pytest.approx(0.25)


def test_a_table_for_women_from_50_keeps_its_rows_and_refuses_other_lives():
    rows = pl.DataFrame({"sex": "female", "year": 2000, "age": [50, 51], "qx": [0.1, 1.0]})
    mortality = Mortality.from_frame(rows)
    assert mortality.times(0.5).to_frame().rows() == [("female", 2000, 50, 0.05), ("female", 2000, 51, 1)]
    assert np.isnan(mortality.at([0, 1, 1], [49, 50, 60], 2000)).all()
    mortality.require(0, [50, 70])
    with pytest.raises(ModelError, match="women from age 50 and no rates for men, so it does not cover B, a woman"):
        mortality.require([0, 0, 1], [50, 49.5, 60], ["A", "B", "C"])


def test_rates_by_year_of_birth_stay_with_a_life_after_its_birthday():
    q = np.arange(2 * 3 * 3).reshape(2, 3, 3) / 100
    mortality = Mortality.from_frame(Mortality(q, 2000, by_birth_year=True).to_frame())
    assert mortality.at(0, 1, year=[2000, 2001], born=1999).tolist() == [q[0, 1, 1]] * 2


def test_a_multiplier_leaves_the_table_closed_and_within_one():
    assert multiplied(np.array([0.1, 1]), 0.5).tolist() == [0.05, 1]
    assert multiplied(np.array([0.1, 0.7]), 2).tolist() == [0.2, 1]


def test_a_decade_shift_holds_until_the_next():
    assert shift_by_decade({1970: -2, 1950: -1}, np.array([1949, 1950, 1969, 2001])).tolist() == [0, -1, -1, -2]


@pytest.mark.parametrize("rate", [-0.01, 0, 0.04])
def test_annuity_certain_is_the_sum_of_its_payments(rate):
    assert annuity_certain_due(rate, 7) == pytest.approx(sum((1 + rate) ** -k for k in range(7)))


def test_sum_by_adds_within_sorted_groups():
    frame = pl.DataFrame({"key": ["b", "a", "b"], "x": [1.0, 2.0, None]})
    assert sum_by(frame, ["key"], ["x"]).rows() == [("a", 2.0), ("b", 1.0)]
    assert sum_by(frame.clear(), ["key"], ["x"]).is_empty()
