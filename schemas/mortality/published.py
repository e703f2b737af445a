"""Mortality tables and improvement scales as inputs, and the select rates of a basis."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import polars as pl

from schemas.rate_tables import no_repeats
from schemas.sources import TableSource
from schemas.table import SEXES, InputTable, Rule, Table, age_column, basis_column, column, sex_column, year_column

OLDEST_TABULATED = 150
LONGEST_SELECTION = 120


class RateSource(TableSource):
    """Published tables: one file or a list of files, each XTbML, CSV, Excel or Parquet."""

    sheets: list[str] | None = None
    """The worksheets to read, where there are several to take, such as one for each sex."""
    sex: Literal["female", "male", "both"] | None = None
    """The sex of the tables that have no column or header for it, whatever their titles say."""
    select_ages: Literal["issue", "attained"] | None = None
    """Whether select rates are listed by the age at selection, as by default, or by the attained age, as in AM92."""


class RateTable(InputTable):
    """Named tables of a rate by age."""

    name: str | None = column("Name of the table, where there are several; an XTbML file's TableIdentity", "text")
    sex: str | None = column("Sex; empty or absent in a table for both", "text", isin=SEXES, nullable=True)
    year: int | None = year_column("Calendar year; empty or absent in a table for all years", nullable=True)
    age: int = column("Age in whole years; of a select rate, the age at selection", "years", ge=0, le=OLDEST_TABULATED)
    titled_sex: str | None = column(
        "Not a column of the file: the sex that the title of a table without sexes names",
        "text",
        isin=SEXES,
        nullable=True,
    )
    source_file: str | None = column("Not a column of the file: the file and sheet, where there are several", "text")

    @classmethod
    def value(cls) -> str:
        """The name of the column of rates."""
        return next(name for name, dtype in cls.types().items() if dtype.is_float())

    @classmethod
    def axes(cls) -> list[str]:
        """The columns that tell the rates apart."""
        return [name for name in ("name", "sex", "year", "age", "duration") if name in cls.types()]

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        yield no_repeats([key for key in cls.axes() if key in present])
        for key in ("sex", "year"):
            empty = pl.col(key).is_null()
            message = pl.lit(f"the cell is empty, though other rows of the table have a {key}.")
            yield Rule(key, empty & ~empty.all().over("name"), message, "Fill it in.")


class MortalityRates(RateTable):
    """Your own or published mortality tables, for the bases whose model is `table`."""

    duration: int | None = column(
        "Of a select rate, the year since selection, from 1; empty or absent for an ultimate rate",
        "years",
        ge=1,
        le=LONGEST_SELECTION,
        nullable=True,
    )
    qx: float = column("Probability of dying within the year", "probability", ge=0, le=1)

    class Config:
        name = "mortality_rates"


class ImprovementScales(RateTable):
    """Yearly falls in mortality, for the `table` bases that have a `base_year`."""

    improvement: float = column("Fall of the death probability from the year before", "fraction", gt=-0.5, lt=0.5)

    class Config:
        name = "improvement_scales"


class SelectMortality(Table):
    """The select rates of each basis, until the lives selected by the valuation have reached the ultimate rates."""

    basis: str = basis_column()
    sex: str = sex_column()
    year: int = year_column()
    duration: int = column("The calendar year less the year of selection", "years", ge=1, le=LONGEST_SELECTION)
    age: int = age_column("Attained age")
    qx: float = column("Probability of dying within the year", "probability", ge=0, le=1)

    class Config:
        name = "select_mortality"
        unique = ("basis", "sex", "year", "duration", "age")
