"""What a table's sheet holds. A claim's or member's result gains its inputs, so that it can be checked by hand."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import polars as pl
from xlsxwriter.utility import xl_col_to_name

from reporting.published import Published
from warehouse.manifest import Column

# The results that have a row for each claim or member, and the register that it is a row of.
REGISTERS = {
    "annuity_reserves": "annuities",
    "plan_member_values": "members",
    "plan_member_costs": "members",
    "ias19_members": "members",
    "fund_pensions": "members",
}
VALUES = {"plan_member_values": "accrued_value", "ias19_members": "obligation"}


class Sheet(NamedTuple):
    """The table's own columns come first. In `formulas`, `{row}` stands for the row; the frame has their values."""

    table: str
    frame: pl.DataFrame
    key: list[str]
    columns: list[Column]
    formulas: Mapping[str, str] = {}

    def letter(self, column: str) -> str:
        return str(xl_col_to_name(self.frame.columns.index(column)))

    def cell(self, column: str) -> str:
        return self.letter(column) + "{row}"

    def plus(self, name: str, unit: str, description: str, values: pl.Expr, formula: str | None = None) -> "Sheet":
        if name in self.frame.columns:
            return self
        return self._replace(
            frame=self.frame.with_columns(values.alias(name)),
            columns=[*self.columns, Column(name=name, type="", unit=unit, description=description)],
            formulas={**self.formulas, name: formula} if formula else self.formulas,
        )


def sheet_of(version: Published, table: str) -> Sheet:
    sheet = _as_stored(version, table)
    if table == "fund_liability":
        return _with_factor(sheet, "mean", ["funded_pension"], "a funded pension")
    if not version.has(register := REGISTERS.get(table, "")):
        return sheet
    sheet = _with_inputs(sheet, _as_stored(version, register))
    if register == "annuities":
        return _with_reserve_by_hand(sheet) if "annuity_factor" in sheet.frame.columns else sheet
    age = version.year - pl.col("birth_date").dt.year()
    sheet = sheet.plus("age", "years", "Valuation year less the year of birth", age)
    if table in VALUES and (amounts := [name for name in ("salary", "pension") if name in sheet.frame.columns]):
        return _with_factor(sheet, VALUES[table], amounts, "an active member's salary, or of another's pension,")
    return sheet


def _as_stored(version: Published, table: str) -> Sheet:
    parts = version.parts(table)
    columns = {column.name: column for part in parts for column in part.columns}
    return Sheet(table, version.table(table), parts[0].key if parts else [], list(columns.values()))


def _with_inputs(sheet: Sheet, register: Sheet) -> Sheet:
    given = [column.name for column in register.frame if column.null_count() < len(column)]
    added = [name for name in given if name not in sheet.frame.columns]
    inputs = register.frame.select(*register.key, *added)
    return sheet._replace(
        frame=sheet.frame.join(inputs, on=register.key, how="left", maintain_order="left"),
        columns=[*sheet.columns, *(column for column in register.columns if column.name in added)],
    )


def _with_reserve_by_hand(sheet: Sheet) -> Sheet:
    amount, cell = pl.col("amount"), sheet.cell
    value, formula = amount * pl.col("annuity_factor"), f"{cell('amount')}*{cell('annuity_factor')}"
    if {"amount_after_step", "factor_after_step"} <= {*sheet.frame.columns}:
        later = cell("amount_after_step")
        value += ((pl.col("amount_after_step") - amount) * pl.col("factor_after_step")).fill_null(0)
        formula += f"+IF(ISBLANK({later}),0,({later}-{cell('amount')})*{cell('factor_after_step')})"
    if "expenses" in sheet.frame.columns:
        value, formula = value + pl.col("expenses"), f"{formula}+{cell('expenses')}"
    return sheet.plus("reserve_by_hand", "currency", "The reserve again, from the amounts and factors", value, formula)


def _with_factor(sheet: Sheet, value: str, amounts: Sequence[str], of: str) -> Sheet:
    """The last of the `amounts` is that of members who are not active."""
    amount = pl.col(amounts[0])
    if "status" in sheet.frame.columns:
        amount = pl.when(pl.col("status") == "active").then(amount).otherwise(amounts[-1])
    if "count" in sheet.frame.columns:
        amount *= pl.col("count")
    factor = pl.when(amount > 0).then(pl.col(value) / amount)
    return sheet.plus("factor", "number", f"What {of} of 1 a year comes to in `{value}`, found by division", factor)
