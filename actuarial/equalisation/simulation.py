"""The simulation model of payroll and underwriting results (the report's appendix 2, section 2)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats, Ints
from actuarial.equalisation.correlations import triangular_root
from actuarial.errors import ModelError

BLOCK = 16_000  # scenarios stepped together: few enough to stay in the processor's cache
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

    def after(self, last: Amounts, z: Floats) -> Floats:
        """x(t) = mean + persistence × (x(t−1) − mean) + N(0, deviation²)."""
        return self.deviation * z + (self.persistence * last + (1 - self.persistence) * self.mean)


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
    """`payroll` and `result` are by year and scenario. The rest sum the scenarios up, by year and line."""

    payroll: Floats
    result: Floats
    line_mean: Floats
    line_deviation: Floats
    negative_claims: Floats


def simulate(model: Model, years: int, scenarios: int, seed: int) -> Paths:
    """Each shock of each year has a stream of its own, so no scenario depends on `BLOCK`, `years` or `scenarios`."""
    _check_trends(model, years)
    streams = [{name: np.random.default_rng([seed, t, k]) for k, name in enumerate(SHOCKS)} for t in range(years)]
    payroll, result = np.empty((years, scenarios)), np.zeros((years, scenarios))
    sums = np.zeros((3, years, len(model.lines)))
    for first in range(0, scenarios, BLOCK):
        block, size = slice(first, first + BLOCK), min(BLOCK, scenarios - first)
        for t, (wages, lines) in enumerate(_yearly(model, streams, size)):
            payroll[t, block] = wages
            for i, (line_result, claims) in enumerate(lines):
                result[t, block] += line_result
                share = line_result / wages
                sums[:, t, i] += share.sum(), np.einsum("i,i", share, share), np.count_nonzero(claims < 0)
    mean, square, negative = sums / scenarios
    return Paths(payroll, result, mean, np.sqrt(np.maximum(square - mean**2, 0)), negative)


def _yearly(
    model: Model, streams: Sequence[Mapping[str, np.random.Generator]], size: int
) -> Iterator[tuple[Floats, list[tuple[Floats, Amounts]]]]:
    """For each year of a block of scenarios: the payroll, and each line's result and claims."""
    root = triangular_root(model.correlations)
    j: Amounts = model.inflation.mean
    w: Amounts = model.real_wages.mean
    payroll: Amounts = model.payroll
    past: dict[str, tuple[Amounts, Amounts]] = {
        name: (line.shock_mean, line.shock_mean) if isinstance(line, OldAge) else model.claims[name]
        for name, line in model.lines.items()
    }
    for year, stream in enumerate(streams, start=model.year + 1):
        j = model.inflation.after(j, stream["inflation"].standard_normal(size))
        w = model.real_wages.after(w, stream["real_wages"].standard_normal(size))
        payroll = (1 + j) * (1 + w) * ((1 + model.workforce_growth) * payroll)
        z = [stream[name].standard_normal(size) for name in model.lines]
        lines: list[tuple[Floats, Amounts]] = []
        for i, (name, line) in enumerate(model.lines.items()):
            epsilon = line.shock_mean + line.shock_deviation * root[i, 0] * z[0]
            for k in range(1, i + 1):
                epsilon += line.shock_deviation * root[i, k] * z[k]
            last, before = past[name]
            if isinstance(line, OldAge):
                lines.append((epsilon + line.shock_weight_1 * last + line.shock_weight_2 * before, 0.0))
                past[name] = epsilon, last
            else:
                claims = line.trend(year) * epsilon + line.trend(year) / line.trend(year - 1) * last
                noise = line.premium_deviation * stream[f"{name} premium"].standard_normal(size)
                premium = noise + line.premium_weight_1 * last + line.premium_weight_2 * before
                lines.append((premium - claims, claims))
                past[name] = claims, last
        yield payroll, lines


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
