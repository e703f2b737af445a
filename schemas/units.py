"""The units of columns and key figures, and how a number in each is written for a reader."""

from typing import Literal

Unit = Literal[
    "text",
    "flag",
    "date",
    "calendar year",
    "years",
    "count",
    "person-years",
    "currency",
    "currency a year",
    "probability",
    "per year",
    "fraction",
    "share of payroll",
    "number",
]
MONEY = ("currency", "currency a year")
PERCENTAGES = ("fraction", "share of payroll")


def format_figure(value: float, unit: str | None = None) -> str:
    """Rounded for reading. CSV and JSON carry full precision."""
    if unit in MONEY:
        return f"{value:z,.2f}"
    if unit in PERCENTAGES:
        return f"{value:z.3%}"
    if unit == "calendar year":
        return f"{value:.7g}"
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 10_000 else f"{value:z.6g}"
