"""Numbers as people write them. A file has one decimal mark, which a setting gives or one of its numbers shows."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import polars as pl

from schemas.units import MONEY, Unit
from schemas.validation import FRACTIONS
from tasks.ingest.cells import LINE, Cells, Reading, fault
from tasks.ingest.currencies import CURRENCY
from tasks.ingest.no_value import NOTHING_OR_ZERO
from tasks.ingest.units import DAYS_A_YEAR, DURATIONS

MARKS = {".": "point", ",": "comma"}
_ROWS_TRIED_FIRST = 1000
_LARGEST_WHOLE = 2**53
_SHARES = {"%": 2, "‰": 3, "bp": 4, "bps": 4}  # the signs that a cell may have, as places that the point moves
_SHARE = rf" ?({'|'.join(_SHARES)})$"
_ENGLISH_THOUSANDS = r"^[$£] ?\d{1,3},\d{3}$"
_DURATION = r"(?i)^(?:(\d+) ?(?:y|yrs?|years?))? ?(?:(\d+) ?(?:m|mos?|mons?|months?))? ?(?:(\d+) ?(?:d|days?))?$"


class DecimalMark(NamedTuple):
    """`mark` is None where nothing shows it, and `remedy` then says how to settle it."""

    mark: str | None
    evidence: str
    remedy: str

    @property
    def notes(self) -> list[str]:
        return [f"Numbers have a decimal {MARKS[self.mark]}, {self.evidence}."] if self.mark else []


def find_decimal_mark(cells: Cells, names: Sequence[str], given: str | None, remedy: str) -> DecimalMark:
    """A number such as 1,5 or 1,234.5 can be read in one way only, and so settles those such as 1,234."""
    if given:
        return DecimalMark(given, "as the setting says", remedy)
    text = pl.col("text")
    for rows in (_ROWS_TRIED_FIRST, cells.text.height):
        for name in names:
            first = cells.text.head(rows).select(LINE, text=name)
            typed = first.filter(~cells.stored_as_number[name].head(rows)) if name in cells.stored_as_number else first
            marked = typed.filter(text.str.contains_any(list(MARKS)))
            if marked.is_empty():
                continue
            point, comma = (_tidied(text).str.replace(_SHARE, "").str.contains(_pattern(mark)) for mark in MARKS)
            comma &= ~text.str.contains(_ENGLISH_THOUSANDS)
            for line, is_point in marked.filter(point != comma).select(LINE, point).head(1).rows():
                return DecimalMark("." if is_point else ",", f"as {name} on line {line} shows", remedy)
    return DecimalMark(None, "", remedy)


def read_numbers(
    cells: Cells, name: str, dtype: pl.DataType, unit: Unit, decimal: DecimalMark, factor: Fraction = Fraction(1)
) -> Reading:
    """`factor` is that of the column's stated unit. A cell that has a unit of its own, such as 3 %, goes by that."""
    text = cells.text[name]
    # With commas between the cells 1.234 is the ordinary way to write a number, but money has no third decimal.
    is_point = decimal.mark == "." or (not decimal.mark and cells.comma_separated and unit not in MONEY)
    values = text.cast(dtype, strict=False)
    is_read = values.null_count() == text.null_count() and factor == 1
    if is_read and (is_point or dtype.is_integer() or not text.str.contains(".", literal=True).any()):
        return Reading(values, is_bare=True)

    rows = _readings(cells, name, unit, factor, is_point=is_point)
    point, comma = rows["."], rows[","]
    values = {".": point, ",": comma, None: rows["either"]}[decimal.mark]
    unread = values.is_null() & text.is_not_null()
    faults = []
    if unit not in FRACTIONS:
        remedy = f"Give a plain number, whose unit is: {unit}."
        faults += fault(name, unread & text.str.contains(_SHARE), "is a percentage.", remedy)
    two_ways = unread & (point.is_not_null() | comma.is_not_null())
    if decimal.mark:
        what = f"is not written with a decimal {MARKS[decimal.mark]}, which the file has, {decimal.evidence}."
        faults += fault(name, two_ways, what, "Write all the numbers in one way.")
    else:
        faults += fault(name, two_ways, "may have a decimal mark or a thousands separator.", decimal.remedy)
    is_dash = unread & text.str.to_lowercase().is_in(NOTHING_OR_ZERO)
    faults += fault(name, is_dash, "may mean zero, or no value.", "Write 0 for zero. An empty cell is not zero.")
    notes = [f"Percentages in {name} are divided by 100."] if text.str.ends_with("%").any() else []
    if dtype.is_float():
        example = ("0.035" if unit in FRACTIONS else "1234.56").replace(".", decimal.mark or ".")
        remedy = f"Write it like {example}, " + (
            f"in full. Its unit is: {unit}." if factor == 1 else "in the column's unit."
        )
        return Reading(values, [*faults, *fault(name, unread, "is not a number.", remedy)], notes)
    is_broken = ((values != values.round()) | (values.abs() > _LARGEST_WHOLE)).fill_null(False)
    faults += fault(name, is_broken, "is not a whole number.", f"Give a whole number, whose unit is: {unit}.")
    faults += fault(name, unread, "is not a whole number.", "Write digits only.")
    return Reading(values.set(unread | is_broken, None).cast(dtype), faults, notes)


def currencies_in(text: pl.Series) -> pl.Series:
    """The sign or code that each amount has, if any."""
    return text.str.extract(f"(?i)({CURRENCY})")


def _readings(cells: Cells, name: str, unit: Unit, factor: Fraction, *, is_point: bool) -> pl.DataFrame:
    """Each cell's value with a decimal point, with a decimal comma, and where `either` leaves no doubt."""
    cell, tidy, places = pl.col(name), pl.col("tidy"), pl.col("places")
    is_plain = cells.is_number(name) | cell.str.contains(r"(?i)^[+-]?(inf|infinity|nan)$") | is_point
    may_be_share = cells.is_number(name) | (unit in FRACTIONS)
    sign = pl.when(may_be_share).then(cell.str.extract(_SHARE))
    bare = pl.when(sign.is_null()).then(cell).otherwise(cell.str.replace(_SHARE, ""))
    rows = cells.text.select(
        plain=pl.when(is_plain).then(bare),
        tidy=_tidied(bare),
        places=sign.replace_strict(_SHARES, default=None, return_dtype=pl.Int64),
        years=_years(cell) if unit in DURATIONS else pl.lit(None, pl.Float64),
    )

    def value(digits: pl.Expr) -> pl.Expr:
        number = digits.cast(pl.Float64, strict=False)
        # Moving the point in the text gives 2.236% the very bits of 0.02236.
        shifted = pl.coalesce(pl.format("{}e-{}", digits, places).cast(pl.Float64, strict=False), number / 10.0**places)
        return pl.when(places.is_null()).then(_times(digits, factor)).otherwise(shifted)

    rows = rows.with_columns(_digits(tidy, mark).alias(mark) for mark in MARKS).with_columns(
        pl.coalesce(value(pl.col("plain")), value(pl.col(mark)), "years").alias(mark) for mark in MARKS
    )
    point, comma = pl.col("."), pl.col(",")
    # No rate runs into thousands of per cent, so the mark in 2,236 % is a decimal one.
    is_small = (places == _SHARES["%"]).fill_null(unit in FRACTIONS and factor >= Fraction(1, 100))
    smaller = pl.when(point.abs() < comma.abs()).then(point).when(point.is_not_null()).then(comma)
    return rows.select(point, comma, either=pl.when((point == comma) | is_small).then(smaller))


def _times(digits: pl.Expr, factor: Fraction) -> pl.Expr:
    product = digits.cast(pl.Float64, strict=False) * factor.numerator / factor.denominator
    places = len(str(factor.numerator)) - len(str(factor.denominator))
    if factor == 1 or factor != Fraction(10) ** places:
        return product
    return pl.coalesce((digits + f"e{places}").cast(pl.Float64, strict=False), product)


def _years(text: pl.Expr) -> pl.Expr:
    """Of a length of time, as a database or a curve writes it: `5 years 6 months`, `10Y`, `6M`."""
    years, months, days = (text.str.extract(_DURATION, part).cast(pl.Float64, strict=False) for part in (1, 2, 3))
    total = years.fill_null(0) + months.fill_null(0) / 12 + days.fill_null(0) / float(DAYS_A_YEAR)
    return pl.when(pl.coalesce(years, months, days).is_not_null()).then(total)


def _tidied(text: pl.Expr) -> pl.Expr:
    """With plain spaces, no currency, and a plain minus in front, where accounts have brackets or put it behind."""
    return (
        text.str.replace_all(r"[\s'’]+", " ")
        .str.replace_all("[−–‒‐‑]", "-")
        .str.replace(rf"(?i)^([-+(]?) ?(?:{CURRENCY}) ?", "$1")
        .str.replace(rf"(?i) ?(?:{CURRENCY})([-)]?)$", "$1")
        .str.replace(r"(\d)[.,]-$", "$1")  # 1 200,- is a round sum, and not a negative one
        .str.replace(r"^\((.*)\)$|^(.*\d)-$", "-$1$2")
        .str.replace(r"^([-+]) ", "$1")
    )


def _pattern(mark: str) -> str:
    decimal, thousands = re.escape(mark), re.escape(_other(mark))
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(( [0-9]{{3}})+|({thousands}[0-9]{{3}})+)"
    return rf"^[+-]?(({whole})({decimal}[0-9]*)?|{decimal}[0-9]+)([eE][+-]?[0-9]+)?$"


def _digits(tidy: pl.Expr, mark: str) -> pl.Expr:
    return pl.when(tidy.str.contains(_pattern(mark))).then(
        tidy.str.replace_many([" ", _other(mark), mark], ["", "", "."])
    )


def _other(mark: str) -> str:
    return "," if mark == "." else "."
