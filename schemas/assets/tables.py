"""Assets: the input and result tables."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, get_args

import polars as pl

from schemas.assets.settings import BONDS, LONGEST_TERM, PERPETUAL, Kind
from schemas.table import InputTable, ObservedTable, Rule, Table, column, no_gaps, year_column
from schemas.validation import shown

KINDS = get_args(Kind)
METHODS = ("market", "book", "discounted", "discounted_by_group", "model_portfolio", "smoothed")


class Holdings(InputTable):
    """The investments on the valuation date."""

    holding_id: str = column("The company's identifier of the holding", "text")
    kind: str = column("Kind of investment", "text", isin=KINDS)
    market_value: float = column("Market or fair value, with accrued interest; negative for an overdraft", "currency")
    book_value: float | None = column("Value in the balance sheet", "currency")
    income: float | None = column(
        "Dividend or net rent of the past year; equities and property need it", "currency a year", ge=0, nullable=True
    )
    income_growth: float | None = column(
        "Its yearly growth; by default `assets.income_growth`", "fraction", gt=-0.25, lt=0.25, nullable=True
    )
    nominal: float | None = column(
        "A bond's redemption amount; if index-linked, as indexed to the valuation date", "currency", ge=0, nullable=True
    )
    coupon_rate: float | None = column("A bond's yearly coupon", "fraction", ge=0, lt=0.25, nullable=True)
    maturity_date: date | None = column("A bond's date of redemption", "date", nullable=True)

    class Config:
        name = "holdings"
        unique = ("holding_id",)

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        worth = pl.col("market_value") > 0  # what is written off needs no terms
        for name in ("market_value", "book_value"):
            negative = (pl.col(name) < 0) & (pl.col("kind") != "cash")
            message = pl.format("{} is below 0, and only cash can be overdrawn.", shown(name))
            yield Rule(name, negative, message, 'Correct it, or list a debt as "cash".')
        unpaid = pl.col("kind").is_in(BONDS) & worth & (pl.col("nominal") == 0)
        yield Rule("nominal", unpaid, pl.lit("it is 0, yet the bond has a market value."), "Give the amount redeemed.")
        needs = {"income": PERPETUAL, "nominal": BONDS, "coupon_rate": BONDS, "maturity_date": BONDS}
        for name, kinds in needs.items():
            message = pl.format('it is missing, and a holding of the kind "{}" needs it.', "kind")
            yield Rule(name, pl.col("kind").is_in(kinds) & worth & pl.col(name).is_null(), message, "Fill it in.")
        term = pl.when(pl.col("kind").is_in(BONDS)).then(pl.col("maturity_date").dt.year() - year)
        past = pl.format(f"{{}} is not after the valuation date, 31 December {year}.", shown("maturity_date"))
        yield Rule("maturity_date", (term <= 0) & worth, past, "Correct it, or list the redemption as cash.")
        distant = pl.format(f"{{}} is more than {LONGEST_TERM} years away.", shown("maturity_date"))
        remedy = 'Correct it. List a perpetual bond as "equity" with an income_growth of 0.'
        yield Rule("maturity_date", term > LONGEST_TERM, distant, remedy)


class AssetHistory(ObservedTable):
    """The market value of all assets at the end of each year, and what moved it."""

    year: int = year_column()
    market_value: float = column("Market value on 31 December", "currency", ge=0)
    investment_result: float | None = column(
        "The year's income and changes in value; this or `net_cash_flow` is needed", "currency", nullable=True
    )
    net_cash_flow: float | None = column(
        "Money put in during the year, less money taken out", "currency", nullable=True
    )

    class Config:
        name = "asset_history"
        unique = ("year",)

    @classmethod
    def missing_columns(cls, present: Sequence[str]) -> list[str]:
        moved = "investment_result" in present or "net_cash_flow" in present
        return super().missing_columns(present) + ([] if moved else ["investment_result"])

    @classmethod
    def result(cls) -> pl.Expr:
        """The investment result, as given or as what the cash flow leaves of the change in market value."""
        return pl.coalesce("investment_result", pl.col("market_value") - _opening() - pl.col("net_cash_flow"))

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        name = "investment_result" if "investment_result" in present else "net_cash_flow"
        empty = pl.all_horizontal(pl.col("investment_result", "net_cash_flow").is_null()) & _opening().is_not_null()
        yield Rule(name, empty, pl.lit("the cell is empty."), "Give the investment result or the net cash flow.")
        lost = pl.format("the year's result of {} takes all of the opening market value.", cls.result())
        invested = _opening() > 0
        yield Rule(
            name, invested & (cls.result() <= -_opening()), lost, "Correct it, or start the history after this year."
        )
        unexplained = pl.col("market_value") - _opening() - pl.col("investment_result") - pl.col("net_cash_flow")
        message = pl.format(
            "it and the net cash flow leave {} of the change in value unexplained.", unexplained.round(2)
        )
        size = pl.when(invested).then(_opening()).otherwise("market_value")
        yield Rule(name, unexplained.abs() > 1e-3 * size, message, "Correct the row, or give only one of the two.")
        yield no_gaps("year", [], "Add a row for each year.")


def _opening() -> pl.Expr:
    return pl.col("market_value").shift().over(pl.lit(0), order_by="year")


class AssetValues(Table):
    """The value of all assets by each method that the inputs and settings allow."""

    method: str = column("Way of valuing", "text", isin=METHODS)
    value: float = column("Value on the valuation date", "currency")

    class Config:
        name = "asset_values"
        unique = ("method",)


class AssetHoldings(Table):
    """Each holding's discounted value, and the return that its market value implies."""

    holding_id: str = column("The company's identifier of the holding", "text")
    kind: str = column("Kind of investment", "text", isin=KINDS)
    market_value: float = column("Market or fair value", "currency")
    discounted_value: float = column("Its cash flows at the discount rate", "currency")
    expected_return: float = column(
        "Rate that gives the market value; empty for cash and what is written off", "fraction", nullable=True
    )
    real_return: float = column("The same, net of inflation", "fraction", nullable=True)

    class Config:
        name = "asset_holdings"
        unique = ("holding_id",)


class AssetGroups(Table):
    """The valuations by group and as a model portfolio, by kind of investment."""

    method: str = column("Way of valuing", "text", isin=METHODS)
    kind: str = column("Kind of investment", "text", isin=KINDS)
    market_value: float = column("Market value that is held, or taken to be held, in this kind", "currency")
    discounted_value: float = column("Its cash flows at the discount rate", "currency")

    class Config:
        name = "asset_groups"
        unique = ("method", "kind")


class AssetSmoothing(Table):
    """The unit price and the smoothed value at the end of each year."""

    year: int = year_column()
    market_value: float = column("Market value on 31 December", "currency", ge=0)
    investment_result: float = column("The year's income and changes in value", "currency", nullable=True)
    unit_price: float = column("Value of 1 invested at the end of the first year", "number", gt=0)
    smoothed_value: float = column("Empty until there are enough years", "currency", ge=0, nullable=True)

    class Config:
        name = "asset_smoothing"
        unique = ("year",)


class AssetDurations(Table):
    """The assets and the liabilities at `assets.discount_rate`. A side that is worth nothing has no duration."""

    side: str = column("Whose cash flows", "text", isin=("assets", "liabilities"))
    present_value: float = column("P, the value of the cash flows", "currency")
    duration: float = column("Macaulay's: their mean time, weighted by value", "years", ge=0, nullable=True)
    modified_duration: float = column("−P′/P", "years", ge=0, nullable=True)
    convexity: float = column("P″/P", "number", ge=0, nullable=True)

    class Config:
        name = "asset_durations"
        unique = ("side",)


class AssetImmunisation(Table):
    """Redington's three conditions."""

    condition: str = column("What is compared: P, −P′ or P″", "text", isin=("value", "duration", "convexity"))
    assets: float = column("That of the assets", "currency")
    liabilities: float = column("That of the liabilities", "currency")
    holds: bool = column("Whether the condition is met", "flag")

    class Config:
        name = "asset_immunisation"
        unique = ("condition",)


class AssetCashFlows(Table):
    """The cash-flow gap by year, until the last benefit or redemption."""

    year: int = year_column("Year in which the payments fall")
    income: float = column("Coupons, redemptions, dividends and rents; in the first year, cash too", "currency")
    benefits: float = column("Expected payments of the liabilities", "currency", ge=0)
    gap: float = column("Income less benefits", "currency")
    cumulative_gap: float = column("The gaps so far, without interest", "currency")

    class Config:
        name = "asset_cash_flows"
        unique = ("year",)
