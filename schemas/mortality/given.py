"""The bases that are given, as a law or a table, and not fitted to statistics."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import polars as pl
from pydantic import Field

from schemas.mortality.basis import Basis
from schemas.rate_tables import no_repeats
from schemas.section import BySex
from schemas.table import SEXES, InputTable, Rule, column, year_column

OLDEST_TABULATED = 150
AgeShift = Annotated[float, Field(ge=-40, le=40)]
Decade = Annotated[str, Field(pattern=r"^\d{3}0$")]


class AgeShifts(BySex[AgeShift]):
    """Years added to the age of each sex."""

    female: AgeShift = 0.0
    male: AgeShift = 0.0


class Gompertz(Basis):
    """A force of mortality of makeham + a·exp(b·(age + shift))."""

    model: Literal["gompertz"]
    a: float = Field(gt=0, lt=0.1)
    """Force of mortality at a shifted age of zero."""
    b: float = Field(gt=0, lt=0.5)
    """Yearly growth of the force with age, on the log scale."""
    makeham: float = Field(0.0, ge=0, lt=0.1)
    """Makeham's constant: a further force that is the same at every age."""
    age_shift: AgeShifts = AgeShifts()
    """Years added to the age, as `{ female = -9, male = -2 }`. A sex that is left out has none."""
    decade_shift: dict[Decade, AgeShift] = Field(default_factory=dict)
    """Further years added by decade of birth, as `{ 1950 = -1, 1960 = -2 }`. Each holds until the next."""


class OwnTable(Basis):
    """Your own death probabilities, from the input `mortality_rates`."""

    model: Literal["table"]
    name: str | None = None
    """Which table to take, where the input has a `name` column and holds several."""
    other_ages: str | None = None
    """The basis that gives the ages, or the sex, that the table lacks. Without it, such lives are refused."""


GivenBasis = Gompertz | OwnTable


class MortalityRates(InputTable):
    """Your own mortality tables, for the bases whose model is `table`."""

    name: str | None = column("Name of the table, where the file holds several", "text")
    sex: str | None = column("Sex; empty or absent in a table for both", "text", isin=SEXES, nullable=True)
    year: int | None = year_column("Calendar year; empty or absent in a table for all years", nullable=True)
    age: int = column("Age in whole years", "years", ge=0, le=OLDEST_TABULATED)
    qx: float = column("Probability of dying within the year", "probability", ge=0, le=1)

    class Config:
        name = "mortality_rates"

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        yield no_repeats([key for key in ("name", "sex", "year", "age") if key in present])
        for key in ("sex", "year"):
            empty = pl.col(key).is_null()
            message = pl.lit(f"the cell is empty, though other rows of the table have a {key}.")
            yield Rule(key, empty & ~empty.all().over("name"), message, "Fill it in.")
