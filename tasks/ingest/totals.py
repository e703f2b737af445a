"""Rows of totals, which would count everything twice. They are left out only when the user says so."""

import math

import polars as pl

from actuarial.arrays import total
from schemas.table import Rule
from schemas.validation import shown
from tasks.ingest.cells import LINE, setting
from tasks.ingest.columns import Columns

_WORD = (
    r"(grand ?|sub-?)?totals?|totalt|sum|(väli|loppu)?summa|(kaikki )?yhteensä|yht|summe|gesamt|insgesamt|totaal|i alt"
)
_FEWEST_ROWS = 5  # among fewer, one amount is often the sum of the others by chance
_ROUNDING = 0.51


def find_totals(columns: Columns) -> pl.Series:
    """The rows whose key is a word for a total; and those of amounts alone, that have such a word or hold the sum."""
    text, declared = columns.cells.text, columns.table.pandera().columns
    is_total = pl.repeat(False, text.height, eager=True)
    for name in columns.table.key():
        if columns.types.get(name) == pl.String:
            is_total |= text[name].str.contains(rf"(?i)^({_WORD})[.:]?$").fill_null(False)

    whose = [
        name for name in columns.types if name not in _amounts(columns) and declared[name].metadata["unit"] != "count"
    ]
    if len(whose) < 2 or not any(text[name].has_nulls() for name in whose):
        return is_total
    filled, has_word = text.select(
        filled=pl.sum_horizontal(pl.col(whose).is_not_null()),
        has_word=pl.any_horizontal(pl.col(whose).str.contains(rf"(?i)\b({_WORD})\b")).fill_null(False),
    )
    is_total |= (filled == 1) & has_word
    for row in (0, text.height - 1):
        if filled[row] <= (text.height > _FEWEST_ROWS) and _summed_columns(columns, row, ~is_total):
            is_total[row] = True
    return is_total


def totals_rule(columns: Columns, is_total: pl.Series) -> Rule:
    """Broken by each row of totals. It sees the cells' text."""
    names = list(columns.types)
    first_total = columns.cells.text.filter(is_total).row(0, named=True)
    name = next((name for name in names if first_total[name]), names[0])
    message = pl.format('the row with "{}" looks like a total of other rows.', pl.coalesce(map(shown, [name, *names])))
    drop = setting(columns.table.table_name(), 'totals = "drop"')
    return Rule(name, pl.lit(is_total), message, f'Delete it, or set {drop}; if it is an ordinary row, set "keep".')


def disagreements(columns: Columns, is_total: pl.Series) -> list[str]:
    """A single total is a control: where the rows do not add up to it, some may be missing."""
    if is_total.sum() != 1:
        return []
    row, frame = is_total.arg_true()[0], columns.frame
    agreeing = _summed_columns(columns, row, ~is_total)
    return [
        f"{columns.cells.place}: the total of {name} on line {frame[LINE][row]} is {frame[name][row]:,.2f}, "
        f"but the rows add up to {total(frame[name].filter(~is_total)):,.2f}. "
        "Check that no rows are missing, or correct the total."
        for name in _amounts(columns)
        if frame[name][row] is not None and name not in agreeing
    ]


def possible_totals(columns: Columns) -> list[str]:
    """A warning of a last row that is like any other, except that it holds the sum of them all."""
    frame = columns.frame
    others = pl.repeat(True, frame.height, eager=True)
    summed = _summed_columns(columns, frame.height - 1, others) if frame.height > _FEWEST_ROWS else []
    keep = setting(columns.table.table_name(), 'totals = "keep"')
    return [
        f"{columns.cells.place}: {name} on line {frame[LINE][-1]} is the sum of all the rows above it. "
        f"If that row is a total, delete it; if not, set {keep}."
        for name in summed[:1]
    ]


def _amounts(columns: Columns) -> list[str]:
    return [name for name, dtype in columns.types.items() if dtype.is_float()]


def _summed_columns(columns: Columns, row: int, among: pl.Series) -> list[str]:
    """The columns in which a row has the sum of the other rows."""
    frame, others = columns.frame, among.clone().scatter(row, False)
    return [
        name
        for name in _amounts(columns)
        if (value := frame[name][row])
        and math.isclose(value, total(frame[name].filter(others)), abs_tol=min(_ROUNDING, abs(value) / 1e4))
    ]
