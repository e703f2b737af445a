"""The simulation model of payroll, underwriting results and the reserve (the report's appendix 2, section 2)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarial.arrays import Floats, Ints
from actuarial.equalisation.correlations import triangular_root
from actuarial.equalisation.statutory import with_interest
from actuarial.errors import ModelError

BLOCK = 16_000  # scenarios stepped together: few enough to stay in the processor's cache
DESCRIBED = 10 * BLOCK  # scenarios from which single lines are described: no limit rests on those figures
SHOCKS = (
    "inflation",
    "real_wages",
    "old_age",
    "disability",
    "premium_loss",
    "disability premium",
    "premium_loss premium",
)

Amounts = Floats | float


class Autoregression(NamedTuple):
    mean: float
    persistence: float
    deviation: float

    def growth_after(self, last: Amounts, z: Floats) -> Floats:
        """1 + x(t) from 1 + x(t−1), where x(t) = mean + persistence × (x(t−1) − mean) + deviation × z."""
        return _add(self.deviation * z, self.persistence * last, (1 - self.persistence) * (1 + self.mean))


class OldAge(NamedTuple):
    """A line whose result is a moving average of shocks."""

    shock_mean: float
    shock_deviation: float
    shock_weight_1: float
    shock_weight_2: float


class ClaimsLine(NamedTuple):
    """A line whose claims walk at random about a trend, and whose premium follows the claims."""

    shock_mean: float
    shock_deviation: float
    trend_year: float
    trend_level: float
    trend_slope: float
    premium_weight_1: float
    premium_weight_2: float
    premium_deviation: float

    def trend(self, year: ArrayLike) -> Floats:
        """η, by calendar year."""
        return np.asarray(self.trend_level + self.trend_slope * (np.asarray(year) - self.trend_year))


@dataclass(frozen=True)
class Model:
    """The parameters, and the position in `year`. `correlations` are those of the `lines`' shocks, in their order."""

    inflation: Autoregression
    real_wages: Autoregression
    workforce_growth: float
    lines: Mapping[str, OldAge | ClaimsLine]
    correlations: Floats
    year: int
    payroll: float
    claims: Mapping[str, tuple[float, float]]  # X(0) and X(−1)


class Paths(NamedTuple):
    """`ratios`, the unsteered T/S, and `payroll` are by year, from year 0, and scenario.

    The rest describe the first `DESCRIBED` scenarios, by year from year 1, and line.
    """

    ratios: Floats
    payroll: NDArray[np.float32]  # only steering reads it, and fresh memory costs more time than arithmetic
    line_mean: Floats
    line_deviation: Floats
    negative_claims: Floats


def simulate(model: Model, interest_rate: float, years: int, scenarios: int, seed: int) -> Paths:
    """Each shock of each year has a stream of its own, so no scenario depends on `BLOCK`, `years` or `scenarios`."""
    _check_trends(model, years)
    streams = [{name: np.random.default_rng([seed, t, k]) for k, name in enumerate(SHOCKS)} for t in range(years)]
    ratios, payrolls = np.zeros((years + 1, scenarios)), np.empty((years + 1, scenarios), np.float32)
    payrolls[0] = model.payroll
    sums = np.zeros((years, len(model.lines), 3))
    for first in range(0, scenarios, BLOCK):
        block, size = slice(first, first + BLOCK), min(BLOCK, scenarios - first)
        reserve = np.zeros(size)
        for t, (payroll, lines) in enumerate(_yearly(model, streams, size)):
            if first < DESCRIBED:
                sums[t] += [_moments(result / payroll, claims) for result, claims in lines]
            reserve = with_interest(reserve, _add(*(result for result, _ in lines)), interest_rate)
            ratios[t + 1, block], payrolls[t + 1, block] = reserve / payroll, payroll
    mean, square, negative = np.moveaxis(sums, -1, 0) / min(scenarios, DESCRIBED)
    return Paths(ratios, payrolls, mean, np.sqrt(np.maximum(square - mean**2, 0)), negative)


def _moments(share: Floats, claims: Amounts) -> tuple[float, float, int]:
    return float(share.sum()), float((share**2).sum()), int(np.count_nonzero(claims < 0))


def _yearly(
    model: Model, streams: Sequence[Mapping[str, np.random.Generator]], size: int
) -> Iterator[tuple[Floats, list[tuple[Floats, Amounts]]]]:
    """For each year of a block of scenarios: the payroll, and each line's result and claims."""
    root = triangular_root(model.correlations)
    prices: Amounts = 1 + model.inflation.mean
    wages: Amounts = 1 + model.real_wages.mean
    payroll: Amounts = model.payroll
    past: dict[str, tuple[Amounts, Amounts]] = {
        name: (line.shock_mean, line.shock_mean) if isinstance(line, OldAge) else model.claims[name]
        for name, line in model.lines.items()
    }
    for year, stream in enumerate(streams, start=model.year + 1):
        prices = model.inflation.growth_after(prices, stream["inflation"].standard_normal(size))
        wages = model.real_wages.growth_after(wages, stream["real_wages"].standard_normal(size))
        payroll = prices * wages * ((1 + model.workforce_growth) * payroll)
        z = [stream[name].standard_normal(size) for name in model.lines]
        lines: list[tuple[Floats, Amounts]] = []
        for i, (name, line) in enumerate(model.lines.items()):
            loadings = (line.shock_deviation * root[i]).tolist()
            epsilon = _add(loadings[i] * z[i], line.shock_mean, *(loadings[k] * z[k] for k in range(i)))
            last, before = past[name]
            if isinstance(line, OldAge):
                lines.append((_add(epsilon + line.shock_weight_1 * last, line.shock_weight_2 * before), 0.0))
                past[name] = epsilon, last
            else:
                eta, eta_before = line.trend([year, year - 1]).tolist()
                claims = _add(eta * epsilon, eta / eta_before * last)
                noise = line.premium_deviation * stream[f"{name} premium"].standard_normal(size)
                premium = _add(noise, line.premium_weight_1 * last, line.premium_weight_2 * before)
                lines.append((np.subtract(premium, claims, out=premium), claims))
                past[name] = claims, last
        yield payroll, lines


def _add(first: Floats, *others: Amounts) -> Floats:
    """The sum, written over the first term, which saves a new array for each of the others."""
    for other in others:
        first += other
    return first


def expected_claims(line: ClaimsLine, claims: tuple[float, float], year: int, years: int) -> Floats:
    """E X(t) for t = −1, 0, ..., years, from X(0) and X(−1)."""
    t = np.arange(years + 1)
    return np.append(claims[1], line.trend(year + t) * (claims[0] / line.trend(year) + t * line.shock_mean))


def with_zero_means(model: Model, years: int) -> Model:
    """The old-age mean is zero, and each line's premium weights are scaled to meet its claims over the years."""
    lines: dict[str, OldAge | ClaimsLine] = {}
    for name, line in model.lines.items():
        if isinstance(line, OldAge):
            lines[name] = line._replace(shock_mean=0)
            continue
        x = expected_claims(line, model.claims[name], model.year, years)
        premiums = (line.premium_weight_1 * x[1:-1] + line.premium_weight_2 * x[:-2]).sum()
        if premiums == 0:
            raise ModelError(
                f"the {name} premium is zero on average, so it cannot be scaled to meet the claims.",
                "Set zero_mean = false, or give other premium weights.",
            )
        scale = x[2:].sum() / premiums
        lines[name] = line._replace(
            premium_weight_1=scale * line.premium_weight_1, premium_weight_2=scale * line.premium_weight_2
        )
    return replace(model, lines=lines)


def check_trend(name: str, years: Ints, trend: Floats) -> None:
    """Claims are divided by their trend, so it must stay above zero."""
    if (fallen := years[trend <= 0]).size:
        raise ModelError(
            f"the trend of the {name} claims is not above zero in {fallen[0]}.",
            "Give that line a trend_level and a trend_slope that keep it positive.",
        )


def _check_trends(model: Model, years: int) -> None:
    ahead = model.year + np.arange(years + 1)
    for name, line in model.lines.items():
        if isinstance(line, ClaimsLine):
            check_trend(name, ahead, line.trend(ahead))
