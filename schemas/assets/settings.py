"""Assets: the settings."""

from typing import Literal, Self

from pydantic import Field, model_validator

from schemas.section import Rate, Section, Share

Kind = Literal["cash", "bond", "index_linked_bond", "equity", "property"]
BONDS, PERPETUAL = ("bond", "index_linked_bond"), ("equity", "property")
LONGEST_TERM = 150


class Benchmark(Section):
    """The one investment that stands for all of its kind."""

    market_yield: Rate
    """Today's dividend or rent over price, or a bond's redemption yield, which is real if it is index-linked."""
    years: float | None = Field(None, gt=0, le=LONGEST_TERM)
    """A bond's term."""
    coupon_rate: float | None = Field(None, ge=0, lt=0.25)
    """A bond's coupon. By default its yield, or 0 if that is negative."""


class AssetSettings(Section):
    """The value of the assets by each method, and how well they match the liabilities."""

    discount_rate: Rate
    """Long-term return at which cash flows are discounted: those of the assets, and for matching the liabilities'."""
    inflation: Rate
    """Yearly growth of prices, for index-linked bonds and real returns."""
    income_growth: Rate | None = None
    """Yearly growth of dividends and rents. By default, inflation."""
    smoothing_years: int = Field(5, ge=1, le=50)
    """Year-ends over which the unit price is averaged, where there is an input `asset_history`."""
    benchmarks: dict[Kind, Benchmark] = Field(default_factory=dict)
    """By kind of investment, for the valuations by group and as a model portfolio."""
    model_portfolio: dict[Kind, Share] = Field(default_factory=dict)
    """Shares of the market value by kind, as `{ equity = 0.4, bond = 0.6 }`."""
    liabilities: Literal["plan", "annuities"] | None = None
    """The model whose cash flows the assets are matched against."""
    duration_tolerance: float = Field(0.25, ge=0, le=10)
    """Years of modified duration within which Redington's second condition counts as met."""

    @model_validator(mode="after")
    def _benchmarks_fit_their_kinds(self) -> Self:
        for kind, benchmark in self.benchmarks.items():
            if kind == "cash":
                raise ValueError("cash is always taken at its market value. Remove its benchmark")
            if kind in BONDS and benchmark.years is None:
                raise ValueError(f"the benchmark of {kind} has no term. Add years")
            if kind in PERPETUAL and (benchmark.years or benchmark.coupon_rate or benchmark.market_yield <= 0):
                raise ValueError(f"the benchmark of {kind} is not a dividend yield. Give only a market_yield above 0")
        return self

    @model_validator(mode="after")
    def _a_whole_portfolio(self) -> Self:
        if self.model_portfolio and abs((whole := sum(self.model_portfolio.values())) - 1) > 1e-9:
            raise ValueError(f"the shares of model_portfolio add up to {whole:g}. Make them add up to 1")
        if lacking := [kind for kind in self.model_portfolio if kind not in ("cash", *self.benchmarks)]:
            raise ValueError(f"the model portfolio holds {lacking[0]}. Add [assets.benchmarks.{lacking[0]}]")
        return self
