"""Period life tables from the national statistics."""

import polars as pl

from actuarial.mortality.life_table import FIRST_OLD_AGE, period_life_table
from engine.catalogue import Input
from engine.step import Outcome
from engine.wording import spans
from schemas.mortality.tables import Hmd, LifeTables
from schemas.problems import InputError, Problem
from schemas.sources import HmdSource
from tasks.catalogue import add_input
from tasks.ingest.hmd import read_hmd
from tasks.ingest.hmd_group import HMD_GROUP
from tasks.ingest.hmd_releases import receive_hmd

add_input(Input(Hmd, HmdSource, receive_hmd, read_hmd))
add_input(HMD_GROUP)


def life_tables(hmd: pl.DataFrame, first_year: int | None, year: int, needed_from: int = 0) -> Outcome:
    """Builds period life tables by HMD's Methods Protocol, or takes the published ones where there are no counts.

    Gaps before the year `needed_from` touch no basis, and are not told of.
    """
    asked = hmd.filter(pl.col("year") >= (first_year or 0))
    has_counts = "deaths" in hmd.columns
    gap = pl.any_horizontal(pl.exclude("qx_both_sexes").is_null())
    if has_counts:
        gap |= (pl.col("exposure") == 0) & (pl.col("age") < FIRST_OLD_AGE)
    usable = asked.filter(~gap.any().over("year"))
    if usable.is_empty():
        message = f"there is no complete year of statistics from {first_year or 'the start'} to {year}."
        raise InputError(Problem(message, "Set an earlier first_year, or add a newer release.", setting="mortality"))

    years = usable["year"].unique().sort().to_list()
    warnings = []
    if incomplete := set(asked.filter(pl.col("year") >= needed_from)["year"]) - set(years):
        warnings.append(
            f"The mortality statistics of {spans(incomplete)} have gaps, so those years are left out. "
            "Start every basis after them, or add a release that has them."
        )
    if first_year and first_year < min(hmd["year"]):
        warnings.append(f"The mortality statistics begin in {min(hmd['year'])}, later than first_year. Set it to that.")
    if years[-1] < year:
        warnings.append(
            f"The mortality statistics end in {years[-1]}, so {year} is valued on a projection from there. "
            "Add a newer release if there is one."
        )
    if not has_counts:
        return Outcome({LifeTables: usable}, notes=["The life tables are the published ones."], warnings=warnings)
    return Outcome({LifeTables: period_life_table(usable)}, warnings=warnings)
