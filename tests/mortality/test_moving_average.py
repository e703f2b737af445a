import numpy as np
import pytest

from actuarial.mortality import moving_average


def test_a_steady_improvement_carries_on():
    observed = np.array([0.01, 0.2]) * 0.98 ** np.arange(25)[:, None]
    past = moving_average.observed_improvements(observed, 15, 10)
    q = moving_average.project(moving_average.starting_level(observed, 5), moving_average.future_improvements(past, 30))
    assert q[30] == pytest.approx(observed[-5:].mean(axis=0) * 0.98**30)


def test_years_left_out_of_a_steady_improvement_are_bridged_exactly():
    observed, kept = np.array([0.01, 1]) * np.array([0.9, 1]) ** np.arange(7)[:, None], np.array([0, 1, 5, 6])
    assert moving_average.bridge(observed[kept], 2000 + kept) == pytest.approx(observed)


def test_rising_mortality_stops_at_one():
    assert moving_average.project(np.array([0.9]), np.full((3, 1), -0.1)).ravel() == pytest.approx([0.9, 0.99, 1, 1])


def test_only_the_ages_with_a_zero_are_pooled_and_never_with_infants():
    observed = np.array([[0.5, 0.0, 0.1, 0.3, 0.0, 0.3, 1], [0.5, 0.2, 0.1, 0.3, 0.3, 0.3, 1]])
    pooled = moving_average.pool_zeros(observed)
    assert pooled.q[:, [0, 2, 3, 5, 6]].tolist() == observed[:, [0, 2, 3, 5, 6]].tolist()
    assert pooled.q[:, [1, 4]] == pytest.approx(np.array([[0.05, 0.2], [0.15, 0.3]]))
    assert (pooled.youngest[[1, 4]].tolist(), pooled.oldest[[1, 4]].tolist()) == ([1, 3], [2, 5])
