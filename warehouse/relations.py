"""The record as SQL: each table with the rows of all versions, and the tables of what the record says about itself."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import polars as pl

from warehouse.connection import no_rows, parquet, text
from warehouse.lineage import LINEAGE_TABLES, lineage_columns, lineage_table
from warehouse.manifest import StoredTable
from warehouse.record import Record
from warehouse.versions import EVENT_COLUMNS, VERSION_COLUMNS, events_table, versions_table

Parts = list[tuple[str, StoredTable]]  # each with its version


class OwnTable(NamedTuple):
    """A table of what the record says about itself."""

    columns: Mapping[str, object]
    rows: Callable[[Record], pl.DataFrame]


def _lineage(name: str, record: Record) -> pl.DataFrame:
    return lineage_table(name, record.manifests())


OWN_TABLES = {
    "versions": OwnTable(VERSION_COLUMNS, versions_table),
    "version_events": OwnTable(EVENT_COLUMNS, events_table),
    **{name: OwnTable(pl.Schema(lineage_columns(name)), partial(_lineage, name)) for name in LINEAGE_TABLES},
}


def parts_by_table(record: Record) -> dict[str, Parts]:
    tables: dict[str, Parts] = defaultdict(list)
    for manifest in record.manifests():
        for part in manifest.tables:
            tables[part.name].append((manifest.version, part))
    return tables


def types_of(parts: Parts) -> dict[str, object]:
    return {"version": pl.String, **{column.name: column.type for _, part in parts for column in part.columns}}


def rows_of(record: Record, version: str, part: StoredTable) -> str:
    return f"SELECT {text(version)} AS version, * FROM {parquet(record.table_path(part.sha256))}"


def union(branches: list[str], types: Mapping[str, object]) -> str:
    """The rows of all the queries, with all the columns of `types`, though only a purged version had some of them."""
    return " UNION ALL BY NAME ".join([*branches, no_rows(types)] if types else branches)


def comments(kind: str, name: str, parts: Parts) -> str:
    """Statements that give a table and its columns the descriptions of its newest version."""
    newest = parts[-1][1]
    statements = [f'COMMENT ON {kind} "{name}" IS {text(newest.description)}']
    for column in newest.columns:
        meaning = text(f"{column.description} [{column.unit}]")
        statements.append(f'COMMENT ON COLUMN "{name}"."{column.name}" IS {meaning}')
    return ";".join(statements)
