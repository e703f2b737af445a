"""The one reader of the company's own tables: from a file to cells, to values, to a validated frame."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from engine.catalogue import Input
from engine.execution import Validated
from engine.step import Outcome, ReceivedFile
from engine.wording import spans
from schemas.problems import InputError, Problem
from schemas.sources import TableSource
from schemas.table import InputTable, ObservedTable
from schemas.validation import FirstFaults, broken_rules, cell_rules, key_rules
from tasks.catalogue import add_input
from tasks.ingest.ages import births_from_ages, with_ages
from tasks.ingest.cells import LINE, Cells, setting
from tasks.ingest.columns import Columns, units_of, wrong_settings
from tasks.ingest.formats import read_cells
from tasks.ingest.headers import Headings
from tasks.ingest.later_columns import added_later
from tasks.ingest.receiving import receive_one_file
from tasks.ingest.totals import disagreements, find_totals, possible_totals, totals_rule


def add_company_table(table: type[InputTable], **settings: str) -> None:
    """Makes a table an input. `settings` are the keys of those that its `rules` need."""

    def read(files: Sequence[ReceivedFile], source: TableSource, year: int, **values: Any) -> Outcome:
        """Reads and validates one of the company's tables."""
        return read_company_table(table, files[0], year, source, **values)

    add_input(Input(table, TableSource, receive_one_file, read, settings))


def read_company_table(
    table: type[InputTable], file: ReceivedFile, year: int, source: TableSource | None = None, **settings: Any
) -> Outcome:
    source = source or TableSource(path=file.name)
    cells, unused = read_named_cells(table, file, source)
    if "age" in cells.text.columns and "age" not in table.types():
        cells, warning = births_from_ages(cells, year)
        unused.append(warning)
    outcome = read_columns(table, cells, year, source, **settings)
    outcome.warnings = [*unused, *outcome.warnings]
    return outcome


def read_named_cells(table: type[InputTable], file: ReceivedFile, source: TableSource) -> tuple[Cells, list[str]]:
    """The cells of the table's columns, and a warning of the file's other columns."""
    if problems := list(wrong_settings(table, source)):
        raise InputError(problems)
    units = units_of(table)
    headings = Headings(
        table.table_name(),
        list(units),
        table.missing_columns,
        source.columns or {},
        source.ignore or [],
        units=units,
        superseded=table.superseded,
        added_later=added_later(table),
    )
    return read_cells(file, with_ages(headings), source)


def read_columns(table: type[InputTable], cells: Cells, year: int, source: TableSource, **settings: Any) -> Outcome:
    """The validated table, from cells that have its columns' names."""
    columns = _until(year, Columns(table, cells, source))
    problems, notes, warnings = [], [], []
    if source.totals != "keep" and (is_total := find_totals(columns)).any():
        if source.totals == "drop":
            notes.append(f"Left out as totals: line {spans(columns.frame[LINE].filter(is_total))}.")
            warnings += disagreements(columns, is_total)
        else:
            problems = broken_rules(columns.cells.text, [totals_rule(columns, is_total)], cells.place)
        columns = Columns(table, columns.cells.where(~is_total), source)
    if not columns.cells.text.is_empty():
        problems += [*columns.second_currency(), *_faults(columns, year, settings)]
    elif not table.may_be_empty():
        problems = problems or [Problem("there are no rows.", "Fill in the table.", cells.place)]
    if problems:
        told = (source.under_own_header(_or_ignore(table, problem, source)) for problem in problems)
        raise InputError(sorted(told, key=lambda problem: problem.line or 0))
    warnings += columns.warnings
    warnings += possible_totals(columns) if source.totals != "keep" else []
    return Validated({table: columns.frame}, notes=[*columns.notes, *notes], warnings=warnings)


def _or_ignore(table: type[InputTable], problem: Problem, source: TableSource) -> Problem:
    """A register may have had a column of this name, with another meaning, before Vastuu read it."""
    if problem.column not in added_later(table) or problem.column in (source.columns or {}):
        return problem
    ignoring = setting(table.table_name(), f'ignore = ["{problem.column}"]')
    return replace(problem, remedy=f"{problem.remedy} If the column is not meant for Vastuu, set {ignoring}.")


def _until(year: int, columns: Columns) -> Columns:
    """Without the observations of later years, which must not even settle how a number is written."""
    if not issubclass(columns.table, ObservedTable) or columns.cells.text.is_empty():
        return columns
    cells = columns.cells.where((columns.read("year").values <= year).fill_null(True))
    if cells.text.is_empty() and not columns.table.may_be_empty():
        raise InputError(Problem(f"there are no rows dated {year} or earlier.", "Fill in the table.", cells.place))
    return Columns(columns.table, cells, columns.source)


def _faults(columns: Columns, year: int, settings: dict[str, Any]) -> list[Problem]:
    table, frame, faults = columns.table, columns.frame, FirstFaults(columns.cells.place)
    faults.tell(columns.cells.text, [rule for reading in columns.readings.values() for rule in reading.faults])
    faults.tell(frame, cell_rules(table, frame))
    sound = faults.emptied(table.complete(frame))
    rules = [*key_rules(table, sound), *table.rules(list(columns.types), year, **settings)]
    return faults.problems + broken_rules(sound, map(faults.unless_told, rules), columns.cells.place)
