"""The first sheet: the headline figures, the totals of the other sheets as formulas, and a link to each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from reporting.comparing import last_years
from reporting.published import Published
from reporting.summary.results import headline_figures
from reporting.workbook.contents import Entry
from reporting.workbook.lines import Cell, Lines, Link, Number
from reporting.workbook.sheets import Sheet

FACTS = ("Version", "Valuation date", "Currency", "Approved", "Opened from")
FRAME = {
    "Provenance": "The program and the files that made this version, and a list of all its tables.",
    "Columns": "The unit and meaning of each column.",
}


class Total(NamedTuple):
    """The sum of a sheet's `column` must be the key `figure`. `where` picks rows: a column's values, or all but one."""

    label: str
    sheet: str
    column: str
    figure: str
    where: Mapping[str, str | int] = {}
    without: Mapping[str, str] = {}


def write_summary(book: Any, version: Published, entries: Sequence[Entry], sheets: Mapping[str, Sheet]) -> None:
    lines = Lines(book, "Summary", widths=(64, 20, 20, 20, 40), numbers=[1, 2, 3])
    lines.title(version, [entry.table for entry in entries if entry.absence])
    for name in (name for name in FACTS if name in version.facts):
        lines.add(name, version.facts[name])
    lines.add(
        Link("warnings", "Warnings") if "warnings" in sheets else "Warnings", str(len(version.warnings) or "None")
    )

    if figures := headline_figures(version):
        earlier = [f"{version.year - 1} ({version.earlier.manifest.version})", "Change"] if version.earlier else []
        lines.begin("Headline figure", str(version.year), *earlier)
    for each in figures:
        now, before = _key_figure(version, each.figure, sheets), last_years(version, each.figure)
        lines.add(each.label, now, *([] if before is None else _against(now, Number(before, now.unit), lines.row)))

    if totals := [each for each in _totals(version) if each.figure in version.figures and _can_add(each, sheets)]:
        lines.begin("Total of a sheet", "Sum of its rows", "Key figure", "Difference")
    for total in totals:
        added = _sum(total, sheets[total.sheet])
        lines.add(
            Link(total.sheet, total.label),
            added,
            *_against(added, _key_figure(version, total.figure, sheets), lines.row),
        )

    lines.begin("Sheet")
    for name, description in ({entry.sheet: entry.description for entry in entries if entry.sheet} | FRAME).items():
        lines.add(Link(name, name), description)
    if any(not entry.sheet and not entry.absence for entry in entries):
        lines.row += 1
        lines.across(f"For a sheet of every table: vastuu report --version {version.manifest.version} --all-tables")


def _totals(version: Published) -> list[Total]:
    funding = version.setting("plan.funding_method")
    movement = {"where": {"line": "total"}, "without": {"item": "closing"}}
    return [
        Total("Reserves of the claims", "annuity_reserves", "reserve", "annuity_reserve"),
        Total("The same, from amounts and factors", "annuity_reserves", "reserve_by_hand", "annuity_reserve"),
        Total("Present values of the annuities' cash flows", "annuity_cash_flows", "present_value", "annuity_reserve"),
        Total("Opening reserve and its movement", "annuity_movement", "amount", "annuity_reserve", **movement),
        Total("Members' benefits for past service", "plan_member_values", "accrued_value", "plan_accrued_value"),
        Total("Present values of the plan's cash flows", "plan_cash_flows", "present_value", "plan_accrued_value"),
        Total("Members' liabilities for funding", "plan_member_costs", f"{funding}_liability", "plan_liability"),
        Total("Members' obligations under IAS 19", "ias19_members", "obligation", "ias19_obligation"),
        *[
            Total(
                "Opening net liability and its movement",
                "ias19_reconciliation",
                "net_liability",
                "ias19_net_liability",
                without={"item": "closing"},
            )
        ]
        * (version.rows("ias19_reconciliation") > 1),
        Total("Liabilities of the fund's cohorts", "fund_liability", "mean", "fund_liability_mean"),
        Total(
            "Companies' equalisation reserves, under the rules until 2016",
            "equalisation_reserves",
            "reserve",
            "equalisation_reserve",
            {
                "year": max(version.table("equalisation_reserves")["year"])
                if version.has("equalisation_reserves")
                else 0
            },
        ),
    ]


def _can_add(total: Total, sheets: Mapping[str, Sheet]) -> bool:
    return total.sheet in sheets and total.column in sheets[total.sheet].frame.columns


def _sum(total: Total, sheet: Sheet) -> Number:
    def cells(column: str) -> str:
        return f"{total.sheet}!{sheet.letter(column)}2:{sheet.letter(column)}{sheet.frame.height + 1}"

    criteria = [*total.where.items(), *((column, f"<>{value}") for column, value in total.without.items())]
    arguments = ",".join([cells(total.column), *(f'{cells(column)},"{value}"' for column, value in criteria)])
    rows = sheet.frame.filter(
        True, *(pl.col(column) != value for column, value in total.without.items()), **total.where
    )
    return Number(
        float(rows[total.column].to_numpy().sum()), "currency", f"={'SUMIFS' if criteria else 'SUM'}({arguments})"
    )


def _key_figure(version: Published, figure: str, sheets: Mapping[str, Sheet]) -> Number:
    sheet, row = sheets.get("key_figures"), list(version.figures).index(figure) + 2
    formula = sheet and f"=key_figures!{sheet.letter('value')}{row}"
    return Number(version.value(figure), version.figures[figure]["unit"], formula or None)


def _against(first: Number, second: Number, row: int) -> list[Cell]:
    """The second, and the first less it, for the third and fourth columns."""
    difference, formula = first.value - second.value, f"B{row + 1}-C{row + 1}"
    if first.unit == "currency":
        difference, formula = round(difference, 2) + 0.0, f"ROUND({formula},2)"
    return [second, Number(difference, first.unit, f"={formula}")]
