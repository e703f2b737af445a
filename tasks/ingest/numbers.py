"""Numbers as people write them. A file has one decimal mark, which a setting gives or one of its numbers shows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from schemas.units import Unit
from schemas.validation import FRACTIONS
from tasks.ingest.cells import LINE, Cells, Reading, fault

MARKS = {".": "point", ",": "comma"}
_ROWS_TRIED_FIRST = 1000
_LARGEST_WHOLE = 2**53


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
    for rows in (_ROWS_TRIED_FIRST, cells.text.height):
        for name in names:
            typed = cells.text.select(LINE, text=pl.when(~cells.is_number(name)).then(name)).head(rows)
            marked = typed.filter(pl.col("text").str.contains_any(list(MARKS)))
            tidy = _tidied(pl.col("text")).str.strip_suffix("%")
            point, comma = (tidy.str.contains(_pattern(mark)) for mark in MARKS)
            for line, is_point in marked.filter(point != comma).select(LINE, point).head(1).rows():
                return DecimalMark("." if is_point else ",", f"as {name} on line {line} shows", remedy)
    return DecimalMark(None, "", remedy)


def read_numbers(cells: Cells, name: str, dtype: pl.DataType, unit: Unit, decimal: DecimalMark) -> Reading:
    text = cells.text[name]
    # With commas between the cells 1.234 is the ordinary way to write a number, but money has no third decimal.
    is_point = decimal.mark == "." or (not decimal.mark and cells.comma_separated and "currency" not in unit)
    values = text.cast(dtype, strict=False)
    is_read = values.null_count() == text.null_count()
    if is_read and (is_point or dtype.is_integer() or not text.str.contains(".", literal=True).any()):
        return Reading(values)

    cell = pl.col(name)
    is_plain = cells.is_number(name) | cell.str.contains(r"(?i)^[+-]?(inf|infinity|nan)$") | is_point
    rows = cells.text.select(
        plain=pl.when(is_plain).then(cell.cast(pl.Float64, strict=False)),
        is_percent=cell.str.ends_with("%"),
        tidy=_tidied(cell).str.replace("%$", "e-2" if unit in FRACTIONS else "%"),
    )
    point, comma = rows.select(pl.coalesce("plain", _value(pl.col("tidy"), mark)).alias(mark) for mark in MARKS)
    values = {".": point, ",": comma, None: point.set((point != comma).fill_null(True), None)}[decimal.mark]
    unread = values.is_null() & text.is_not_null()
    either = unread & (point.is_not_null() | comma.is_not_null())
    if decimal.mark:
        what = f"is not written with a decimal {MARKS[decimal.mark]}, which the file has, {decimal.evidence}."
        faults = fault(name, either, what, "Write all the numbers in one way.")
    else:
        faults = fault(name, either, "may have a decimal mark or a thousands separator.", decimal.remedy)
    if unit not in FRACTIONS:
        remedy = f"Give a plain number, whose unit is: {unit}."
        faults += fault(name, unread & rows["is_percent"], "is a percentage.", remedy)
    notes = [f"Percentages in {name} are divided by 100."] if rows["is_percent"].any() else []
    if dtype.is_float():
        return Reading(values, [*faults, *fault(name, unread, "is not a number.", "Write it like 1234.56.")], notes)
    unread |= ((values != values.round()) | (values.abs() > _LARGEST_WHOLE)).fill_null(False)
    faults += fault(name, unread, "is not a whole number.", "Write digits only.")
    return Reading(values.set(unread, None).cast(dtype), faults, notes)


def _tidied(text: pl.Expr) -> pl.Expr:
    """With plain spaces, no euro sign, and a plain minus in front, where accounts have brackets or put it behind."""
    return (
        text.str.replace_all(r"[\s'’]+", " ")
        .str.replace_all("[−–‒‐‑]", "-")
        .str.replace(r"(?i)^([-+(]?) ?(?:€|eur) ?", "$1")
        .str.replace(r"(?i) ?(?:€|euroa?|eur)([-)]?)$", "$1")
        .str.replace(r"^\((.*)\)$|^(.*\d)-$", "-$1$2")
        .str.replace(r"^([-+]) ", "$1")
        .str.replace(r" %$", "%")
    )


def _pattern(mark: str) -> str:
    decimal, thousands = re.escape(mark), re.escape(_other(mark))
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(( [0-9]{{3}})+|({thousands}[0-9]{{3}})+)"
    return rf"^[+-]?(({whole})({decimal}[0-9]*)?|{decimal}[0-9]+)([eE][+-]?[0-9]+)?$"


def _value(tidy: pl.Expr, mark: str) -> pl.Expr:
    digits = tidy.str.replace_many([" ", _other(mark), mark], ["", "", "."])
    return pl.when(tidy.str.contains(_pattern(mark))).then(digits.cast(pl.Float64, strict=False))


def _other(mark: str) -> str:
    return "," if mark == "." else "."
