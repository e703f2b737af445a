"""The yield curve that discounts in place of a flat rate."""

from datetime import date

from schemas.section import Source
from schemas.table import InputTable, column

LONGEST_MATURITY = 200


class YieldCurve(InputTable):
    """Zero-coupon spot rates on the valuation date."""

    maturity: float = column("Time to the payment", "years", gt=0, le=LONGEST_MATURITY)
    rate: float = column("Spot rate, compounded yearly", "fraction", gt=-1, lt=1)

    class Config:
        name = "yield_curve"
        unique = ("maturity",)


class CurveSource(Source):
    """A table of `maturity` and `rate`, or EIOPA's term structures as a workbook or as CSV."""

    area: str | None = None
    """The country or currency area to take from EIOPA's table, as its column is headed: `"Euro"`."""
    volatility_adjustment: bool | None = None
    """Whether to take EIOPA's curve with the volatility adjustment. From the workbook, the default is without."""
    as_of: date | None = None
    """Date of the curve. It dates a file that does not date itself, and admits one of another date, with a warning."""
