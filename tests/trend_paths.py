"""Whole tables of shocked mortality, which the product only ever steps through a year at a time."""

import numpy as np

from actuarial.mortality.trend_shocks import common_improvement, shocked_years


def trend_scenarios(central, levels, shocks, window):
    """q[scenario, sex, year, age] for the years after T, from central[sex, year, age] for T and those years.

    `levels[scenario]` is p and `shocks[scenario, year]` is e.
    """
    z = common_improvement(shocks.T, window)
    years = shocked_years(central.transpose(1, 2, 0), levels, z, youngest=np.zeros(len(z), dtype=np.int64))
    return np.stack([q.T.copy() for q in years], axis=2)
