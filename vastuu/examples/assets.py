"""Made-up investments of the demo's pension plan."""

from datetime import date

import polars as pl

from actuarial.assets.prices import bond_price
from vastuu.examples import Example

# Year, market value in millions, and the year's net cash flow.
HISTORY = [
    (2015, 22.0, None),
    (2016, 23.9, 0.7),
    (2017, 26.1, 0.7),
    (2018, 25.6, 0.6),
    (2019, 29.4, 0.6),
    (2020, 31.2, 0.6),
    (2021, 35.3, 0.5),
    (2022, 32.1, 0.5),
    (2023, 35.0, 0.5),
    (2024, 37.4, 0.48),
]


def history(last_year: int) -> pl.DataFrame:
    rows = pl.DataFrame(HISTORY, ["year", "market_value", "net_cash_flow"], orient="row")
    return rows.with_columns((pl.exclude("year") * 1e6).round()).filter(pl.col("year") <= last_year)


def holdings(year: int) -> pl.DataFrame:
    """The same shares of each year's market value."""
    whole = history(year)["market_value"][-1]

    def held(name: str, kind: str, share: float, **terms: object) -> dict[str, object]:
        values = {"market_value": round(share * whole), "book_value": round(share * whole * 0.92)}
        return {"holding_id": f"MADE-UP-{name}", "kind": kind, **values, **terms}

    def bond(kind: str, share: float, coupon_rate: float, matures: int, market_yield: float) -> dict[str, object]:
        nominal = round(share * whole / float(bond_price(coupon_rate, matures - year, market_yield)), -3)
        terms = {"nominal": nominal, "coupon_rate": coupon_rate, "maturity_date": date(matures, 12, 31)}
        return held(f"BOND-{matures}", kind, share, **terms)

    return pl.DataFrame(
        [
            held("CASH", "cash", 0.03),
            bond("bond", 0.12, 0.02, 2029, 0.033),
            bond("bond", 0.18, 0.035, 2037, 0.036),
            bond("bond", 0.17, 0.04, 2052, 0.038),
            bond("index_linked_bond", 0.15, 0.01, 2044, 0.016),
            held("SHARES", "equity", 0.25, income=round(0.25 * whole * 0.024)),
            held("OFFICES", "property", 0.10, income=round(0.10 * whole * 0.035), income_growth=0.01),
        ]
    )


EXAMPLE = Example(
    order=34,
    inputs={
        "holdings": ("made-up-holdings-{year}.csv", holdings),
        "asset_history": ("made-up-asset-history.csv", history),
    },
    headers={
        "holdings": "holding_id,kind,market_value,book_value,income,nominal,coupon_rate,maturity_date",
        "asset_history": "year,market_value,investment_result",
    },
    demo="""
[assets]
discount_rate = 0.04
inflation = 0.02
income_growth = 0.015
liabilities = "plan"
model_portfolio = { equity = 0.4, bond = 0.6 }
benchmarks.equity = { market_yield = 0.026 }
benchmarks.bond = { market_yield = 0.036, years = 15 }
""",
    template="""
# The value of the assets by each method, from the input "holdings". With "asset_history", the smoothed value too.
# [assets]
# discount_rate = 0.045
# inflation = 0.02
# liabilities = "annuities"  # or "plan": the cash flows to match
# model_portfolio = { equity = 0.4, bond = 0.6 }
# benchmarks.equity = { market_yield = 0.026 }
# benchmarks.bond = { market_yield = 0.036, years = 15 }
""",
)
