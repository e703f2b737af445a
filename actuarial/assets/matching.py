"""How the values of cash flows answer to the rate of interest, and Redington's conditions for immunisation."""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.assets.prices import equity_price
from actuarial.interest import present_value

ROUNDING = 1e-9


class Flows(NamedTuple):
    """Amounts, at times in years from the valuation date."""

    amounts: Floats
    times: Floats

    @property
    def years(self) -> Ints:
        """The year in which each falls, the coming one being 0."""
        return np.maximum(np.ceil(self.times).astype(np.int64) - 1, 0)

    def by_year(self, years: int) -> Floats:
        return np.bincount(self.years, self.amounts, years)[:years].astype(np.float64)


def bond_flows(nominal: Floats, coupon_rate: Floats, years: Floats, indexation: Floats) -> Flows:
    """The coupons and redemptions of many bonds. Each payment grows from today by its bond's yearly `indexation`."""
    back = np.arange(np.ceil(years.max(initial=0)))
    times = years[:, None] - back
    amounts = nominal[:, None] * (coupon_rate[:, None] + (back == 0)) * (1 + indexation[:, None]) ** times
    return Flows(amounts[times > 0], times[times > 0])


def dividend_flows(dividends: Floats, growth: Floats, years: int) -> Flows:
    """The first years of dividends that grow for ever, each at the end of its year."""
    times = np.arange(1.0, years + 1)
    return Flows((dividends[:, None] * (1 + growth[:, None]) ** times).sum(axis=0), times)


class Exposure(NamedTuple):
    """A present value P and its derivatives by the rate of interest. Those of a portfolio are its parts' sums."""

    value: float  # P
    slope: float  # −P′
    curvature: float  # P″

    @classmethod
    def of_flows(cls, flows: Flows, rate: float) -> "Exposure":
        """Σ c vᵗ, Σ t c vᵗ⁺¹ and Σ t(t + 1) c vᵗ⁺², which hold also where an overdraft offsets the rest."""
        c, t = flows
        return cls(*(present_value(weight * c, rate, t + n) for n, weight in enumerate([t**0, t, t * (t + 1)])))

    @classmethod
    def of_dividends(cls, dividends: Floats, growth: Floats, rate: float) -> "Exposure":
        """A growing perpetuity has the modified duration 1/(i − g) and the convexity 2/(i − g)²."""
        value, duration = equity_price(dividends, growth, rate), 1 / (rate - growth)
        return cls(*(float(each.sum()) for each in (value, value * duration, 2 * value * duration**2)))

    def plus(self, other: "Exposure") -> "Exposure":
        return Exposure(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


def redington(assets: Exposure, liabilities: Exposure, tolerance: float) -> tuple[bool, bool, bool]:
    """F ≥ V; F′ = V′, to within `tolerance` years of the liabilities' modified duration; and F″ ≥ V″."""
    return (
        assets.value >= liabilities.value * (1 - ROUNDING),
        abs(assets.slope - liabilities.slope) <= (tolerance + ROUNDING) * liabilities.value,
        assets.curvature >= liabilities.curvature * (1 - ROUNDING),
    )
