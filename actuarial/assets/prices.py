"""Prices and returns of shares and bonds, and the smoothed market value."""

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats
from actuarial.interest import annuity_certain_due, discount

YIELDS = (-0.9, 100.0)  # the range in which a redemption yield is sought


def real_rate(rate: ArrayLike, inflation: ArrayLike) -> Floats:
    """j = (i − p)/(1 + p)."""
    return np.asarray(np.subtract(rate, inflation) / np.add(1, inflation))


def nominal_rate(real: ArrayLike, inflation: ArrayLike) -> Floats:
    """i = j + (1 + j) p."""
    return np.asarray(np.add(real, np.add(1, real) * inflation))


def equity_return(dividend_yield: ArrayLike, growth: ArrayLike) -> Floats:
    """i = g + (1 + g) d₀/P, where the dividend d₀ has just been paid."""
    return np.asarray(np.add(growth, np.add(1, growth) * dividend_yield))


def equity_price(dividend: ArrayLike, growth: ArrayLike, rate: float) -> Floats:
    """P = (1 + g) d₀/(i − g), the value of all dividends to come. It needs i > g."""
    return np.asarray(np.add(1, growth) * dividend / np.subtract(rate, growth))


def bond_price(coupon_rate: ArrayLike, years: ArrayLike, rate: ArrayLike) -> Floats:
    """For a nominal of 1, with accrued interest. Coupons are yearly, and the last comes with the redemption.

    At a real rate this prices an index-linked bond.

    >>> float(bond_price(0.06, 10, 0.055).round(4))
    1.0377
    """
    coupons = np.ceil(years)
    until_first = np.subtract(years, coupons - 1)
    paid = discount(rate, until_first) * annuity_certain_due(rate, coupons) * np.asarray(coupon_rate)
    return np.asarray(paid + discount(rate, years))


def redemption_yield(price: Floats, coupon_rate: Floats, years: Floats) -> Floats:
    """The rate at which `bond_price` is the price. It is NaN where no rate among `YIELDS` is."""
    from scipy.optimize.elementwise import find_root

    def excess(force: Floats, price: Floats, coupon_rate: Floats, years: Floats) -> Floats:
        return np.log(bond_price(coupon_rate, years, np.expm1(force)) / price)

    found = find_root(excess, tuple(np.log1p(YIELDS)), args=(price, coupon_rate, years))
    return np.where(found.success, np.expm1(found.x), np.nan)


def unit_prices(market_values: Floats, results: Floats) -> Floats:
    """P(t + 1)/P(t) = 1 + A(t + 1)/M(t), from a first price of 1. It stands still in a year that opens with nothing."""
    opening = market_values[:-1]
    return np.cumprod(np.append(1, 1 + np.divide(results[1:], opening, out=np.zeros(len(opening)), where=opening > 0)))


def smoothed_values(market_values: Floats, prices: Floats, years: int) -> Floats:
    """F = M × (mean unit price of the last `years`)/(the unit price). It is NaN until there are that many."""
    windows = np.lib.stride_tricks.sliding_window_view(np.append(np.full(years - 1, np.nan), prices), years)
    return np.asarray(market_values * windows.mean(axis=-1) / prices)
