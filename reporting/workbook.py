"""The workbook: a provenance sheet, a sheet for each table, and a dictionary of the columns."""

from collections.abc import Iterator

import polars as pl

from reporting.book import Book, longest
from reporting.provenance import Entry, write_provenance
from reporting.published import MOST_ROWS_OF_A_RUN, Published
from warehouse.lineage import LINEAGE_TABLES
from warehouse.manifest import MADE_UP

MOST_ROWS = 1_048_575  # Excel's, less the heading
MOST_LETTERS_IN_A_CELL = 32_767
MOST_LETTERS_IN_A_NAME = 31


def render(version: Published) -> bytes:
    label = MADE_UP if version.manifest.made_up else ""
    book, entries = Book(footer=f"Version {version.manifest.version}. {label}"), list(_entries(version))
    write_provenance(book.layout, version, entries)
    for entry in entries:
        if entry.sheet:
            book.add_table(entry.sheet, version.table(entry.table), version.units(entry.table))
    book.add_table("Columns", _dictionary(version), {})
    return book.close()


def _entries(version: Published) -> Iterator[Entry]:
    """The key figures, the results, the inputs and then the lineage."""
    inputs = {part.name for step in version.manifest.steps if step.files for part in step.tables}
    names = sorted(version.manifest.table_names, key=lambda name: (name != "key_figures", name in inputs))
    for place, name in enumerate([*names, *LINEAGE_TABLES]):
        parts = version.parts(name)
        description = (parts[0] if parts else LINEAGE_TABLES[name]).description
        rows = version.rows(name) if parts else version.table(name).height
        short = name if len(name) <= MOST_LETTERS_IN_A_NAME else f"{name[: MOST_LETTERS_IN_A_NAME - 4]}~{place}"
        absence = _why_absent(version, name, rows)
        yield Entry(name, None if absence else short, rows, " ".join(description.split()), absence)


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


def _dictionary(version: Published) -> pl.DataFrame:
    rows = dict.fromkeys(
        (name, column.name, column.name in part.key, column.unit, column.description)
        for name in version.manifest.table_names
        for part in version.parts(name)
        for column in part.columns
    )
    return pl.DataFrame(list(rows), schema=["table", "column", "is_key", "measured_in", "description"], orient="row")
