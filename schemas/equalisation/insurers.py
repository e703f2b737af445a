"""The insurers' history, which every equalisation model reads."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from schemas.table import LINES, ObservedTable, Rule, column, no_gaps, year_column
from schemas.validation import shown

YEAR = pl.col("year")
ITS_FIRST_YEAR, ITS_LAST_YEAR = YEAR.min().over("company"), YEAR.max().over("company")
FOUNDED = (pl.col("founded") == YEAR).fill_null(False)


def result_column(line: str) -> Any:
    return column(f"Underwriting result of the {line} line", "currency")


def _flow(what: str, line: str) -> Any:
    return column(f"{what} of the {line} line", "currency", nullable=True)


def _discount(line: str) -> Any:
    return column(f"Temporary premium discounts that lowered the {line} result", "currency", nullable=True, ge=0)


def _opening(line: str) -> Any:
    return column(f"Reserve of the {line} line at the end of the company's first year", "currency", nullable=True)


class Insurers(ObservedTable):
    """Payroll and underwriting results by company and year. A line that no company writes can be left out."""

    company: str = column("Name of the insurer", "text")
    year: int = year_column()
    payroll: float = column("Insured payroll", "currency", gt=0)
    modified_payroll: float = column("The small employers' part of the payroll", "currency", ge=0)
    result_old_age: float | None = result_column("old-age")
    result_disability: float | None = result_column("disability")
    result_unemployment: float | None = result_column("unemployment")
    result_premium_loss: float | None = result_column("premium-loss")
    claims_old_age: float | None = _flow("Claims", "old-age")
    claims_disability: float | None = _flow("Claims", "disability")
    claims_unemployment: float | None = _flow("Claims", "unemployment")
    claims_premium_loss: float | None = _flow("Claims", "premium-loss")
    premium_old_age: float | None = _flow("Premium", "old-age")
    premium_disability: float | None = _flow("Premium", "disability")
    premium_unemployment: float | None = _flow("Premium", "unemployment")
    premium_premium_loss: float | None = _flow("Premium", "premium-loss")
    discount_old_age: float | None = _discount("old-age")
    discount_disability: float | None = _discount("disability")
    discount_unemployment: float | None = _discount("unemployment")
    discount_premium_loss: float | None = _discount("premium-loss")
    reserve_old_age: float | None = _opening("old-age")
    reserve_disability: float | None = _opening("disability")
    reserve_unemployment: float | None = _opening("unemployment")
    reserve_premium_loss: float | None = _opening("premium-loss")
    merged_into: str | None = column(
        "On a company's last row: the insurer that takes over its reserve on the next 1 January", "text", nullable=True
    )
    founded: int | None = year_column(
        "On a new company's first row, in place of reserves: that year. It opens with what was merged into it",
        nullable=True,
    )

    class Config:
        name = "insurers"
        unique = ("company", "year")

    @classmethod
    def lines(cls, present: Sequence[str]) -> list[str]:
        """The lines of business that a file with these columns has."""
        return [line for line in LINES if f"result_{line}" in present or f"reserve_{line}" in present]

    @classmethod
    def missing_columns(cls, present: Sequence[str]) -> list[str]:
        kinds = ["result"] if "founded" in present else ["result", "reserve"]
        needed = (f"{what}_{line}" for line in cls.lines(present) or LINES for what in kinds)
        return super().missing_columns(present) + [name for name in needed if name not in present]

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        yield Rule(
            "modified_payroll",
            pl.col("modified_payroll") > pl.col("payroll"),
            pl.format("{} is more than the whole payroll, {}.", shown("modified_payroll"), shown("payroll")),
            "Give the small employers' part of the payroll.",
        )
        yield no_gaps("year", ["company"], "Add a row for each year that the company was in business.")
        yield Rule(
            "founded",
            pl.col("founded") > ITS_FIRST_YEAR,
            pl.format("{} is after {}, the first year of {}.", "founded", ITS_FIRST_YEAR, "company"),
            "Give the year of the company's first row, on that row.",
        )
        for line in cls.lines(present):
            yield Rule(
                f"reserve_{line}",
                (YEAR == ITS_FIRST_YEAR)
                & ~FOUNDED
                & pl.col(f"reserve_{line}").is_null()
                & pl.col("company").is_not_null(),
                pl.format("the cell is empty, and {} is the first year of {}.", "year", "company"),
                'Give the balance at the end of that year. For a new company, give that year in a column "founded" '
                'instead, and name it under "merged_into" on the last row of any company that it succeeds.',
            )
        successor = pl.col("merged_into")
        yield Rule(
            "merged_into",
            successor.is_not_null() & ((YEAR < ITS_LAST_YEAR) | (successor == pl.col("company"))),
            pl.format("{} cannot be merged into {} after {}.", "company", shown("merged_into"), "year"),
            "Name another company, and only on the last row of the one that ends.",
        )
        # A merger at the end of the history takes effect in a year that is not read yet.
        in_business = pl.format("{} {}", YEAR + 1, successor).is_in(pl.format("{} {}", YEAR, "company").implode())
        yield Rule(
            "merged_into",
            (YEAR == ITS_LAST_YEAR) & (YEAR.max() > YEAR) & ~in_business & (successor != pl.col("company")),
            pl.format('"{}" has no row for {}, when it would take over the reserve.', shown("merged_into"), YEAR + 1),
            'Write its name as in the column "company", or add its rows.',
        )
