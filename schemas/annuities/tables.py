"""Annuities in payment: the input and result tables."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import polars as pl

from schemas.table import OLDEST_AGE, InputTable, Rule, Table, age_column, column, sex_column, year_column


class Annuities(InputTable):
    """The annuities in payment on the valuation date."""

    claim_id: str = column("The company's identifier of the claim", "text")
    sex: str = sex_column()
    birth_year: int | None = column("Year of birth; this or `birth_date` is needed", "calendar year", nullable=True)
    birth_date: date | None = column("Date of birth", "date", nullable=True)
    amount: float = column("Annuity before the step age", "currency a year", ge=0)
    amount_after_step: float | None = column(
        "Annuity from the step age on; `amount` where empty", "currency a year", ge=0, nullable=True
    )
    line: str | None = column("Line of business, or another label to carry to the results", "text", nullable=True)

    class Config:
        name = "annuities"
        unique = ("claim_id",)

    @classmethod
    def missing_columns(cls, present: Sequence[str]) -> list[str]:
        born = "birth_year" in present or "birth_date" in present
        return super().missing_columns(present) + ([] if born else ["birth_year"])

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        birth_year, birth_date = pl.col("birth_year"), pl.col("birth_date")
        yield Rule(
            "birth_year" if "birth_year" in present else "birth_date",
            birth_year.is_null() & birth_date.is_null(),
            pl.lit("the cell is empty."),
            "Give the year or the date of birth.",
        )
        yield Rule(
            "birth_year",
            birth_year != birth_date.dt.year(),
            pl.format("{} is not the year of the birth date {}.", birth_year, birth_date),
            "Correct one of the two.",
        )
        for name, born in (("birth_year", birth_year), ("birth_date", birth_date.dt.year())):
            yield Rule(
                name,
                born > year,
                pl.format(f"{{}} is after the valuation year {year}.", name),
                f"Correct it, or use the register of 31 December {year}.",
            )
            yield Rule(
                name,
                born < year - OLDEST_AGE,
                pl.format(f"{{}} makes the claimant older than {OLDEST_AGE}.", name),
                "Correct it, with all four digits of the year.",
            )


class AnnuityReserves(Table):
    """The reserve of each claim."""

    claim_id: str = column("The company's identifier of the claim", "text")
    sex: str = sex_column()
    age: int = age_column("Valuation year less the year of birth")
    line: str | None = column("Line of business", "text", nullable=True)
    reserve: float = column("Expected present value of the payments to come", "currency", ge=0)

    class Config:
        name = "annuity_reserves"
        unique = ("claim_id",)


class AnnuityCashFlows(Table):
    """Expected payments of all claims, by calendar year. The present values add up to the reserve."""

    year: int = year_column("Year in which the payments fall")
    time: float = column("Mean time of the year's payments, from the valuation date", "years", ge=0)
    expected_payment: float = column("Payments, allowing for deaths", "currency", ge=0)
    discount_factor: float = column("Mean value on the valuation date of one unit paid in the year", "number", gt=0)
    present_value: float = column("Expected payment times the discount factor", "currency", ge=0)

    class Config:
        name = "annuity_cash_flows"
        unique = ("year",)
