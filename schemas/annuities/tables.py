"""A book of annuities: its register, and the results of its valuation."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import polars as pl

from schemas.births import BIRTH, birth_rules, born, not_after
from schemas.section import LARGEST_RATE
from schemas.table import OLDEST_AGE, SEXES, InputTable, Rule, Table, age_column, column, sex_column, year_column


class Annuities(InputTable):
    """The claims in force on the valuation date, in payment or deferred."""

    claim_id: str = column("The company's identifier of the claim", "text")
    sex: str = sex_column()
    birth_year: int | None = column("Year of birth; this or `birth_date` is needed", "calendar year", nullable=True)
    birth_date: date | None = column("Date of birth", "date", nullable=True)
    age: int | None = column(
        "Completed years on the valuation date, in a register without births", "years", ge=0, le=OLDEST_AGE
    )
    amount: float = column("Annuity before the step age", "currency a year", ge=0)
    amount_after_step: float | None = column(
        "Annuity from the step age on; `amount` where empty", "currency a year", ge=0, nullable=True
    )
    line: str | None = column("Line of business, or another label to carry to the results", "text", nullable=True)
    spouse_sex: str | None = column("Sex of the spouse", "text", isin=SEXES, nullable=True)
    spouse_birth_year: int | None = column("The spouse's year of birth", "calendar year", nullable=True)
    spouse_birth_date: date | None = column("The spouse's date of birth", "date", nullable=True)
    spouse_share: float | None = column(
        "Share of the annuity that goes on to the spouse after the claimant's death",
        "fraction",
        ge=0,
        le=1,
        nullable=True,
    )
    start_date: date | None = column("First day that is paid for, if the annuity is deferred", "date", nullable=True)
    end_date: date | None = column("Last day that is paid for, if it is not for life", "date", nullable=True)
    guaranteed_until: date | None = column(
        "Last day that is paid for even if the claimant dies after the start", "date", nullable=True
    )
    indexation: float | None = column(
        "Yearly rise of the amounts; that of `[annuities]` where empty",
        "fraction",
        gt=-LARGEST_RATE,
        lt=LARGEST_RATE,
        nullable=True,
    )
    mortality: str | None = column("The claimant's basis; that of `[annuities]` where empty", "text", nullable=True)
    selection_year: int | None = column(
        "Year in which the claimant was selected, for a basis with select rates", "calendar year", nullable=True
    )

    class Config:
        name = "annuities"
        unique = ("claim_id",)

    @classmethod
    def missing_columns(cls, present: Sequence[str]) -> list[str]:
        return super().missing_columns(present) + ([] if {*BIRTH, "age"} & {*present} else ["birth_year"])

    @classmethod
    def may_be_empty(cls) -> bool:
        return True  # in the year in which the last claim ends

    @classmethod
    def superseded(cls, present: Sequence[str]) -> list[str]:
        return ["age"] if {*BIRTH} & {*present} else []

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        if given := [name for name in BIRTH if name in present]:
            yield Rule(given[0], born().is_null(), pl.lit("the cell is empty."), "Give the year or the date of birth.")
            yield from birth_rules("", "claimant", year)
        if any(name.startswith("spouse_") for name in present):
            yield from _spouse_rules(year)
        yield from (rule for rule in _term_rules(year) if rule.column in present)


def _spouse_rules(year: int) -> Iterator[Rule]:
    yield from birth_rules("spouse_", "spouse", year)
    for lacking, name in (
        (born("spouse_"), "spouse_birth_date or spouse_birth_year"),
        (pl.col("spouse_sex"), "spouse_sex"),
    ):
        yield Rule(
            "spouse_share",
            (pl.col("spouse_share") > 0) & lacking.is_null(),
            pl.format(f"the claim has a spouse's share of {{}}, and no {name}.", "spouse_share"),
            "Give it; or, if there is no spouse, empty the share.",
        )


def _term_rules(year: int) -> Iterator[Rule]:
    for name in ("end_date", "guaranteed_until"):
        message = pl.format("{} is before the start_date, {}.", name, "start_date")
        yield Rule(name, pl.col(name) < pl.col("start_date"), message, "Correct one of the two.")
    yield Rule(
        "guaranteed_until",
        pl.col("guaranteed_until").dt.year() > year + OLDEST_AGE,
        pl.format(f"{{}} is more than {OLDEST_AGE} years away.", "guaranteed_until"),
        "Correct it; or, if there is no guarantee, empty the cell.",
    )
    selected = pl.col("selection_year")
    yield not_after("selection_year", selected, year)
    message = pl.format("{} is before the claimant was born.", selected)
    remedy = "Give the calendar year, with all four digits."
    yield Rule("selection_year", selected < pl.coalesce(born(), year - pl.col("age")), message, remedy)


class AnnuityReserves(Table):
    """The reserve of each claim.

    It is amount × annuity_factor + (amount_after_step − amount) × factor_after_step + expenses.
    """

    claim_id: str = column("The company's identifier of the claim", "text")
    sex: str = sex_column()
    age: int = age_column("Valuation year less the year of birth")
    line: str | None = column("Line of business", "text", nullable=True)
    reserve: float = column("Expected present value of the benefits and expenses to come", "currency", ge=0)
    expenses: float = column("The part of the reserve that is for expenses", "currency", ge=0)
    annuity_factor: float = column("Value of 1 a year on the claim's terms, without expenses", "number", ge=0)
    factor_after_step: float | None = column(
        "The part of that factor which is for the time from the step age on", "number", ge=0
    )

    class Config:
        name = "annuity_reserves"
        unique = ("claim_id",)


class AnnuityCashFlows(Table):
    """Expected payments of all claims, by calendar year. The present values add up to the reserve."""

    year: int = year_column("Year in which the payments fall")
    time: float = column("Mean time of the year's payments, from the valuation date", "years", ge=0)
    expected_payment: float = column("Benefits and expenses, allowing for deaths", "currency", ge=0)
    expenses: float = column("The part of the expected payment that is expenses", "currency", ge=0)
    discount_factor: float = column("Mean value on the valuation date of one unit paid in the year", "number", gt=0)
    present_value: float = column("Expected payment times the discount factor", "currency", ge=0)

    class Config:
        name = "annuity_cash_flows"
        unique = ("year",)
