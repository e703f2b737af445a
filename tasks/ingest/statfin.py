"""Statistics Finland's life table by age and sex (StatFin table 12ap), as its English CSV export gives it."""

import polars as pl

from actuarial.arrays import SEXES
from actuarial.mortality.life_table import FIRST_OLD_AGE
from actuarial.mortality.old_ages import extended_life_table
from engine.step import Outcome, ReceivedFile
from schemas.mortality.tables import Hmd
from schemas.problems import InputError, Problem
from schemas.table import Rule
from schemas.validation import broken_rules
from tasks.ingest.age_grid import Wanted, grid_rules, read_statistics, sound_rows, until
from tasks.ingest.cells import Cells
from tasks.ingest.hmd_rows import OPEN_AGE
from tasks.ingest.hmd_title import STATFIN_PROBABILITY

LAST_AGE = 100
_AGAIN = "Export the table again with both sexes and every age, and with year, sex and age in the rows."


def read_statfin(file: ReceivedFile, year: int) -> tuple[Outcome, int]:
    """The life tables up to the valuation year, and the file's own last year."""
    cells, last_year = until(year, read_statistics(file, ["Year", "Sex", "Age", STATFIN_PROBABILITY], _AGAIN))
    is_total = cells.text["Sex"].str.to_lowercase().eq_missing("total")
    rows = _rows(cells.where(~is_total))
    given = rows.filter(pl.col("Age") < LAST_AGE)
    published = given.select(sex="Sex", year="Year", age="Age", qx=pl.col(STATFIN_PROBABILITY) / 1000)
    frame = extended_life_table(published, OPEN_AGE)
    if not (totals := _both_sexes(cells.where(is_total))).is_empty():
        frame = frame.join(totals, on=["year", "age"], how="left", maintain_order="left")
    note = "The death probabilities are the published ones, per mille; rates and life expectancies follow from them."
    warning = (
        f"{file.name} has no death probabilities from age {LAST_AGE}. "
        f"Ages {LAST_AGE}-{OPEN_AGE} follow Kannisto's curve, fitted to the published ones from age {FIRST_OLD_AGE}. "
        "If those ages matter to your figures, use HMD's files, which have them."
    )
    return Outcome({Hmd: frame}, notes=[*cells.notes, note], warnings=[warning]), last_year


def _both_sexes(cells: Cells) -> pl.DataFrame:
    """The rows "Total". Few models need them, so any that is not sound is only left out."""
    rows = cells.text.select(
        year=pl.col("Year").cast(pl.Int64, strict=False),
        age=pl.col("Age").cast(pl.Int64, strict=False),
        qx_both_sexes=pl.col(STATFIN_PROBABILITY).str.replace(",", ".").cast(pl.Float64, strict=False) / 1000,
    )
    is_sound = pl.col("qx_both_sexes").is_between(0, 1, closed="left") & pl.struct("year", "age").is_unique()
    return rows.filter(is_sound, pl.col("age") < LAST_AGE)


def _rows(cells: Cells) -> pl.DataFrame:
    if cells.text.is_empty():
        raise InputError(Problem("the table is of both sexes together.", _AGAIN, cells.place))
    age, per_mille = pl.col("Age"), pl.col(STATFIN_PROBABILITY)
    # At the oldest ages a fraction, given in place of per mille, is plain to see.
    is_probability = per_mille.is_between(0, 1000, closed="left") & ((age < FIRST_OLD_AGE) | (per_mille > 1))
    wanted = {
        "Sex": Wanted("a sex", pl.col("Sex").is_not_null()),
        "Age": Wanted(f"an age from 0 to {LAST_AGE}", age.is_between(0, LAST_AGE)),
        STATFIN_PROBABILITY: Wanted("a probability per mille", is_probability | age.is_null() | (age >= LAST_AGE)),
    }
    rows = sound_rows(cells, wanted, _AGAIN)
    has_one_sex = pl.col("Sex").n_unique().over("Year") < len(SEXES)
    one_sex = Rule("Sex", has_one_sex & (age == 0), pl.format("{} has only one sex.", "Year"), _AGAIN)
    if problems := broken_rules(rows, [one_sex, *grid_rules(LAST_AGE, _AGAIN, ["Sex"])], cells.place):
        raise InputError(problems)
    return rows
