"""The simulation against a plain transcription of its formulas, and against Tela's report of 2013, appendix 2."""

from dataclasses import replace

import numpy as np
import pytest

from actuarial.equalisation import simulation
from actuarial.equalisation.estimation import fit_old_age
from actuarial.equalisation.limits import Coverage
from actuarial.equalisation.reserve_paths import one_year_fall, settled_zone, steered_ratios, zone_of
from actuarial.equalisation.simulation import Autoregression, ClaimsLine, Model, OldAge, simulate, with_zero_means

TELA = Model(
    inflation=Autoregression(0.017, 0.75, 0.007),
    real_wages=Autoregression(0.016, 0.5, 0.012),
    workforce_growth=0,
    lines={
        "old_age": OldAge(7.2, 10.86, 0.37, 0.75),
        "disability": ClaimsLine(-0.01, 0.23, 2010, 706.4, 12.1, 0.534, 0.572, 77.2),
        "premium_loss": ClaimsLine(0.03, 0.3, 2010, 46.42, 0.36, 0.437, 1, 14.9),
    },
    correlations=np.array([[1, 0.17, -0.16], [0.17, 1, 0.31], [-0.16, 0.31, 1]]),
    year=2011,
    payroll=45_300,  # the start is made up, as the report does not print its own
    claims={"disability": (570, 545.5), "premium_loss": (50.5, 46.7)},
)


@pytest.fixture(scope="module")
def paths():
    return simulate(TELA, 0.03, 6, 200_000, seed=1)


def transcribed(z, steering, zone):
    """One scenario, with 1% workforce growth. `z` is by year and shock."""
    j, w, s, old = 0.017, 0.016, 45_300, [7.2, 7.2]
    x, reserve = [[545.5, 570], [46.7, 50.5]], sum(zone) / 2 * s
    for t, shocks in enumerate(z, start=2):
        ratio = reserve / s
        j = 0.017 + 0.75 * (j - 0.017) + 0.007 * shocks[0]
        w = 0.016 + 0.5 * (w - 0.016) + 0.012 * shocks[1]
        s *= (1 + j) * (1 + w) * 1.01
        e = [7.2, -0.01, 0.03] + [10.86, 0.23, 0.3] * (np.linalg.cholesky(TELA.correlations) @ shocks[2:5])
        result = e[0] + 0.37 * old[-1] + 0.75 * old[-2]
        old.append(e[0])
        for i, (a, b, b1, b2, sd) in enumerate([(706.4, 12.1, 0.534, 0.572, 77.2), (46.42, 0.36, 0.437, 1, 14.9)]):
            x[i].append((a + b * t) * (x[i][-1] / (a + b * (t - 1)) + e[i + 1]))
            result += b1 * x[i][-2] + b2 * x[i][-3] + sd * shocks[5 + i] - x[i][-1]
        result += steering * s * (1 if ratio < zone[0] else -1 if ratio > zone[1] else 0)
        reserve = 1.03 * reserve + 1.03**0.5 * result
    return reserve / s


def test_every_scenario_follows_the_formulas():
    z = np.array([[np.random.default_rng([7, t, k]).standard_normal(30) for k in range(7)] for t in range(8)])
    ours = simulate(replace(TELA, workforce_growth=0.01), 0.03, 8, 30, seed=7)
    assert ours.ratios[-1] == pytest.approx([transcribed(z[..., n], 0, (0, 0)) for n in range(30)], abs=1e-10)
    steered = [transcribed(z[..., n], 0.004, (0.01, 0.02)) for n in range(30)]
    assert steered_ratios(ours, 0.03, 0.004, (0.01, 0.02))[-1] == pytest.approx(steered, abs=1e-8)


def test_a_scenario_depends_on_neither_the_block_nor_the_size_of_the_run(paths, monkeypatch):
    monkeypatch.setattr(simulation, "BLOCK", 77)
    assert np.array_equal(simulate(TELA, 0.03, 4, 500, seed=1).ratios, paths.ratios[:5, :500])


def test_the_figures_that_differ_from_the_report_stay_as_documented(paths):
    zone = zone_of(paths.ratios, 0, Coverage(0.975, 0.1, 0.3))
    assert 1.3 * one_year_fall(paths.ratios, 0.01).value == pytest.approx(0.0104, abs=1e-4)  # published: 1.08%
    assert steered_ratios(paths, 0.03, 0.004, zone)[-1].std() == pytest.approx(0.00797, abs=5e-5)  # 0.74%
    assert paths.line_mean.mean(axis=0) == pytest.approx([0.0003, 0.0011, 0.0004], abs=5e-5)  # 0.02, 0.03, 0.04%
    assert paths.negative_claims[-1, 1] == pytest.approx(0.1, abs=0.01)


def test_the_published_deviations_of_the_lines_come_out_when_forty_years_are_pooled():
    long = simulate(TELA, 0.03, 40, 10_000, seed=1)
    variance = (long.line_deviation**2).mean(axis=0) + long.line_mean.var(axis=0)
    assert 100 * np.sqrt(variance) == pytest.approx([0.02, 0.32, 0.04], abs=0.005)


@pytest.mark.parametrize(
    ("steering", "lower", "scenarios"), [(0.004, 0, 40_000), (0.001, 0.008, 1000), (0.05, 0, 1000)]
)
def test_steering_by_the_settled_zone_gives_that_zone_back(steering, lower, scenarios):
    paths, coverage = simulate(TELA, 0.03, 6, scenarios, seed=2), Coverage(0.975, 0.1, 0.3)
    zone = settled_zone(paths, 0.03, steering, lower, coverage)
    ratios = steered_ratios(paths, 0.03, steering, zone)
    assert zone_of(ratios, lower, coverage) == pytest.approx(zone, rel=scenarios**-0.5)  # the Monte Carlo error
    if steering == 0.004:
        assert zone_of(ratios, lower, coverage) == pytest.approx(zone, rel=1e-4)
        assert ratios[-1].std() == pytest.approx(0.00683, rel=0.02)  # a separate calculation, on 400,000 scenarios


def test_steering_of_two_tenths_of_a_percent_settles_the_spread():
    long = simulate(TELA, 0.03, 15, 30_000, seed=1)
    spread = {rate: steered_ratios(long, 0.03, rate, (0.0111, 0.0321)).std(axis=1) for rate in (0, 0.001, 0.002)}
    assert spread[0][15] / spread[0][6] > spread[0.001][15] / spread[0.001][6] > 1.08
    assert spread[0.002][15] / spread[0.002][6] == pytest.approx(1, abs=0.02)


def test_zero_means_leave_no_line_a_mean_result():
    still = Autoregression(0, 0, 0)
    model = with_zero_means(replace(TELA, inflation=still, real_wages=still), 6)
    assert simulate(model, 0.03, 6, 100_000, seed=1).line_mean.mean(axis=0) == pytest.approx([0, 0, 0], abs=1.5e-5)


def test_weights_that_would_cancel_every_shock_are_dropped():
    results = 5 + np.diff(np.random.default_rng(1).normal(size=13))
    fit = fit_old_age(results, {})
    assert fit.weights_dropped
    assert [each.value for each in fit.estimates.values()] == pytest.approx([results.mean(), results.std(ddof=1), 0, 0])


def test_the_moving_average_fit_agrees_with_statsmodels():
    from statsmodels.tsa.arima.model import ARIMA

    results = np.convolve(np.random.default_rng(5).normal(7.2, 10.86, 62), [1, 0.37, 0.75], "valid")
    tight = {"pgtol": 1e-10, "factr": 10}  # by default it stops short of the maximum
    level, first, second = ARIMA(results, order=(0, 0, 2), concentrate_scale=True).fit(method_kwargs=tight).params
    ours = fit_old_age(1e6 * results, {}).estimates
    assert [ours["shock_weight_1"].value, ours["shock_weight_2"].value] == pytest.approx([first, second], abs=1e-3)
    assert ours["shock_mean"].value == pytest.approx(1e6 * level / (1 + first + second), rel=1e-3)
    fixed = fit_old_age(1e6 * results, {"shock_weight_1": first}).estimates
    assert "shock_weight_1" not in fixed
    assert fixed["shock_weight_2"].value == pytest.approx(second, abs=1e-3)
