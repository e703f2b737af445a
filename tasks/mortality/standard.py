"""A basis as the standard that observed deaths are held against."""

from collections.abc import Iterable, Iterator
from typing import TypedDict

import numpy as np
import polars as pl

from actuarial.arrays import Floats, sex_index
from actuarial.sums import ordered_sum
from actuarial.survival import Mortality, multiplied
from engine.run import Run
from engine.wording import some, spans
from schemas.mortality.given import Blend, ExperienceBasis
from schemas.mortality.settings import ObservedBasis
from schemas.mortality.tables import LifeTables
from tasks.mortality.makeup import Makeup, all_bases, makeup_of, projections
from tasks.mortality.statistics import statistics_for

NEARLY_ONE = 0.005
Q, UNSCALED, YEAR = pl.col("qx"), pl.col("unscaled_qx"), pl.col("year")


class StandardArguments(TypedDict):
    """Those of a step that compares deaths with a basis, besides its `rates_within`."""

    makeup: Makeup
    tables: pl.DataFrame | None


def standard_arguments(run: Run, name: str) -> StandardArguments:
    everything = all_bases(run)
    tables = statistics_for(*(everything.bases[each] for each in everything.within(name)))["tables"]
    return StandardArguments(makeup=makeup_of(run, name), tables=tables)


class Standard:
    """A basis's rates in any year. For the years that it has seen, a fitted basis has the national life `tables`."""

    def __init__(self, name: str, makeup: Makeup, tables: pl.DataFrame | None, rates: Iterable[pl.DataFrame]) -> None:
        self.name, self.makeup, self.tables, self.stored = name, makeup, tables, projections(*rates)
        self.sources = {
            each: basis for each, basis in makeup.bases.items() if not isinstance(basis, Blend | ExperienceBasis)
        }

    def rated(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Rows of a sex, age and year, and perhaps a `birth_year`, with the basis's `qx`; empty where it has none.

        `unscaled_qx` is without any multiplier, and `earlier_qx` has a table's first improvement before its first year.
        """
        sex, age = sex_index(cells["sex"]), cells["age"].to_numpy()
        own = {name: self._own(name, cells) for name in self.sources}
        unscaled = {name: np.where(q < 1, q / self.sources[name].multiplier, q) for name, q in own.items()}
        earlier = {name: multiplied(q, self._carried_back(name, cells)) for name, q in own.items()}

        def whole(parts: dict[str, Floats], *, scaled: bool = True) -> pl.Series:
            q = self.makeup.rates(self.name, self.stored, parts.__getitem__, sex, age, scaled=scaled)
            return pl.Series(q).fill_nan(None)

        return cells.with_columns(qx=whole(own), unscaled_qx=whole(unscaled, scaled=False), earlier_qx=whole(earlier))

    def _own(self, name: str, cells: pl.DataFrame) -> Floats:
        basis, projection, year = self.sources[name], self.stored[name], cells["year"].to_numpy()
        q = projection.at(sex_index(cells["sex"]), cells["age"], year, cells.get_column("birth_year", default=None))
        if self.tables is None or not isinstance(basis, ObservedBasis):
            return q
        capped = cells.select("sex", YEAR, pl.col("age").clip(upper_bound=max(self.tables["age"])))
        national = capped.join(self.tables, LifeTables.key(), "left", maintain_order="left")["qx"].to_numpy()
        observed = np.where(year >= (basis.first_year or 0), multiplied(national, basis.multiplier), np.nan)
        return np.where(year <= projection.first_year, observed, q)

    def _carried_back(self, name: str, cells: pl.DataFrame) -> Floats | float:
        if isinstance(self.sources[name], ObservedBasis):
            return 1
        projection: Mortality = self.stored[name]
        then, later = (projection.at(sex_index(cells["sex"]), cells["age"], projection.first_year + t) for t in (0, 1))
        back = np.maximum(projection.first_year - cells["year"].to_numpy(), 0)
        return np.asarray(np.divide(then, later, out=np.ones_like(then), where=later > 0) ** back)

    @property
    def is_fitted(self) -> bool:
        """Whether all its rates come from the national statistics."""
        return all(isinstance(basis, ObservedBasis) for basis in self.sources.values())

    def is_national(self, year: int) -> bool:
        """Whether all its rates of that year follow the nation's deaths of that year."""
        return self.is_fitted and all(year <= self.stored[name].first_year for name in self.sources)

    def notes(self, rated: pl.DataFrame) -> Iterator[str]:
        """Where the rates of past years came from."""
        years = set(rated.drop_nulls("qx")["year"])
        for name, basis in self.sources.items():
            first, whose = self.stored[name].first_year, f' of "{name}"' * (len(self.makeup.bases) > 1)
            if not isinstance(basis, ObservedBasis):
                if earlier := spans(year for year in years if year < first):
                    yield f"The years {earlier} are compared with the rates{whose} of {first}."
            elif seen := spans(year for year in years if year <= first):
                yield f"The rates{whose} of {seen} are those of the national life tables, times the multiplier."

    def starts_late(self, rated: pl.DataFrame, section: str) -> Iterator[str]:
        """A warning where an improving table has its first rates for earlier years."""
        expected, with_trend = (ordered_sum(pl.col("exposure") * q) for q in (Q, pl.col("earlier_qx")))
        if abs(shortfall := rated.select(with_trend / expected).item() - 1) > NEARLY_ONE:
            yield (
                f'The basis "{self.name}" has a table that starts after {min(rated["year"])}, and its first rates '
                f"stand for the earlier years. With its trend carried back, the expected deaths would change by "
                f"{shortfall:+.1%}. Give it the earlier years, or set a later {section}.first_year."
            )

    def scaled_to_fit(self, ratio: float, unscaled_ratio: float) -> Iterator[str]:
        """A warning where a ratio of 1 may only show that a multiplier was taken from the same deaths."""
        if abs(ratio - 1) > NEARLY_ONE or np.isclose(ratio, unscaled_ratio):
            return
        bases = self.makeup.bases
        multipliers = [
            f"its multiplier of {basis.multiplier:g}"
            if name == self.name
            else f'the multiplier of {basis.multiplier:g} in "{name}"'
            for name, basis in bases.items()
            if basis.multiplier != 1
        ]
        if any(isinstance(basis, ExperienceBasis) for basis in bases.values()):
            multipliers.append("the multipliers of the experience study")
        lone = len(multipliers) == 1 and self.makeup.standard is None
        yield (
            f'Actual to expected deaths are {ratio:.3f} on the basis "{self.name}" with {some(multipliers)}, and '
            f"{unscaled_ratio:.3f} without {'it' if lone else 'them'}. If the basis was scaled to these deaths, "
            f"{ratio:.3f} is no test of it: quote {unscaled_ratio:.3f}, or compare it with other years."
        )


def without_rates(rated: pl.DataFrame) -> str:
    """In words, the years and ages at which there is exposure but no rate."""
    lacking = rated.filter(Q.is_null(), pl.col("exposure") > 0)
    years = set(rated.filter(Q.count().over("year") == 0, Q.count().over("sex", "age") > 0)["year"])
    ages = lacking.filter(~YEAR.is_in(years)).group_by("sex").agg("age")
    return "; ".join(filter(None, [spans(years), *(f"{sex} ages {spans(each)}" for sex, each in sorted(ages.rows()))]))
