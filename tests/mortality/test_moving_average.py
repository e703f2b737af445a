import numpy as np
import pytest

from actuarial.arrays import from_grid, to_grid
from actuarial.mortality import moving_average


@pytest.mark.parametrize("left_out", [[], [3, 20, 21, 22]])
def test_a_steady_improvement_carries_on_whichever_years_are_bridged(left_out):
    observed = np.array([0.01, 0.2]) * 0.98 ** np.arange(25)[:, None]
    given = np.where(np.isin(np.arange(25), left_out)[:, None], np.nan, observed)
    rows = from_grid({"sex": ["male"], "year": range(25), "age": [0, 1]}, q=given).fill_nan(None)
    rows = moving_average.level_and_improvements(rows, 5, 15, 10)
    level, past = (to_grid(rows, ["year", "age"], column) for column in ("level", "improvement"))
    q = moving_average.project(level[0], moving_average.future_improvements(past, 30))
    assert q[30] == pytest.approx(observed[-5:].mean(axis=0) * 0.98**30)


def test_rising_mortality_stops_at_one():
    assert moving_average.project(np.array([0.9]), np.full((3, 1), -0.1)).ravel() == pytest.approx([0.9, 0.99, 1, 1])


def test_only_the_ages_with_a_zero_are_pooled_and_never_with_infants():
    observed = np.array([[0.5, 0.0, 0.1, 0.3, 0.0, 0.3, 1], [0.5, 0.2, 0.1, 0.3, 0.3, 0.3, 1]])
    pooled = moving_average.pool_zeros(observed)
    assert pooled.q[:, [0, 2, 3, 5, 6]].tolist() == observed[:, [0, 2, 3, 5, 6]].tolist()
    assert pooled.q[:, [1, 4]] == pytest.approx(np.array([[0.05, 0.2], [0.15, 0.3]]))
    assert (pooled.youngest[[1, 4]].tolist(), pooled.oldest[[1, 4]].tolist()) == ([1, 3], [2, 5])
