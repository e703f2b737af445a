"""Numbers as the page writes them: a column's share their decimals, and carry no more than a reader can use."""

import math
from collections.abc import Iterable
from typing import Any

from schemas.units import MONEY, PERCENTAGES

SIGNIFICANT_DIGITS = 4
MOST_DECIMALS = 6
MULTIPLES = ((1e9, "billion"), (1e6, "million"), (1e3, "thousand"))


def written(values: Iterable[Any], unit: str | None, signed: bool = False) -> list[str]:
    """The cells of a column."""
    cells = list(values)
    largest = max((abs(cell) for cell in cells if isinstance(cell, float) and not cell.is_integer()), default=0)
    if unit in PERCENTAGES:
        form = ",.3%" if 0 < largest < 0.001 else ",.2%"
    elif unit in MONEY:
        form = ",.2f" if 0 < largest < 1000 and all(abs(cell or 0) < 1000 for cell in cells) else ",.0f"
    else:
        decimals = SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest)) if largest else 0
        form = ".1f" if largest and unit == "calendar year" else f".{min(max(decimals, 0), MOST_DECIMALS)}f"
        form = form if unit == "calendar year" else f",{form}"
    return [_cell(cell, form, signed) for cell in cells]


def number(value: float, unit: str | None, signed: bool = False) -> str:
    return written([value], unit, signed)[0]


def multiple(largest: float) -> tuple[float, str]:
    """The power of a thousand in which to count amounts of this size, and its name."""
    return next(((size, name) for size, name in MULTIPLES if largest >= max(size, 1e4)), (1, ""))


def in_brief(amount: float, currency: str | None = None) -> str:
    """Money as a sentence gives it: "EUR 12.3 million"."""
    size, name = multiple(abs(amount))
    digits = f"{_cell(amount / size, ',.1f' if abs(amount) >= 10 * size else '.2f', False)} {name}"
    digits = digits if size >= 1e6 else number(amount, "currency")
    return f"{currency} {digits}" if currency else digits


def per_cent(share: float) -> str:
    """A rate as it was set, without trailing zeros: "2.5%"."""
    return f"{100 * share:z.6g}%".replace("-", "−")


def _cell(value: Any, form: str, signed: bool) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return "" if value is None else str(value)
    text = format(value, f"z{form}")
    return f"+{text}" if signed and value > 0 and text.strip("0.,%") else text.replace("-", "−")
