"""A basis as the standard that observed deaths are held against."""

from collections.abc import Iterator
from typing import TypedDict

import polars as pl

from actuarial.arrays import sex_index
from actuarial.sums import ordered_sum
from actuarial.survival import Mortality, multiplied
from engine.run import Run
from engine.wording import spans
from schemas.mortality.basis import Basis
from schemas.mortality.given import ExperienceBasis
from schemas.mortality.settings import Bases, ObservedBasis
from schemas.mortality.tables import LifeTables
from tasks.mortality.naming import known_basis
from tasks.mortality.statistics import statistics_for

NEARLY_ONE = 0.005
Q, YEAR = pl.col("qx"), pl.col("year")


class Standard(TypedDict):
    """The arguments of a step that compares deaths with a basis."""

    projected: pl.DataFrame
    tables: pl.DataFrame | None
    basis: Basis


def standard(run: Run, name: str, key: str) -> Standard:
    """The basis of that name, which the setting `key` asks for."""
    projected = known_basis(run, name, key)
    tables = statistics_for(run.section(Bases)[name])["tables"]
    return Standard(projected=projected, tables=tables, basis=run.assumed(Bases)[name])


def with_rates(
    cells: pl.DataFrame, projected: pl.DataFrame, tables: pl.DataFrame | None, basis: Basis
) -> tuple[pl.DataFrame, list[str]]:
    """Rows of a sex, age and year, and perhaps a `birth_year`, with `qx`; and notes on where it came from.

    It is empty where the basis has no rate. For the years that it has seen, a fitted basis has the national tables.
    """
    projection, born = Mortality.from_frame(projected), cells.get_column("birth_year", default=None)
    q = pl.Series(projection.at(sex_index(cells["sex"]), cells["age"], cells["year"], born))
    first = projection.first_year
    if tables is None or not isinstance(basis, ObservedBasis):
        earlier = spans(cells.filter(first > YEAR)["year"])
        notes = [f"The years {earlier} are compared with the rates of {first}."] if earlier else []
        return cells.with_columns(qx=q.fill_nan(None)), notes
    capped = cells.select("sex", YEAR, pl.col("age").clip(upper_bound=max(tables["age"])))
    national = capped.join(tables, LifeTables.key(), "left", maintain_order="left")
    scaled = pl.Series(multiplied(national["qx"].to_numpy(), basis.multiplier))
    observed = pl.when(YEAR.ge(basis.first_year or 0)).then(scaled)
    rated = cells.with_columns(qx=pl.when(YEAR.le(first)).then(observed).otherwise(q).fill_nan(None))
    seen = spans(rated.filter(YEAR.le(first), Q.is_not_null())["year"])
    return rated, [f"The rates of {seen} are those of the national life tables, times the multiplier."] if seen else []


def without_rates(rated: pl.DataFrame) -> str:
    """In words, the years and ages at which there is exposure but no rate."""
    lacking = rated.filter(Q.is_null(), pl.col("exposure") > 0)
    years = set(rated.filter(Q.count().over("year") == 0, Q.count().over("sex", "age") > 0)["year"])
    ages = lacking.filter(~YEAR.is_in(years)).group_by("sex").agg("age")
    return "; ".join(filter(None, [spans(years), *(f"{sex} ages {spans(each)}" for sex, each in sorted(ages.rows()))]))


def too_few_expected(rated: pl.DataFrame, projected: pl.DataFrame) -> float:
    """By what share more deaths would be expected, if the basis's first improvement had held in the years before it."""
    projection = Mortality.from_frame(projected)
    first, sex = projection.first_year, sex_index(rated["sex"])
    then, later = (pl.lit(projection.at(sex, rated["age"], year)).fill_nan(None) for year in (first, first + 1))
    expected, back = pl.col("exposure") * Q, (then / later).fill_nan(1) ** (first - YEAR).clip(0)
    return float(rated.select(ordered_sum(expected * back) / ordered_sum(expected)).item()) - 1


def unscaled(basis: Basis) -> pl.Expr:
    """`qx` without the basis's multiplier."""
    return pl.when(Q < 1).then(Q / basis.multiplier).otherwise(Q)


def scaled_to_fit(name: str, basis: Basis, ratio: float, unscaled_ratio: float) -> Iterator[str]:
    """A warning where a ratio of 1 may only show that the multiplier was taken from the same deaths."""
    if abs(ratio - 1) > NEARLY_ONE:
        return
    if isinstance(basis, ExperienceBasis):
        yield (
            f'Actual to expected deaths are {ratio:.3f} on the basis "{name}", which has the multipliers of the '
            "experience study. If these are the same deaths, that is no test of it: quote the ratio to its standard."
        )
    elif basis.multiplier != 1:
        yield (
            f'Actual to expected deaths are {ratio:.3f} on the basis "{name}" with its multiplier of '
            f"{basis.multiplier:g}, and {unscaled_ratio:.3f} without it. If the multiplier was set from these deaths, "
            f"{ratio:.3f} is no test of the basis: quote {unscaled_ratio:.3f}, or compare it with other years."
        )
