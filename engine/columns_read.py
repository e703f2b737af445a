"""A register may have had a column long before Vastuu gave its name a meaning. Reading it can change every figure."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any

from engine.step import Outcome, ReceivedFile
from schemas.table import Table
from warehouse.manifest import Manifest, StepRecord

NOT_USED = "these columns are not used: "


def left_unread(table: type[Table], version: Manifest | None) -> list[str]:
    """The columns of an input that a version had in its file, or may have had, and did not read."""
    readers = [step for step, _ in version.parts(table.table_name()) if step.files] if version else []
    return [
        name
        for reader in readers
        for name in table.pandera().columns
        if name not in columns_of(reader) and _was_in_the_file(reader, name)
    ]


def warning_of_new_columns(table: type[Table], read: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """The reader, with one more argument: the columns that last year's version left unread."""

    @wraps(read)
    def read_and_warn(files: Sequence[ReceivedFile], unread_last_year: str, **arguments: Any) -> Outcome:
        outcome = read(files=files, **arguments)
        warnings = [
            f'{files[0].name}: the column "{name}" is read now, and last year\'s version left it unread. Check that it '
            f'means this: "{table.pandera().columns[name].description}". If not, set ignore = ["{name}"] for the input.'
            for name in unread_last_year.split()
            if name in outcome.tables[table].columns
        ]
        return replace(outcome, warnings=[*warnings, *outcome.warnings])

    return read_and_warn


def columns_of(reader: StepRecord) -> set[str]:
    return {column.name for table in reader.tables for column in table.columns}


def _was_in_the_file(reader: StepRecord, name: str) -> bool:
    """A version lists such columns in a warning, which may be cut short, unless its settings ignore them."""
    lists = [warning.partition(NOT_USED)[2] for warning in reader.warnings]
    ignored = (each.value for each in reader.assumptions if each.key.endswith(".ignore"))
    headers = [header for listed in lists for header in re.findall(r'(?<!mean )"([^"]*)"', listed)]
    headers += [str(header) for value in ignored if isinstance(value, list) for header in value]
    is_cut_short = any(listed.endswith(" more.") for listed in lists)
    return is_cut_short or any(_letters(re.split(r"[(\[,]", header)[0]) == _letters(name) for header in headers)


def _letters(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())
