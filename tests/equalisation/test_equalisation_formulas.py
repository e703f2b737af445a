"""Published figures are from Tela, Työeläkeyhtiöiden tasoitusmääräselvitys (2013)."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from actuarial.equalisation import linking, sampling, statistics, tariff
from actuarial.equalisation.correlations import is_possible, triangular_root
from actuarial.equalisation.employers import decomposed, matrix_needs, multinormal_upper, rebalancing_refund
from actuarial.equalisation.finite_horizon import horizon_deviation, horizon_limits
from actuarial.equalisation.limits import Coverage, risk_limits, width
from actuarial.equalisation.merged_buffers import joint_need, neutral_bonus_rate
from actuarial.equalisation.statutory import Limits, YearOfBusiness, on_payroll, roll_forward, statutory_limits

USUAL = Coverage(0.975, 0.1, 0.3)
R = np.array([[1, -0.4, -0.1], [-0.4, 1, 0.6], [-0.1, 0.6, 1]])

balances = st.lists(st.floats(-200, 200), min_size=4, max_size=4).map(np.array)
limits = st.tuples(st.floats(0, 100), st.floats(0, 200)).map(lambda each: Limits(each[0], sum(each)))
shares = st.sampled_from([None, np.array([0, 1.0, 0, 0]), np.array([0, 0.5, 0.2, 0.3])])
years = st.builds(YearOfBusiness, balances, limits, st.floats(-0.02, 0.1), st.integers(1, 4), shares, st.just(()))


@given(balances, limits, st.lists(years, min_size=1, max_size=12))
def test_the_roll_forward_conserves_money(opening, first_limits, history):
    movements = list(roll_forward(opening, first_limits, history, releasable=np.arange(4) > 0))
    for year, (before, now) in zip(history, pairwise(movements), strict=True):
        assert now.opening.tolist() == before.reserve.tolist()
        assert now.result.tolist() == year.results.tolist()
        flows = now.interest + now.result - now.released + now.topped_up
        assert now.reserve == pytest.approx(now.opening + flows, abs=1e-9)
        assert now.to_bonuses == pytest.approx((1 + year.interest_rate) * before.released)
        assert now.reserve.sum() >= year.limits.lower - 1e-9
        assert now.released[0] == 0
        assert min(now.released.min(), now.topped_up.min()) >= 0
        if now.released.any():
            assert now.reserve.sum() >= year.limits.upper - 1e-9
    net = sum(each.interest + each.result - each.released + each.topped_up for each in movements)
    assert movements[-1].reserve == pytest.approx(opening + net, abs=1e-8)


def test_the_statutory_limits_of_chapter_4():
    ours = [statutory_limits(100, 61, 0.015, 0.085, 0.035).upper]
    ours += [on_payroll(100, 61, 0.07, 0.035), on_payroll(100, 61, 0.04, 0.02)]
    assert ours == pytest.approx([8.0, 5.7, 3.2], abs=0.1)


def test_the_zone_of_appendix_2_section_7():
    lower, zone_lower, zone_upper, upper = risk_limits(1, 1, USUAL)
    assert upper - lower == pytest.approx(2 * 2.2414, abs=1e-4)
    assert np.array([zone_lower, zone_upper]) - (lower + upper) / 2 == pytest.approx([-1.2816, 0.5244], abs=1e-4)


@pytest.mark.parametrize(("horizon", "published"), [(2, 2.96), (3, 3.63), (5, 4.68)])
def test_the_widths_of_appendix_3(horizon, published):
    deviation = np.linalg.norm([0.454, 0.093, 0.050])
    assert width(horizon_deviation(deviation, horizon), 0.975) == pytest.approx(published, abs=0.02)


def test_the_general_finite_horizon_form_against_its_recursion():
    r, theta, horizon = 0.9, 0.6, 5
    p = np.random.default_rng(1).normal(0.1, 1, (horizon + 1, 400_000))
    results, u = p[1:] + theta * p[:-1], 0
    for result in results:
        u = r * u + result
    spread = horizon_deviation(results.std(), horizon, r, theta)
    assert spread == pytest.approx(u.std(), rel=0.004)
    lower = horizon_limits(results.mean(), results.std(), spread, r, 0.01, USUAL).lower
    assert (r * lower + results < 0).mean() == pytest.approx(0.01, abs=3e-4)


def test_the_multinormal_model_of_appendix_4():
    small = multinormal_upper(np.array([0.0004449, 0.0060343, 0.0015515]), 0.00209, R, 0.01, 0.975)
    large = multinormal_upper(np.array([0.0004449, 0.0046417, 0.0002986]), 0.001618, R, 0.01, 0.975)
    assert large == pytest.approx(0.030187, abs=1e-6)
    assert small == pytest.approx(0.04507, abs=5e-6)  # published as 0.04513


@pytest.mark.parametrize(("premium_loss", "ours"), [(6, 1.48), (4, 1.40), (8, 1.56)])  # published: 1.5, 1.4 and 1.55
def test_the_matrix_model_of_appendix_4(premium_loss, ours):
    small, large = matrix_needs(np.array([0.04, 0.91, 0.05]), np.array([1, 1.3, premium_loss]), R)
    assert small / large == pytest.approx(ours, abs=0.005)


def test_the_deviations_and_decomposition_of_appendix_4():
    """Two series with the published deviations, and the one correlation that gives the published 0.6565."""
    basis = np.array([[1, -1, 0, 0], [0, 0, 1, -1]]) * 1.5**0.5
    small, large = 0.155 * basis[0], 0.030 * (0.5394 * basis[0] + (1 - 0.5394**2) ** 0.5 * basis[1])
    assert statistics.sample_deviation(small) / statistics.sample_deviation(large) == pytest.approx(5, abs=0.2)
    parts = decomposed(small + 1, large + 2)
    assert [parts[0] / 0.155, parts[1] / 0.030] == pytest.approx([0.9894, 0.6565], abs=2e-4)
    assert parts[0] / parts[1] == pytest.approx(7.8, abs=0.05)
    assert sum(parts) == pytest.approx((small + large).std(ddof=1))


def test_the_refund_of_appendix_a():
    refund = rebalancing_refund(1673 - 1002, 1673 / 0.08, 213, 213 / 0.019, 1.3)
    assert [refund, refund * 1379 / 1002] == pytest.approx([155, 213], abs=0.6)


def test_merged_buffers():
    assert [joint_need(3, 4, rho) for rho in (-1, 0, 1)] == pytest.approx([1, 5, 7])
    assert neutral_bonus_rate(0.011, 110, 20) == pytest.approx(0.009)


def test_tariff_losses_have_the_variances_of_their_definition():
    system, portfolio, noise = tariff.Cycle(2, 0.8), tariff.Cycle(1.5, 0.9), 0.5
    flat, classes = tariff.yearly_losses(system, portfolio, noise, tariff.Rating(2, 2, 1), 50, 10_000, seed=1)

    def against_lags(deviation, phi):  # the variance of x(t) − (x(t−2) + x(t−3))/2
        return deviation**2 * (1.5 + phi / 2 - phi**2 - phi**3)

    assert flat.var() == pytest.approx(against_lags(*system) + 1.5**2 + noise**2, rel=0.015)
    expected = against_lags(*system) + against_lags(*portfolio) + against_lags(noise, 0)
    assert classes.var() == pytest.approx(expected, rel=0.015)
    worst = max(flat[start : start + 7, 0].sum() for start in range(44))
    assert tariff.worst_losses(flat, 7)[0] == pytest.approx(worst)


def test_descriptive_statistics_agree_with_scipy_and_numpy():
    x, y = np.random.default_rng(2).gamma(2, size=(2, 26))
    assert statistics.skewness(x) == pytest.approx(stats.skew(x, bias=False))
    assert statistics.correlation(x, y) == pytest.approx(np.corrcoef(x, y)[0, 1])
    lagged = np.correlate(x - x.mean(), x - x.mean(), "full")[25:]
    assert [statistics.autocorrelation(x, lag) for lag in (1, 2, 3)] == pytest.approx(lagged[1:4] / lagged[0])
    assert statistics.skewness(np.full(9, 0.1)) is statistics.correlation(x, 0 * y) is None


def test_monte_carlo_errors_match_the_scatter_of_repeated_samples():
    p, values, errors = np.array([0.05, 0.5, 0.9]), [], []
    for sample in np.random.default_rng(3).gamma(4, size=(400, 3, 3000)):
        quantiles, error = sampling.quantiles(sample[0], p)
        distance = sampling.error_of_distance(p, error, p[0], error[0])
        together = sample[0] + 0.3 * sample
        estimates = [
            sampling.deviation(sample[0]),
            sampling.pooled_quantile(together, 0.05),
            (together[1].mean() / sample[0].mean(), sampling.error_of_ratio(together[1], sample[0])),
            *zip(quantiles, error, strict=True),
            *zip(quantiles[1:] - quantiles[0], distance[1:], strict=True),
        ]
        values.append([value for value, _ in estimates])
        errors.append([error for _, error in estimates])
    assert quantiles == pytest.approx(np.quantile(sample[0], p))
    assert np.mean(errors, axis=0) == pytest.approx(np.std(values, axis=0), rel=0.12)


def test_perfect_correlations_are_possible_and_contradictory_ones_are_not():
    root = triangular_root(np.ones((3, 3)))
    assert root @ root.T == pytest.approx(np.ones((3, 3)))
    assert not is_possible(np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]))


def steps(amounts):
    return linking.Steps(amounts[:-1], amounts[1:])


@given(st.integers(1, 7), st.integers(0, 6), st.floats(0.1, 10))
def test_a_company_that_enters_and_one_that_leaves_do_not_bend_the_restated_sum(enters, leaves, size):
    t = np.arange(8)[:, None]
    payroll = 1.03**t * [1, size, 0.37] * np.hstack([t >= 0, t >= enters, t <= leaves])
    claims = payroll * [0.01, 0.05, 0.02] * (1 + 0.3 * np.sin(t))
    restated = claims.sum(axis=1) * linking.to_last_year(steps(claims), steps(payroll), linking.breaks(steps(payroll)))
    if enters != leaves + 1:  # otherwise it may as well be one company under a new name
        assert restated == pytest.approx(claims[:, 0] * claims[-1].sum() / claims[-1, 0])


def test_a_merger_is_no_break():
    payroll = 1.03 ** np.arange(6)[:, None] * [5.0, 3, 2]
    payroll[4:, 0], payroll[4:, 2] = payroll[4:, 0] + payroll[4:, 2], 0
    assert not linking.breaks(steps(payroll)).any()


@pytest.mark.parametrize("sample", [np.zeros(9), np.arange(40.0) % 3, np.random.default_rng(1).standard_cauchy(50_001)])
def test_the_quantiles_are_those_of_the_sorted_sample_with_ties_and_outliers(sample):
    p = np.linspace(0, 1, 201)
    assert sampling.quantiles(sample, p)[0] == pytest.approx(np.quantile(sample, p), rel=1e-12)
