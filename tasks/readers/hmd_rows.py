"""The rows of one of HMD's period 1x1 files, as published or as saved again with tabs, commas or semicolons."""

import polars as pl

from schemas.problems import InputError, Problem
from schemas.table import FIRST_YEAR, LAST_YEAR, Rule
from schemas.validation import FirstFaults, broken_rules
from tasks.readers.age_grid import grid_rules
from tasks.readers.cells import LINE, Cells, fault
from tasks.readers.decoding import decoded
from tasks.readers.hmd_title import DEATHS, EXPOSURES, FEMALE_TABLES, HEADER
from tasks.readers.numbers import find_decimal_mark, read_numbers
from tasks.step import ReceivedFile

OPEN_AGE = 110
AGAIN = "Download the file again."
_COUNT_COLUMNS = ["Year", "Age", "Female", "Male", "Total"]
_TABLE_COLUMNS = ["Year", "Age", "mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"]
_MISSING = (".", "NA")  # as HMD writes it, and as R does


def read_rows(file: ReceivedFile, year: int) -> tuple[pl.DataFrame, int]:
    """The file's columns of `hmd`, up to the valuation year; and its own last year."""
    counts = file.role in (DEATHS, EXPOSURES)
    values = ["Female", "Male"] if counts else ["mx", "qx", "ex"]
    text = _cells(file, _COUNT_COLUMNS if counts else _TABLE_COLUMNS)
    years = text["Year"].cast(pl.Int64, strict=False)
    text = text.filter((years <= year).fill_null(True))
    if text.is_empty():
        raise InputError(Problem(f"there are no rows dated {year} or earlier.", "Value a later year.", file.name))
    rows = _parsed(text, values, file.name)
    if problems := broken_rules(rows, grid_rules("Year", "Age", OPEN_AGE, AGAIN), file.name):
        raise InputError(problems)
    rows, last_year = rows.rename({"Year": "year", "Age": "age"}).drop(LINE), max(years.drop_nulls())
    if not counts:
        return rows.with_columns(sex=pl.lit("female" if file.role == FEMALE_TABLES else "male")), last_year
    name = "deaths" if file.role == DEATHS else "exposure"
    by_sex = rows.unpivot(values, index=["year", "age"], variable_name="sex", value_name=name)
    return by_sex.with_columns(pl.col("sex").str.to_lowercase()), last_year


def _cells(file: ReceivedFile, columns: list[str]) -> pl.DataFrame:
    """Each row's cells under the names of the columns, and how many it has."""
    lines = decoded(file).utf8.decode().split("\n")
    start = next((index for index, line in enumerate(lines) if HEADER.match(line)), 0)
    cell = r'[^\s",]+' if "," in lines[start] else r'[^\s";]+'
    cells = pl.col("cells").list
    rows = (
        pl.DataFrame({"cells": lines})
        .select(pl.col("cells").str.extract_all(cell), (pl.int_range(pl.len()) + 1).alias(LINE))
        .slice(start)
    )
    if [name.lower() for name in rows["cells"][0]] != [name.lower() for name in columns]:
        raise InputError(Problem(f"the header is not {' '.join(columns)}.", AGAIN, file.name, start + 1))
    by_name = {name: cells.get(index, null_on_oob=True) for index, name in enumerate(columns)}
    text = rows.slice(1).filter(cells.len() > 0).select(LINE, **by_name, width=cells.len())
    if text.is_empty():
        raise InputError(Problem("there are no rows.", AGAIN, file.name))
    return text


def _parsed(text: pl.DataFrame, values: list[str], file: str) -> pl.DataFrame:
    width = text.width - 2
    message = pl.format(f"the row has {{}} cells and the header has {width}.", "width")
    if problems := broken_rules(text, [Rule("Year", pl.col("width") != width, message, AGAIN)], file):
        raise InputError(problems)

    cells = Cells(file, text.with_columns(pl.col(values).replace(_MISSING, None)))
    decimal = find_decimal_mark(cells, values, None, AGAIN)
    rows = text.select(
        LINE,
        pl.col("Year").cast(pl.Int64, strict=False),
        pl.col("Age").replace(f"{OPEN_AGE}+", str(OPEN_AGE)).cast(pl.Int64, strict=False),
        **{name: read_numbers(cells, name, pl.Float64(), "number", decimal).values for name in values},
    )
    sound = {
        "Year": (rows["Year"].is_between(FIRST_YEAR, LAST_YEAR), "a single calendar year"),
        "Age": (rows["Age"].is_between(0, OPEN_AGE), f"a single age from 0 to {OPEN_AGE}+"),
        **{name: (rows[name].is_finite() & (rows[name] >= 0), "a finite number of at least 0") for name in values},
    }
    if "qx" in values:
        sound["qx"] = (rows["qx"].is_between(0, 1), "a probability")
    faults = FirstFaults(file)
    for name, (is_sound, wanted) in sound.items():
        broken = ~is_sound.fill_null(False) & cells.text[name].is_not_null()
        faults.tell(text, fault(name, broken, f"is not {wanted}.", AGAIN))
    if faults.problems:
        raise InputError(faults.problems)
    return rows
