"""A file's columns, whatever its format. Its first bytes decide the format, and not its name."""

from dataclasses import replace

from engine.columns_read import NOT_USED
from engine.step import ReceivedFile
from engine.wording import some
from schemas.problems import InputError, Problem
from schemas.sources import TableSource
from tasks.ingest.archives import ZIP_SIGNATURES
from tasks.ingest.cells import Cells, setting
from tasks.ingest.decoding import head_of, is_web_page
from tasks.ingest.delimited import read_delimited
from tasks.ingest.headers import Headings, Row
from tasks.ingest.no_value import NOTHING_OR_ZERO
from tasks.ingest.parquet import PARQUET_SIGNATURE, read_parquet
from tasks.ingest.units import unit_in, unit_named
from tasks.ingest.workbooks import SAVE_AS_XLSX, read_workbook
from warehouse.company_database import kind_of

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or a workbook that is locked with a password",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "packed with gzip",
    b"<?xml": "XML",
}


def read_cells(file: ReceivedFile, headings: Headings, source: TableSource) -> tuple[Cells, list[str]]:
    """The filled rows of the columns that are looked for, under their names; and a warning of the other columns."""
    header, cells = _in_its_format(file, headings, source)
    cells = cells.without_empty_rows()
    positions = headings.positions(header.cells)
    _refuse_a_row_of_units(cells.named(positions))
    notes = list(cells.notes)
    if (header.line or 1) > 1:
        notes.append(f"The header is on line {header.line}; the lines above it are not read.")
    renamed = [
        f'{name} is "{header.cells[position]}"'
        for name, position in positions.items()
        if header.cells[position] != name and name not in headings.own_headers
    ]
    if renamed:
        notes.append(f"In the header, {', '.join(renamed)}.")
    near = {cell: f' (did you mean "{name}"?)' for cell, name in headings.near_misses(header.cells).items()}
    unused = [
        f'"{cell}"{near.get(cell, "")}' for cell in sorted(headings.unused(header.cells), key=lambda x: x not in near)
    ]
    nameless = (cells.text.to_series(position) for position, cell in enumerate(header.cells) if not cell)
    unused += [f"column {int(text.name) + 1}, which has no header" for text in nameless if text.is_not_null().any()]
    warnings = [f"{file.name}: {NOT_USED}{some(unused, most=20)}."] if unused else []
    stated = {name: unit_in(header.cells[at]) for name, at in positions.items() if header.cells[at].lower() != name}
    units = {name: scale for name, scale in stated.items() if scale}
    return replace(cells.named(positions), notes=notes, units=units), warnings


def _refuse_a_row_of_units(cells: Cells) -> None:
    """Told only that its cells are faulty, a user would delete it, and the units with it."""
    for *row, line in cells.text.head(1).rows():
        filled = [cell for cell in row if cell and cell not in NOTHING_OR_ZERO]
        if filled and all(unit_named(cell) and not cell.isdigit() for cell in filled):
            remedy = "Move each unit into the header, in brackets after the column's name, and then delete this row."
            raise InputError(Problem(f'"{filled[-1]}" is a unit.', remedy, cells.place, line))


def _in_its_format(file: ReceivedFile, headings: Headings, source: TableSource) -> tuple[Row, Cells]:
    if file.data.startswith(ZIP_SIGNATURES):
        return read_workbook(file, headings, source.sheet)
    if source.sheet:
        message = f"{file.name} is not an Excel workbook (.xlsx), so it has no sheets."
        raise InputError(Problem(message, "Remove the setting.", setting=f"inputs.{headings.input}.sheet"))
    if file.data.startswith(PARQUET_SIGNATURE):
        return read_parquet(file, headings)
    if kind := kind_of(file.data):
        remedy = "Set " + setting(headings.input, 'query = "SELECT * FROM ..."').replace("path", "database") + "."
        raise InputError(Problem(f"this is a {kind} database, which may hold many tables.", remedy, file.name))
    refuse_other_formats(file)
    return read_delimited(file, headings, source.encoding)


def refuse_other_formats(file: ReceivedFile) -> None:
    other = next((what for signature, what in _NOT_READ.items() if file.data.startswith(signature)), None)
    if other or is_web_page(head_of(file.data)):
        raise InputError(Problem(f"this is {other or 'a web page'}, which is not read.", SAVE_AS_XLSX, file.name))
