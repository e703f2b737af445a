"""Statistics Finland's life table by age and sex (StatFin table 12ap), as its English CSV export gives it."""

from dataclasses import replace

import polars as pl

from actuarial.arrays import SEXES, from_grid, to_grid
from actuarial.old_ages import extended_life_table
from schemas.mortality import Hmd
from schemas.problems import InputError, Problem
from schemas.table import FIRST_YEAR, Rule
from schemas.validation import FirstFaults, broken_rules, shown
from tasks.readers.age_grid import grid_rules
from tasks.readers.cells import Cells
from tasks.readers.delimited import read_delimited
from tasks.readers.headers import Headings
from tasks.readers.hmd_rows import OPEN_AGE
from tasks.readers.hmd_title import STATFIN_PROBABILITY
from tasks.readers.labels import read_labels
from tasks.readers.numbers import find_decimal_mark, read_numbers
from tasks.step import Outcome, ReceivedFile

LAST_AGE = 100
_COLUMNS = ("Year", "Sex", "Age", STATFIN_PROBABILITY)
_AGAIN = "Export the table again with both sexes and every age, and with year, sex and age in the rows."


def read_statfin(file: ReceivedFile, year: int) -> tuple[Outcome, int]:
    """The life tables up to the valuation year, and the file's own last year."""
    cells = _cells(file)
    years = cells.text["Year"].cast(pl.Int64, strict=False)
    cells = cells.where(((years <= year) & (cells.text["Sex"].str.to_lowercase() != "total")).fill_null(True))
    if cells.text.is_empty():
        raise InputError(Problem(f"there are no rows by sex dated {year} or earlier.", _AGAIN, file.name))
    rows = _rows(cells)
    q = to_grid(rows.filter(pl.col("Age") < LAST_AGE), ["Sex", "Year", "Age"], STATFIN_PROBABILITY) / 1000
    axes = {"sex": SEXES, "year": rows["Year"].unique().sort().to_list(), "age": range(OPEN_AGE + 1)}
    frame = from_grid(axes, **extended_life_table(q, OPEN_AGE)._asdict())
    note = "The death probabilities are the published ones, per mille; rates and life expectancies follow from them."
    warning = (
        f"{file.name} has no death probabilities from age {LAST_AGE}. "
        f"Ages {LAST_AGE}-{OPEN_AGE} follow Kannisto's curve, fitted to the published ones from age 80."
    )
    return Outcome({Hmd: frame}, notes=[*cells.notes, note], warnings=[warning]), max(years.drop_nulls())


def _cells(file: ReceivedFile) -> Cells:
    headings = Headings("hmd", _COLUMNS, lambda found: [name for name in _COLUMNS if name not in found], remedy=_AGAIN)
    header, cells = read_delimited(file, headings)
    cells = cells.without_empty_rows().named(headings.positions(header.cells))
    return replace(cells, text=cells.text.with_columns(pl.col(STATFIN_PROBABILITY).replace([".", ".."], None)))


def _rows(cells: Cells) -> pl.DataFrame:
    decimal = find_decimal_mark(cells, [STATFIN_PROBABILITY], None, _AGAIN)
    readings = {
        "Year": read_numbers(cells, "Year", pl.Int64(), "calendar year", decimal),
        "Sex": read_labels(cells, "Sex", SEXES, None, "hmd"),
        "Age": read_numbers(cells, "Age", pl.Int64(), "years", decimal),
        STATFIN_PROBABILITY: read_numbers(cells, STATFIN_PROBABILITY, pl.Float64(), "number", decimal),
    }
    rows = cells.text.with_columns(**{name: reading.values for name, reading in readings.items()})
    faults = FirstFaults(cells.place)
    faults.tell(cells.text, [replace(rule, remedy=_AGAIN) for each in readings.values() for rule in each.faults])
    age, per_mille = pl.col("Age"), pl.col(STATFIN_PROBABILITY)
    wanted = {
        "Year": (pl.col("Year") >= FIRST_YEAR, "a calendar year"),
        "Sex": (pl.col("Sex").is_not_null(), "a sex"),
        "Age": (age.is_between(0, LAST_AGE), f"an age from 0 to {LAST_AGE}"),
        STATFIN_PROBABILITY: (
            (age >= LAST_AGE) | per_mille.is_between(0, 1000, closed="left") & ((age < 90) | (per_mille > 10)),
            "a death probability of that age, per mille",
        ),
    }
    for name, (is_sound, what) in wanted.items():
        message = pl.format(f'"{{}}" is not {what}.', shown(name)).fill_null("the cell is empty.")
        faults.tell(rows, [Rule(name, ~is_sound.fill_null(False), message, _AGAIN)])
    one_sex = pl.col("Sex").n_unique().over("Year") < len(SEXES)
    lone = Rule("Sex", one_sex & (age == 0), pl.format("{} has only one sex.", "Year"), _AGAIN)
    rules = [lone, *grid_rules("Year", "Age", LAST_AGE, _AGAIN, ["Sex"])]
    if problems := faults.problems or broken_rules(rows, rules, cells.place):
        raise InputError(problems)
    return rows
