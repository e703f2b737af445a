"""The rows of HMD's period 1x1 files."""

from collections.abc import Sequence

import polars as pl

from schemas.mortality import Hmd
from schemas.problems import InputError, Problem
from schemas.section import Source
from schemas.table import Rule, no_gaps
from schemas.validation import broken_rules, shown
from tasks.readers.hmd_title import DEATHS, EXPOSURES, FEMALE_TABLES
from tasks.step import Outcome, ReceivedFile

OPEN_AGE = 110
_COUNT_COLUMNS = ["Year", "Age", "Female", "Male", "Total"]
_TABLE_COLUMNS = ["Year", "Age", "mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"]
_AGAIN = "Download the file again."


def read_hmd(files: Sequence[ReceivedFile], source: Source, year: int) -> Outcome:
    """Reads and validates one release of the Human Mortality Database, up to the valuation year."""
    frames, problems = [], []
    for file in files:
        try:
            frames.append(_read_file(file, year))
        except InputError as error:
            problems += error.problems
    if problems or (problems := _different_years(files, frames)):
        raise InputError(problems)
    key = Hmd.key()
    table = frames[0].join(frames[1], on=key) if files[0].role == DEATHS else pl.concat(frames)
    note = f"{files[0].origin}, release of {files[0].release}: {' and '.join(str(file.role) for file in files)}."
    return Outcome({Hmd: table.sort(key)}, notes=[note])


def _read_file(file: ReceivedFile, year: int) -> pl.DataFrame:
    counts = file.role in (DEATHS, EXPOSURES)
    values = ["Female", "Male"] if counts else ["mx", "qx", "ex"]
    text = _cells(file, _COUNT_COLUMNS if counts else _TABLE_COLUMNS, year)
    rows = text.select(
        "source_line",
        pl.col("Year").cast(pl.Int64, strict=False),
        pl.col("Age").replace(f"{OPEN_AGE}+", str(OPEN_AGE)).cast(pl.Int64, strict=False),
        pl.col(values).cast(pl.Float64, strict=False),
    )
    problems = broken_rules(text, _cell_rules(rows, values), file.name)
    if problems or (problems := broken_rules(rows, _grid_rules(), file.name)):
        raise InputError(problems)
    rows = rows.rename({"Year": "year", "Age": "age"}).drop("source_line")
    if not counts:
        return rows.with_columns(sex=pl.lit("female" if file.role == FEMALE_TABLES else "male"))
    name = "deaths" if file.role == DEATHS else "exposure"
    by_sex = rows.unpivot(values, index=["year", "age"], variable_name="sex", value_name=name)
    return by_sex.with_columns(pl.col("sex").str.to_lowercase())


def _cells(file: ReceivedFile, columns: list[str], year: int) -> pl.DataFrame:
    lines = pl.DataFrame({"text": file.data.decode("utf-8-sig", errors="replace").splitlines()})
    lines = lines.select(source_line=pl.int_range(1, pl.len() + 1), cells=pl.col("text").str.extract_all(r"\S+"))
    lines = lines.filter(pl.col("cells").list.len() > 0).slice(1)
    if lines.is_empty() or lines["cells"][0].to_list() != columns:
        line = None if lines.is_empty() else lines["source_line"][0]
        raise InputError(Problem(f"the header is not {' '.join(columns)}.", _AGAIN, file.name, line))
    cells = pl.col("cells").list
    text = lines.slice(1).select(
        "source_line",
        *(cells.get(index, null_on_oob=True).alias(name) for index, name in enumerate(columns)),
        width=cells.len(),
    )
    text = text.filter((pl.col("Year").cast(pl.Int64, strict=False) <= year).fill_null(True))
    if text.is_empty():
        raise InputError(Problem(f"there are no rows dated {year} or earlier.", "Value a later year.", file.name))
    message = pl.format(f"the row has {{}} cells and the header has {len(columns)}.", "width")
    if problems := broken_rules(text, [Rule("Year", pl.col("width") != len(columns), message, _AGAIN)], file.name):
        raise InputError(problems)
    return text


def _cell_rules(rows: pl.DataFrame, values: list[str]) -> list[Rule]:
    def rule(name: str, sound: pl.Series, wanted: str) -> Rule:
        missing = (pl.col(name) == ".") & (name in values)
        return Rule(
            name, ~pl.lit(sound.fill_null(False)) & ~missing, pl.format(f'"{{}}" is not {wanted}.', shown(name)), _AGAIN
        )

    return [
        rule("Year", rows["Year"].is_between(1600, 2400), "a single calendar year"),
        rule("Age", rows["Age"].is_between(0, OPEN_AGE), f"a single age from 0 to {OPEN_AGE}+"),
        *(
            rule(name, rows[name].is_between(0, 1), "a probability")
            if name == "qx"
            else rule(name, rows[name].is_finite() & (rows[name] >= 0), "a finite number of at least 0")
            for name in values
        ),
    ]


def _grid_rules() -> list[Rule]:
    """Every year must have each age once."""
    age = pl.col("Age")
    first, last = age.min().over("Year"), age.max().over("Year")
    return [
        Rule(
            "Age",
            ~pl.struct("Year", "Age").is_first_distinct(),
            pl.format("{} is there twice for {}.", age, "Year"),
            _AGAIN,
        ),
        Rule("Age", (age == first) & (age > 0), pl.format("ages below {} are missing for {}.", age, "Year"), _AGAIN),
        Rule(
            "Age", (age == last) & (age < OPEN_AGE), pl.format("ages above {} are missing for {}.", age, "Year"), _AGAIN
        ),
        no_gaps("Age", ["Year"], _AGAIN),
        no_gaps("Year", [], _AGAIN),
    ]


def _different_years(files: Sequence[ReceivedFile], frames: list[pl.DataFrame]) -> list[Problem]:
    first, second = ("{}-{}".format(*frame["year"].sort().gather([0, -1])) for frame in frames)
    if first == second:
        return []
    message = f"the years here are {first}, and those of {files[1].name} are {second}."
    return [Problem(message, "Download both files again.", files[0].name, column="Year")]
