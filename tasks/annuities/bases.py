"""The mortality that each claimant of a register meets."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.annuities.claims import AGES
from actuarial.arrays import SEXES, Ints
from actuarial.mortality.select import SelectRates
from actuarial.survival import Mortality


@dataclass(frozen=True)
class Tables:
    """The rates of every basis, and the name of the book's. What they lack is taken from the `later` ones."""

    projected: pl.DataFrame
    select: pl.DataFrame | None
    book: str
    later: "Tables | None" = None

    @property
    def names(self) -> list[str]:
        return self.projected["basis"].unique().sort().to_list()

    def ultimate(self, name: str) -> Mortality:
        rows = self.projected.filter(basis=name)
        if self.later and rows.is_empty():
            return self.later.ultimate(name)
        table = Mortality.from_frame(rows)
        if not (self.later and table.first_ages.any()):
            return table
        later = self.later.ultimate(name if name != self.book and name in self.later.names else self.later.book)
        sex, year, age = np.ogrid[tuple(map(slice, table.q.shape))]
        return replace(table, q=np.where(np.isnan(table.q), later.at(sex, age, table.first_year + year), table.q))

    def select_rates(self, name: str) -> SelectRates | None:
        if self.later and name not in self.names:
            return self.later.select_rates(name)
        rows = None if self.select is None else self.select.filter(basis=name)
        return None if rows is None or rows.is_empty() else SelectRates.from_frame(rows)


class Bases(NamedTuple):
    """The book's basis and then the others that its claimants have, and each claimant's place among them."""

    tables: list[Mortality]
    of_claims: Ints | None

    def same_as(self, other: "Bases", year: int) -> bool:
        """Whether each claimant meets the same rates after `year`."""
        sex, later, age = np.ogrid[: len(SEXES), year + 1 : year + AGES, :AGES]
        return (
            len(self.tables) == len(other.tables)
            and (self.of_claims is None or np.array_equal(self.of_claims, np.asarray(other.of_claims)))
            and all(
                one.by_birth_year == two.by_birth_year
                and np.array_equal(one.at(sex, age, later), two.at(sex, age, later), equal_nan=True)
                for one, two in zip(self.tables, other.tables, strict=True)
            )
        )


def basis_names(rows: pl.DataFrame, book: str) -> list[str]:
    """The book's basis, and then those that a `described` register names."""
    return list(dict.fromkeys([book, *rows["mortality"].drop_nulls().unique().sort()]))


def bases_of(rows: pl.DataFrame, tables: Tables, year: int) -> Bases:
    """Those who were selected in one year, and still meet its select rates after `year`, have a basis of their own."""
    names = basis_names(rows, tables.book)
    ultimate = [tables.ultimate(name) for name in names]
    if len(names) == 1 and rows["selection_year"].null_count() == rows.height:
        return Bases(ultimate, None)
    places = rows["mortality"].fill_null(tables.book).cast(pl.Enum(names)).to_physical().to_numpy().astype(np.int64)
    selected, bases = rows["selection_year"].fill_null(0).to_numpy(), list(ultimate)
    for place, name in enumerate(names):
        if select := tables.select_rates(name):
            recent = np.flatnonzero((places == place) & (selected + select.period > year))
            years, groups = np.unique(selected[recent], return_inverse=True)
            places[recent] = len(bases) + groups
            bases += [select.selected(ultimate[place], each) for each in years.tolist()]
    return Bases(bases, places if len(bases) > 1 else None)
