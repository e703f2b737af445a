"""Which tables have a sheet, and where the others are to be found."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import polars as pl

from reporting.published import MOST_ROWS_OF_A_RUN, Published
from reporting.sections import headlines, topic_of
from reporting.workbook.book import longest
from warehouse.lineage import LINEAGE_TABLES

MOST_ROWS = 1_048_575  # Excel's, less the heading
MOST_LETTERS_IN_A_CELL, MOST_LETTERS_IN_A_NAME = 32_767, 31
MOST_SHEETS = 30
ALWAYS = ("Summary", "key_figures", "assumptions", "warnings", "Provenance", "Columns")
# The tables that people work from, by model. A workbook takes the first of each, then the second, while there is room.
WORKING = (
    ("annuity_reserves", "annuity_movement", "annuity_cash_flows", "annuity_risks", "annuity_deaths"),
    ("plan_costs", "plan_member_values", "plan_member_costs", "plan_gains", "plan_cash_flows", "plan_membership"),
    (
        *("ias19_reconciliation", "ias19_members", "ias19_sensitivities", "ias19_assumptions", "ias19_maturity"),
        *("ias19_next_year", "ias19_breakdown", "ias19_comparatives"),
    ),
    ("fund_liability", "fund_pensions", "fund_forecast", "fund_intervals"),
    ("asset_values", "asset_holdings", "asset_cash_flows"),
    ("pooling_coefficients", "pooling_tariff", "pooling_tariff_rates", "pooling_sensitivities"),
    ("equalisation_reserves", "equalisation_limits", "equalisation_lines", "equalisation_positions"),
    ("mortality_life_expectancies", "experience_ratios", "mortality_comparison", "life_expectancy_coefficients"),
    ("transition_intensities",),
)
# How far down its line a model starts: the liabilities have more to work from than the studies.
HEAD_START = {"annuity_reserves": 2, "plan_costs": 3, "ias19_reconciliation": 2, "fund_liability": 1}
RESULTS_OF_MORTALITY = ("projected_mortality", "life_tables", "mortality_fits", "backtest_scores")


class Entry(NamedTuple):
    """A table. One that was wanted and has no `sheet` has an `absence`, which says why and where to find it."""

    table: str
    sheet: str | None
    rows: int
    description: str
    absence: str


def working_sheets(version: Published) -> list[str]:
    """With them are the results of any model that the report has no section for."""
    turns = {name: place - HEAD_START.get(line[0], 0) for line in WORKING for place, name in enumerate(line)}
    unknown = (step for step in version.manifest.steps if not (step.files or topic_of(step.name)))
    candidates = [
        *(() if headlines(version.figures) else RESULTS_OF_MORTALITY),
        *sorted(turns, key=turns.__getitem__),
        *(part.name for step in unknown for part in step.tables),
    ]
    present = (name for name in candidates if version.rows(name))
    return list(dict.fromkeys([*ALWAYS, *present]))[:MOST_SHEETS]


def entries_of(version: Published, wanted: Collection[str] | None) -> Iterator[Entry]:
    """The key figures, the working tables, the other results, the inputs and then the lineage."""
    inputs = {part.name for step in version.manifest.steps if step.files for part in step.tables}
    first = {name: place for place, name in enumerate(["key_figures", *(name for line in WORKING for name in line)])}
    names = sorted(version.manifest.table_names, key=lambda name: (first.get(name, len(first)), name in inputs))
    for place, name in enumerate([*names, *LINEAGE_TABLES]):
        parts = version.parts(name)
        description = " ".join((parts[0] if parts else LINEAGE_TABLES[name]).description.split())
        rows = version.rows(name) if parts else version.table(name).height
        short = name if len(name) <= MOST_LETTERS_IN_A_NAME else f"{name[: MOST_LETTERS_IN_A_NAME - 4]}~{place}"
        is_wanted = wanted is None or name in wanted or short in wanted
        absence = _why_absent(version, name, rows) if is_wanted else ""
        yield Entry(name, short if is_wanted and not absence else None, rows, description, absence)


def _why_absent(version: Published, name: str, rows: int) -> str:
    label = version.manifest.version
    files = ", ".join(
        version.record.table_path(part.sha256).relative_to(version.record.project).as_posix()
        for part in version.parts(name)
    )
    elsewhere = f"For CSV, use: vastuu show {name} --version {label} --format csv" + (files and f"\nParquet: {files}")
    if version.is_purged(name):
        return "Not in this workbook: it held personal data, and has been purged."
    if rows > MOST_ROWS:
        return f"Not in this workbook: it is too long for Excel. {elsewhere}"
    if version.is_slow(name):
        return (
            f"Not in this workbook: a run leaves out tables of over {MOST_ROWS_OF_A_RUN:,} rows. "
            f"To have it here, use: vastuu report --version {label}\n{elsewhere}"
        )
    if any(longest(column) > MOST_LETTERS_IN_A_CELL for column in version.table(name).select(pl.col(pl.String))):
        return f"Not in this workbook: it has a text too long for a cell of Excel. {elsewhere}"
    return ""
