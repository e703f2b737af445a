"""The register of a pension plan's or fund's members."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from schemas.births import birth_rules, born
from schemas.problems import InputError, Problem
from schemas.table import OLDEST_AGE, SEXES, InputTable, Rule, column, sex_column
from schemas.validation import broken_rules, shown

IN_PAYMENT = ("retired", "disabled", "survivor")
STATUSES = ("active", "deferred", *IN_PAYMENT)
ACTIVE = pl.col("status") == "active"
ENDED = ("left", "dead")
LATEST_RETIREMENT = 100


class Need(NamedTuple):
    """What a model needs of the rows for which `of` is true: a cell in `column`, or in one of those `instead`."""

    column: str
    by: str  # who needs it, as a message says it: "the plan"
    of: pl.Expr | bool = True
    instead: Sequence[str] = ()


class Members(InputTable):
    """The members on the valuation date. Amounts are for one member, also where a row stands for several."""

    member_id: str = column("The company's identifier of the member, the same from year to year", "text")
    sex: str = sex_column()
    birth_date: date = column("Date of birth", "date")
    hire_date: date | None = column("Date from which service counts", "date", nullable=True)
    entry_date: date | None = column("Date of joining the plan or fund; by default `hire_date`", "date", nullable=True)
    status: str | None = column(
        "`active` (the default without this column), `deferred`, or in payment: `retired`, `disabled` or `survivor`. "
        "Rows that are `left` without rights or `dead` are not valued: "
        "they tell the reconciliation of members why someone is gone",
        "text",
        isin=STATUSES + ENDED,
    )
    salary: float | None = column("Rate of salary for the coming year", "currency a year", ge=0, nullable=True)
    target_pension: float | None = column(
        "Pension that a fund aims at, on today's salary", "currency a year", ge=0, nullable=True
    )
    funded_pension: float | None = column(
        "The part of the target pension that is funded so far", "currency a year", ge=0, nullable=True
    )
    pension: float | None = column(
        "Pension in payment, or a deferred member's pension from retirement age", "currency a year", ge=0, nullable=True
    )
    count: float | None = column("Like members that the row stands for; by default 1", "count", gt=0, nullable=True)
    group: str | None = column(
        "Name of a `[plan.groups]` section; empty for the plan's own terms", "text", nullable=True
    )
    retirement_age: float | None = column(
        "The member's own retirement age in the plan", "years", ge=1, le=LATEST_RETIREMENT, nullable=True
    )
    retirement_date: date | None = column("The same as a date", "date", nullable=True)
    accrued_pension: float | None = column(
        "Pension that an active member has earned so far; under final salary, on `salary`",
        "currency a year",
        ge=0,
        nullable=True,
    )
    spouse_sex: str | None = column("Sex of a living spouse", "text", isin=SEXES, nullable=True)
    spouse_birth_date: date | None = column("The spouse's date of birth", "date", nullable=True)
    spouse_birth_year: int | None = column(
        "The spouse's year of birth, taken at mid-year", "calendar year", nullable=True
    )
    spouse_share: float | None = column(
        "Share of the member's pension that goes on to a spouse; the plan's where empty",
        "fraction",
        ge=0,
        le=1,
        nullable=True,
    )
    event: str | None = column(
        "In that year's register only: `curtailment` of the service, or `settlement` of the rights",
        "text",
        isin=("curtailment", "settlement"),
        nullable=True,
    )

    class Config:
        name = "members"
        unique = ("member_id",)

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        born = pl.col("birth_date")
        for name in ("birth_date", "hire_date", "entry_date"):
            late = pl.format(f"{{}} is after the valuation date, 31 December {year}.", shown(name))
            yield Rule(name, pl.col(name).dt.year() > year, late, "Correct it, or leave the member out of this year.")
        for name in ("hire_date", "entry_date"):
            early = pl.format("{} is not after the birth date, {}.", shown(name), born)
            yield Rule(name, pl.col(name) <= born, early, "Correct one of the dates.")
        early = pl.format("{} is before the hire date, {}.", shown("entry_date"), "hire_date")
        yield Rule("entry_date", pl.col("entry_date") < pl.col("hire_date"), early, "Correct one of the dates.")
        age = year - born.dt.year()
        too_old = (age > OLDEST_AGE) & ~pl.col("status").is_in(ENDED).fill_null(False)
        yield Rule("birth_date", too_old, pl.format("{} makes the member {} years old.", born, age), "Correct it.")
        yield from (rule for rule in (*_spouse_rules(year), *_term_rules()) if rule.column in present)

    @classmethod
    def may_be_empty(cls) -> bool:
        return True  # in the year in which a plan's last member goes; `valued` refuses it otherwise

    @classmethod
    def filled(cls, register: pl.DataFrame) -> pl.DataFrame:
        """Every row, with every column, and with the defaults of `status`, `count` and `entry_date`."""
        return cls.complete(register).with_columns(
            pl.col("status").fill_null("active"), pl.col("count").fill_null(1), pl.coalesce("entry_date", "hire_date")
        )

    @classmethod
    def valued(cls, register: pl.DataFrame, *needs: Need, may_be_empty: bool = False) -> pl.DataFrame:
        """The filled rows of those who have not left or died. Refuses where they lack what a model needs."""
        if register.is_empty() and not may_be_empty:
            raise InputError(Problem("there are no rows.", "Fill in the table.", cls.table_name()))
        rows = cls.filled(register).filter(pl.col("status").is_in(STATUSES))
        if problems := [problem for need in needs for problem in cls._unmet(need, rows, register.columns)]:
            raise InputError(problems)
        return rows

    @classmethod
    def _unmet(cls, need: Need, rows: pl.DataFrame, present: Sequence[str]) -> list[Problem]:
        names = [need.column, *need.instead]
        lacking = pl.all_horizontal(pl.col(names).is_null()) & need.of
        either = "".join(f' or "{name}"' for name in need.instead)
        if given := [name for name in names if name in present]:
            message = pl.format(f"the cell is empty, and {need.by} needs it of this {{}} member.", "status")
            return broken_rules(rows, [Rule(given[0], lacking, message, "Fill it in.")], cls.table_name())
        if not rows.select(lacking.any()).item():
            return []
        missing = f"the column is missing, and {need.by} needs it."
        return [Problem(missing, f"Add it{either} to the header.", cls.table_name(), column=need.column)]


def _spouse_rules(year: int) -> Iterator[Rule]:
    yield from birth_rules("spouse_", "spouse", year)
    sex, message = pl.col("spouse_sex"), pl.lit("the spouse has no spouse_birth_date or spouse_birth_year.")
    undated = sex.is_not_null() & born("spouse_").is_null()
    yield Rule("spouse_sex", undated, message, "Give one or, if there is no spouse, empty this cell.")
    for name in ("spouse_birth_year", "spouse_birth_date"):
        yield Rule(
            name, pl.col(name).is_not_null() & sex.is_null(), pl.lit("the spouse has no spouse_sex."), "Give it."
        )


def _term_rules() -> Iterator[Rule]:
    status, event = pl.col("status").fill_null("active"), pl.col("event")
    age, waits = (pl.col("retirement_date") - pl.col("birth_date")).dt.total_days() / 365.25, status.is_in(STATUSES[:2])
    message = pl.format("{} is at the age of {}.", shown("retirement_date"), age.floor().cast(pl.Int64))
    yield Rule("retirement_date", waits & ~age.is_between(1, LATEST_RETIREMENT), message, "Correct it, or empty it.")
    message = pl.format("{} is not at the retirement_age, {}.", shown("retirement_date"), "retirement_age")
    yield Rule(
        "retirement_date", waits & ((age - pl.col("retirement_age")).abs() >= 1), message, "Keep one of the two."
    )
    message = pl.format("the member of a {} cannot be {}.", event, status)
    yield Rule("event", (event == "settlement") & (status != "left"), message, 'Give the status "left".')
    remedy = "Give the status that the member had when service had ended."
    yield Rule("event", (event == "curtailment") & status.is_in(["active", "dead", "survivor"]), message, remedy)
