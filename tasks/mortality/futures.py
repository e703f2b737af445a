"""The random futures of any basis, for a simulation."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np
import polars as pl

from actuarial.mortality.futures import Futures, InProportion, ShockedTrend
from actuarial.survival import Mortality
from engine.run import Run
from schemas.annuities.longevity import LongevitySettings
from schemas.mortality.settings import IndexedBasis, MovingAverage, ObservedBasis
from tasks.mortality.fitting import fit
from tasks.mortality.makeup import all_bases
from tasks.mortality.projection import YEARS_AHEAD
from tasks.mortality.statistics import Statistics, assumed, fitted_bases, statistics_for

SHOCKS = "After {} each year has a shock to the rate of improvement, which all ages and both sexes share."
STEPS = (
    "After {} the indices of the fit take random steps, with its volatility, correlation and uncertainty of drift. "
    "longevity.sigma is not used."
)


class FuturesArguments(Statistics):
    """What the futures of a basis rest on besides its rates: the `fitted` basis that it is, or follows, if any."""

    fitted: ObservedBasis | None
    fitted_name: str | None
    sigma: float | None


class StochasticModel(NamedTuple):
    futures: Futures
    note: str
    warnings: Sequence[str] = ()


def futures_arguments(run: Run, name: str) -> FuturesArguments:
    """Arguments of a step, which passes them on to `stochastic_model`."""
    weights, sigma = all_bases(run).fitted_weights(name), run.assumed(LongevitySettings).sigma
    if not weights:
        return FuturesArguments(**statistics_for(), fitted=None, fitted_name=None, sigma=sigma)
    leading = max(sorted(weights), key=weights.__getitem__)
    basis = fitted_bases(run)[leading]
    return FuturesArguments(
        **statistics_for(basis),
        fitted=assumed(run, leading, basis),
        fitted_name=leading,
        sigma=None if isinstance(basis, IndexedBasis) else sigma,
    )


def stochastic_model(projected: pl.DataFrame, year: int, **given: Unpack[FuturesArguments]) -> StochasticModel:
    """From one basis's rows of `projected_mortality`, for a valuation at the end of `year`."""
    central, name, sigma = completed(Mortality.from_frame(projected)), projected["basis"][0], given["sigma"] or 0
    basis, leading = given["fitted"], given["fitted_name"]
    if basis is None or leading is None:
        borrowed = (
            f'The basis "{name}" has no stochastic model, so the longevity simulation lays the shocks of the '
            "moving-average model on its rates. That leaves out any improvement that the basis itself lacks. For a "
            "risk that is estimated from data, simulate on a basis that is fitted to national statistics."
        )
        usual_window = MovingAverage.model_fields["trend_years"].default
        return StochasticModel(ShockedTrend(central, year, sigma, usual_window), SHOCKS.format(year), [borrowed])
    fitted = fit(basis, leading, given)
    theirs = fitted.projected(year + YEARS_AHEAD).times(basis.multiplier)
    futures = fitted.futures(theirs, basis.multiplier, sigma)
    note = (STEPS if isinstance(basis, IndexedBasis) else SHOCKS).format(futures.start)
    if leading == name:
        return StochasticModel(futures, note)
    follows = f'In each scenario, the basis "{name}" moves in the same proportion as "{leading}".'
    return StochasticModel(InProportion(central, futures, theirs), f"{follows} {note}")


def completed(basis: Mortality) -> Mortality:
    """With its nearest rates for the ages or the sex that it lacks, so that lives on other bases can move with it."""
    sexes = np.where(basis.covers([0, 1], basis.q.shape[-1]), [0, 1], [1, 0])
    ages = np.maximum(np.arange(basis.q.shape[-1]), basis.first_ages[sexes, None])
    nearest = np.take_along_axis(basis.q[sexes], ages[:, None], axis=-1)
    return replace(basis, q=np.where(np.isnan(basis.q), nearest, basis.q))
