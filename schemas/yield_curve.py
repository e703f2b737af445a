"""The yield curve that discounts in place of a flat rate."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import polars as pl

from schemas.section import LARGEST_RATE
from schemas.sources import TableSource
from schemas.table import InputTable, Rule, column
from schemas.validation import whole_column

LONGEST_MATURITY = 200


class YieldCurve(InputTable):
    """Zero-coupon spot rates, as they were read."""

    maturity: float = column("Time to the payment", "years", gt=0, le=LONGEST_MATURITY)
    rate: float = column("Spot rate, compounded yearly", "fraction")
    basic_rate: float | None = column(
        "Spot rate without the volatility adjustment, where `rate` has one", "fraction", nullable=True
    )

    class Config:
        name = "yield_curve"
        unique = ("maturity",)

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        for name in (name for name in ("rate", "basic_rate") if name in present):
            rate = pl.col(name)
            per_cent = (100 * rate).round(6).cast(pl.String).str.strip_suffix(".0")
            message = pl.format("{} would be {}%.", rate, per_cent)
            remedy = f"Rates are fractions: write 3% as 0.03. {whole_column(name)}"
            yield Rule(name, rate.abs() >= settings.get("largest_rate", LARGEST_RATE), message, remedy)


class CurveSource(TableSource):
    """A table of `maturity` and `rate`, or EIOPA's term structures as a workbook or as CSV."""

    area: str | None = None
    """The country or currency area to take from EIOPA's table, as its column is headed: `"Euro"`."""
    volatility_adjustment: bool | None = None
    """Whether to take EIOPA's curve with the volatility adjustment. From the workbook, the default is without."""
    as_of: date | None = None
    """Date of the curve. It dates a file that does not date itself, and admits one of another date, with a warning."""
