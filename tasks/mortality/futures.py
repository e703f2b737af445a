"""The random futures of any basis, for a simulation."""

from collections.abc import Sequence
from typing import NamedTuple, Unpack, cast

import polars as pl

from actuarial.mortality.futures import Futures, ShockedTrend
from actuarial.survival import Mortality
from engine.run import Run
from schemas.annuities.longevity import LongevitySettings
from schemas.mortality.settings import Bases, IndexedBasis, MovingAverage
from tasks.mortality.fitting import fit
from tasks.mortality.statistics import Statistics, assumed, statistics_for


class FuturesArguments(Statistics):
    """What the futures of a basis rest on besides its rates. Each kind of basis is given only its own."""

    indexed: IndexedBasis | None
    sigma: float | None
    trend_years: int | None


class StochasticModel(NamedTuple):
    futures: Futures
    note: str
    warnings: Sequence[str] = ()


def futures_arguments(run: Run, name: str) -> FuturesArguments:
    """Arguments of a step, which passes them on to `stochastic_model`."""
    basis = run.section(Bases)[name]
    if isinstance(basis, IndexedBasis):
        return {**statistics_for(basis), "indexed": assumed(run, name, basis), "sigma": None, "trend_years": None}
    window = cast(MovingAverage, run.assumed(Bases)[name]).trend_years if isinstance(basis, MovingAverage) else None
    return {**statistics_for(), "indexed": None, "sigma": run.assumed(LongevitySettings).sigma, "trend_years": window}


def stochastic_model(projected: pl.DataFrame, year: int, **given: Unpack[FuturesArguments]) -> StochasticModel:
    """From one basis's rows of `projected_mortality`, for a valuation at the end of `year`."""
    central, name, sigma = Mortality.from_frame(projected).padded(), projected["basis"][0], given["sigma"] or 0
    if basis := given["indexed"]:
        return StochasticModel(
            fit(basis, name, given).futures(central, basis.multiplier, sigma),
            f"After {central.first_year} the indices of the basis take random steps, with the fit's volatility, "
            "correlation and uncertainty of drift. longevity.sigma is not used.",
        )
    note = "After {} each year has a shock to the rate of improvement, which all ages and both sexes share."
    if window := given["trend_years"]:
        start = central.first_year
        return StochasticModel(ShockedTrend(central, start, sigma, window), note.format(start))
    borrowed = (
        f'The basis "{name}" has no stochastic model, so the longevity simulation lays the shocks of the '
        "moving-average model on its rates. That leaves out any improvement that the basis itself lacks. For a risk "
        "that is estimated from data, simulate on a basis that is fitted to national statistics."
    )
    usual_window = MovingAverage.model_fields["trend_years"].default
    return StochasticModel(ShockedTrend(central, year, sigma, usual_window), note.format(year), [borrowed])
