import numpy as np
import pytest
from trend_paths import trend_scenarios

from actuarial.mortality.moving_average import future_improvements, project


def test_scenarios_follow_the_recursion_of_each_age():
    random = np.random.default_rng(0)
    level, past = random.uniform(0.001, 0.6, (2, 5)), random.normal(0.015, 0.01, (2, 4, 5))
    levels, shocks = random.uniform(0.9, 1.1, 20), random.normal(0, 0.05, (20, 30))
    paths = trend_scenarios(project(level, future_improvements(past, 30)), levels, shocks, window=4)
    assert paths.max() == 1  # some paths meet the bound
    for path, p, errors in zip(paths, levels, shocks, strict=True):
        q, x = p * level, list(past.swapaxes(0, 1))
        for year, e in enumerate(errors):
            x.append(np.mean(x[-4:], axis=0) + e)
            q = np.clip((1 - x[-1]) * q, 0, 1)
            assert path[:, year] == pytest.approx(q, rel=1e-11)


def test_a_certain_death_stays_certain():
    paths = trend_scenarios(np.ones((2, 4, 1)), np.array([0.9]), np.full((1, 3), 0.1), window=15)
    assert (paths == 1).all()
