"""Between tables and the model's arrays by sex and age, for a scheme of one sex or both."""

from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags, Floats, Ints, from_grid, sex_index
from actuarial.survival import AGES
from engine.wording import spans


class Grid(NamedTuple):
    """The sexes that are priced, in the order of the arrays' first axis."""

    sexes: tuple[str, ...]

    @classmethod
    def of(cls, rows: pl.DataFrame) -> "Grid":
        return cls(tuple(sex for sex in SEXES if sex in rows["sex"]))

    @property
    def places(self) -> Ints:
        """Of its sexes in a mortality basis."""
        return np.array([SEXES.index(sex) for sex in self.sexes])

    def array(self, rows: pl.DataFrame, column: str, absent: float = np.nan) -> Floats:
        """A column as [sex, age], which is `absent` where there is no value."""
        values = np.full((len(SEXES), len(AGES)), absent, np.float64)
        values[sex_index(rows["sex"]), rows["age"].to_numpy()] = rows[column].fill_null(absent).to_numpy()
        return values[self.places]

    def table(self, ages: Ints, **columns: Floats) -> pl.DataFrame:
        return from_grid({"sex": self.sexes, "age": ages}, **{name: each[:, ages] for name, each in columns.items()})

    def named(self, marked: Flags) -> str:
        """Such as "female 20-22; male 20", or nothing."""
        by_sex = zip(self.sexes, marked, strict=True)
        return "; ".join(f"{sex} {spans(AGES[ages])}" for sex, ages in by_sex if ages.any())
