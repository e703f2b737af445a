"""The rows of one of HMD's period 1x1 files, as published or as saved again with tabs, commas or semicolons."""

import re
from dataclasses import replace

import polars as pl

from engine.step import ReceivedFile
from schemas.problems import InputError
from schemas.validation import broken_rules
from tasks.ingest.age_grid import Wanted, grid_rules, read_statistics, sound_rows, until
from tasks.ingest.decoding import decoded
from tasks.ingest.hmd_title import DEATHS, EXPOSURES, FEMALE_TABLES, is_header

OPEN_AGE = 110
_AGAIN = "Download the file again."


def read_rows(file: ReceivedFile, year: int) -> tuple[pl.DataFrame, int]:
    """The file's columns of `hmd`, up to the valuation year; and its own last year."""
    counts = file.role in (DEATHS, EXPOSURES)
    values = ["Female", "Male"] if counts else ["mx", "qx", "ex"]
    cells, last_year = until(year, read_statistics(_delimited(file), ["Year", "Age", *values], _AGAIN))
    cells = replace(cells, text=cells.text.with_columns(pl.col("Age").replace(f"{OPEN_AGE}+", str(OPEN_AGE))))
    wanted = {"Age": Wanted(f"a single age from 0 to {OPEN_AGE}+", pl.col("Age").is_between(0, OPEN_AGE))}
    for name in values:
        what, most = ("a probability", 1) if name == "qx" else ("a finite number of at least 0", 1e300)
        wanted[name] = Wanted(what, pl.col(name).is_between(0, most), may_be_missing=True)
    rows = sound_rows(cells, wanted, _AGAIN)
    if problems := broken_rules(rows, grid_rules(OPEN_AGE, _AGAIN), file.name):
        raise InputError(problems)

    rows = rows.select(*values, year="Year", age="Age")
    if not counts:
        return rows.with_columns(sex=pl.lit("female" if file.role == FEMALE_TABLES else "male")), last_year
    name = "deaths" if file.role == DEATHS else "exposure"
    by_sex = rows.unpivot(values, index=["year", "age"], variable_name="sex", value_name=name)
    return by_sex.with_columns(pl.col("sex").str.to_lowercase()), last_year


def _delimited(file: ReceivedFile) -> ReceivedFile:
    """The file with one tab for each gap, if its columns are lined up with spaces or tabs."""
    lines = decoded(file).utf8.decode().split("\n")
    header = next(filter(is_header, lines), "")
    if re.search("[,;|]", header):
        return file
    has_tabs_only = " " not in re.sub(r" *\t *", "", header.strip())
    gap = r"\s*\t\s*|  +" if has_tabs_only else r"\s+"  # between tabs, a single space may separate thousands
    tabbed = pl.Series(lines).str.strip_chars().str.replace_all(gap, "\t")
    return replace(file, data="\n".join(tabbed).encode())
