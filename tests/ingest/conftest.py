import io
from datetime import date

import pytest
import xlsxwriter

from engine.step import ReceivedFile
from schemas.annuities.tables import Annuities
from schemas.problems import InputError
from schemas.sources import TableSource
from tasks.ingest.company_tables import read_company_table


class Reader:
    """Reads one file of a company table, with no project around it."""

    def outcome(self, contents, table=Annuities, year=2024, **options):
        file = ReceivedFile("file", contents if isinstance(contents, bytes) else contents.encode())
        settings = {"exposure": "initial"} if table.table_name() == "experience" else {}
        return read_company_table(table, file, year, TableSource(path="file", **options), **settings)

    def __call__(self, contents, table=Annuities, **options):
        return self.outcome(contents, table, **options).tables[table].drop("source_line")

    def refusal(self, contents, table=Annuities, **options):
        with pytest.raises(InputError) as caught:
            self.outcome(contents, table, **options)
        return "\n".join(map(str, caught.value.problems))


@pytest.fixture(scope="session")
def read():
    return Reader()


@pytest.fixture(scope="session")
def workbook():
    """Makes a workbook of sheets of rows. A cell is a value, or a function that writes it."""

    def make(sheets, corner=(0, 0), **options):
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "d.m.yyyy", **options}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for row, cells in enumerate(rows, start=corner[0]):
                    for column, cell in enumerate(cells, start=corner[1]):
                        if callable(cell):
                            cell(book, sheet, row, column)
                        else:
                            write = sheet.write_datetime if isinstance(cell, date) else sheet.write
                            write(row, column, cell)
        return buffer.getvalue()

    return make
