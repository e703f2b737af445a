"""Holdings, real or notional, with the rates at which their cash flows grow and are discounted."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import Floats, total
from actuarial.assets import prices
from actuarial.assets.matching import Exposure, Flows, bond_flows, dividend_flows
from actuarial.dates import decimal_year
from engine.wording import some
from schemas.assets.settings import BONDS, PERPETUAL, Benchmark, Kind
from schemas.assets.tables import Holdings
from schemas.problems import InputError, Problem


class Economy(NamedTuple):
    """The settings at which the holdings' cash flows grow and are discounted."""

    discount_rate: float
    inflation: float
    income_growth: float | None


class Portfolio:
    """The holdings of the input. A bond's `growth` is its indexation."""

    def __init__(self, holdings: pl.DataFrame, year: int, economy: Economy) -> None:
        self.rate, self.inflation = economy.discount_rate, economy.inflation
        self.income_growth = self.inflation if economy.income_growth is None else economy.income_growth
        kind = pl.col("kind")
        self.rows = Holdings.complete(holdings).with_columns(
            years=decimal_year(pl.col("maturity_date")) - year,
            growth=pl.when(kind.is_in(PERPETUAL))
            .then(pl.col("income_growth").fill_null(self.income_growth))
            .otherwise((kind == "index_linked_bond") * self.inflation),
        )
        # A holding that is written off may lack its terms, or be overdue. It then pays nothing.
        paying = self.rows.select(
            bond=kind.is_in(BONDS) & (pl.col("nominal") > 0) & (pl.col("years") > 0) & (pl.col("coupon_rate") >= 0),
            perpetual=kind.is_in(PERPETUAL) & pl.col("income").is_not_null(),
        )
        self.is_bond, self.is_perpetual = (column.fill_null(False).to_numpy() for column in paying)
        if len(endless := self.rows.filter(self.is_perpetual, pl.col("growth") >= self.rate)["holding_id"]):
            raise self._endless(some(endless))

    def discounted_values(self) -> Floats:
        values = self.rows["market_value"].to_numpy().copy()
        nominal, coupon_rate, years, indexation = self._bonds()
        values[self.is_bond] = nominal * prices.bond_price(coupon_rate, years, prices.real_rate(self.rate, indexation))
        values[self.is_perpetual] = prices.equity_price(*self._dividends(), self.rate)
        return values

    def expected_returns(self) -> Floats:
        """The rate at which each holding's cash flows are worth its market value; NaN for cash, and where it is 0."""
        market, returns = self.rows["market_value"].replace(0, None).to_numpy(), np.full(self.rows.height, np.nan)
        nominal, coupon_rate, years, indexation = self._bonds()
        real = prices.redemption_yield(market[self.is_bond] / nominal, coupon_rate, years)
        returns[self.is_bond] = prices.nominal_rate(real, indexation)
        income, growth = self._dividends()
        returns[self.is_perpetual] = prices.equity_return(income / market[self.is_perpetual], growth)
        return returns

    def benchmark_ratio(self, kind: Kind, benchmarks: Mapping[Kind, Benchmark]) -> float:
        """The discounted value of 1 of market value that is invested in a kind's benchmark."""
        if kind == "cash":
            return 1.0
        benchmark = benchmarks[kind]
        if benchmark.years is None:
            if self.income_growth >= self.rate:
                raise self._endless(f"the benchmark of {kind}")
            return float(prices.equity_price(benchmark.market_yield, self.income_growth, self.rate))
        coupon_rate = max(benchmark.market_yield, 0) if benchmark.coupon_rate is None else benchmark.coupon_rate
        rate = prices.real_rate(self.rate, self.inflation * (kind == "index_linked_bond"))
        discounted, market = prices.bond_price(coupon_rate, benchmark.years, np.append(rate, benchmark.market_yield))
        return float(discounted / market)

    def dated_flows(self) -> Flows:
        """Cash, which is there at once, and the bonds' payments."""
        bonds = bond_flows(*self._bonds())
        return Flows(
            np.append(total(self.rows.filter(kind="cash")["market_value"]), bonds.amounts), np.append(0, bonds.times)
        )

    def income_by_year(self, years: int) -> Floats:
        return self.dated_flows().by_year(years) + dividend_flows(*self._dividends(), years).amounts

    def exposure(self) -> Exposure:
        dated = Exposure.of_flows(self.dated_flows(), self.rate)
        return dated.plus(Exposure.of_dividends(*self._dividends(), self.rate))

    def _bonds(self) -> tuple[Floats, Floats, Floats, Floats]:
        rows = self.rows.filter(self.is_bond)
        nominal, coupon_rate, years, indexation = rows.select("nominal", "coupon_rate", "years", "growth").to_numpy().T
        return nominal, coupon_rate, years, indexation

    def _dividends(self) -> tuple[Floats, Floats]:
        rows = self.rows.filter(self.is_perpetual)
        return rows["income"].to_numpy(), rows["growth"].to_numpy()

    def _endless(self, whose: str) -> InputError:
        message = f"it is not above the growth of income, so there is no finite value of {whose}."
        return InputError(Problem(message, "Raise it, or lower income_growth.", setting="assets.discount_rate"))
