"""How much Vastuu will read. Each limit is far above real use, and is checked before the work that it bounds."""

from typing import NamedTuple

from schemas.problems import InputError, Problem


class Limit(NamedTuple):
    most: int
    of_what: str

    def hold(self, amount: int, file: str) -> None:
        if amount > self.most:
            message = f"it has {amount:,} {self.of_what}, and the limit is {self.most:,}."
            raise InputError(Problem(message, "Check that it is the right file, and that it holds nothing else.", file))


FILE_SIZE = Limit(2_000_000_000, "bytes")
MORTALITY_FILE_SIZE = Limit(50_000_000, "bytes")
UNPACKED_SIZE = Limit(1_000_000_000, "bytes when unpacked")
FILES = Limit(20_000, "files")
ROWS = Limit(20_000_000, "rows")
COLUMNS = Limit(2_000, "columns")
CELLS = Limit(250_000_000, "cells")
SHEET_CELLS = Limit(50_000_000, "cells from A1 to the last one in use")


def hold_shape(rows: int, columns: int, file: str) -> None:
    ROWS.hold(rows, file)
    COLUMNS.hold(columns, file)
    CELLS.hold(rows * columns, file)
