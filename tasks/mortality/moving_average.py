"""The basis `moving-average`."""

from typing import Any, NamedTuple, Unpack

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, from_grid, to_grid
from actuarial.mortality import moving_average
from actuarial.mortality.futures import Futures, ShockedTrend
from actuarial.survival import Mortality
from engine.step import Outcome
from engine.wording import spans
from schemas.mortality.settings import MovingAverage
from schemas.mortality.tables import LifeTables, MortalityTrends, ProjectedMortality
from schemas.problems import InputError, Problem
from tasks.mortality.projection import YEARS_AHEAD, ages_by_sex, projected_rows
from tasks.mortality.statistics import Statistics, kept_years


class Trend(NamedTuple):
    years: range
    rows: pl.DataFrame  # of `mortality_trends`

    @property
    def fits(self) -> tuple[()]:
        return ()

    def projected(self, last_year: int) -> Mortality:
        level, past = (to_grid(self.rows, LifeTables.key(), column) for column in ("level", "improvement"))
        future = moving_average.future_improvements(past, last_year - self.years[-1])
        return Mortality(moving_average.project(level[:, -1], future), self.years[-1])

    def futures(self, central: Mortality, multiplier: float, sigma: float) -> Futures:
        return ShockedTrend(central, self.years[-1], sigma, window=self.rows["year"].n_unique())


def fit_trend(basis: MovingAverage, name: str, statistics: Statistics) -> Trend:
    kept = kept_years(statistics["tables"], basis, name)
    known = set(kept["year"])
    last = max(known)
    needed = range(last + 1 - max(basis.level_years, basis.trend_years + basis.span_years), last + 1)
    bridged = {year for year in basis.exclude_years if year > min(known)}
    if missing := set(needed) - known - bridged:
        message = f"the trend needs the life tables of {spans(needed)}, and lacks {spans(missing)}."
        remedy = "Set an earlier first_year, or shorten trend_years or span_years."
        raise InputError(Problem(message, remedy, setting=f"mortality.{name}.first_year"))

    recent = kept.filter(pl.col("year") >= max(year for year in known if year <= needed.start))
    years = recent["year"].unique().sort().to_list()
    pooled = [moving_average.pool_zeros(q) for q in to_grid(recent, LifeTables.key(), "qx")]
    q, youngest, oldest = (np.stack(each) for each in zip(*pooled, strict=True))
    every_year = np.full((len(SEXES), last + 1 - years[0], q.shape[-1]), np.nan)
    every_year[:, np.subtract(years, years[0])] = q
    axes: dict[str, Any] = {"sex": SEXES, "year": range(years[0], last + 1), "age": range(q.shape[-1])}
    observed = from_grid(axes, q=every_year, pooled_from=youngest[:, None], pooled_to=oldest[:, None]).fill_nan(None)
    windows = basis.level_years, basis.trend_years, basis.span_years
    return Trend(needed, moving_average.level_and_improvements(observed, *windows))


def trend_adjusted(basis: MovingAverage, name: str, year: int, **statistics: Unpack[Statistics]) -> Outcome:
    """Projects mortality from its recent level, at the moving average of its recent rates of improvement."""
    years, rows = trend = fit_trend(basis, name, statistics)
    trends = rows.with_columns(basis=pl.lit(name)).sort(MortalityTrends.key())
    band = rows.select(*LifeTables.key(), width=pl.col("pooled_to") - pl.col("pooled_from"))
    notes = [f"The level is the mean of {spans(years[-basis.level_years :])}; the trend is from {spans(years)}."]
    if bridged := set(years) & set(basis.exclude_years):
        notes.append(f"The rates of {spans(bridged)} are replaced by a steady change between the years around them.")
    if ages := ages_by_sex(to_grid(band, LifeTables.key(), "width")[:, -1] > 0):
        notes.append(f"Ages with a year of no deaths are pooled with their neighbours: {ages}.")
    return Outcome(
        {ProjectedMortality: projected_rows(trend.projected(year + YEARS_AHEAD), basis, name), MortalityTrends: trends},
        notes=notes,
    )
