"""The one reader of the company's own tables: from a file to cells, to values, to a validated frame."""

from collections.abc import Sequence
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
from tasks.ingest.cells import LINE
from tasks.ingest.columns import Columns, wrong_settings
from tasks.ingest.formats import read_cells
from tasks.ingest.headers import Headings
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
    if problems := list(wrong_settings(table, source)):
        raise InputError(problems)
    names = [name for name in table.types() if name != LINE]
    headings = Headings(table.table_name(), names, table.missing_columns, source.columns or {}, source.ignore or [])
    cells, warnings = read_cells(file, headings, source)
    columns = _until(year, Columns(table, cells, source))

    notes = []
    if source.totals != "keep" and (is_total := find_totals(columns)).any():
        if source.totals == "drop":
            notes.append(f"Left out as totals: line {spans(columns.frame[LINE].filter(is_total))}.")
            warnings += disagreements(columns, is_total)
        else:
            problems = broken_rules(columns.cells.text, [totals_rule(columns, is_total)], cells.place)
        columns = Columns(table, columns.cells.where(~is_total), source)
    if columns.cells.text.is_empty():
        problems = problems or [Problem("there are no rows.", "Fill in the table.", cells.place)]
    else:
        problems += _faults(columns, year, settings)
    if problems:
        raise InputError(sorted(map(source.under_own_header, problems), key=lambda problem: problem.line or 0))
    warnings += [warning for reading in columns.readings.values() for warning in reading.warnings]
    warnings += possible_totals(columns) if source.totals != "keep" else []
    return Validated({table: columns.frame}, notes=[*columns.notes, *notes], warnings=warnings)


def _until(year: int, columns: Columns) -> Columns:
    """Without the observations of later years, which must not even settle how a number is written."""
    if not issubclass(columns.table, ObservedTable) or columns.cells.text.is_empty():
        return columns
    cells = columns.cells.where((columns.read("year").values <= year).fill_null(True))
    if cells.text.is_empty():
        raise InputError(Problem(f"there are no rows dated {year} or earlier.", "Fill in the table.", cells.place))
    return Columns(columns.table, cells, columns.source)


def _faults(columns: Columns, year: int, settings: dict[str, Any]) -> list[Problem]:
    table, frame, faults = columns.table, columns.frame, FirstFaults(columns.cells.place)
    faults.tell(columns.cells.text, [rule for reading in columns.readings.values() for rule in reading.faults])
    faults.tell(frame, cell_rules(table, frame))
    sound = faults.emptied(table.complete(frame))
    rules = [*key_rules(table, sound), *table.rules(list(columns.types), year, **settings)]
    return faults.problems + broken_rules(sound, map(faults.unless_told, rules), columns.cells.place)
