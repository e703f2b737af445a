"""What a step needs in order to value the annuities, and the portfolio that it makes of that."""

from collections.abc import Iterator
from typing import TypedDict

import polars as pl

from actuarial.annuities.claims import Expenses, Terms
from actuarial.annuities.portfolio import Portfolio
from actuarial.survival import OLDEST_AGE, UNCOVERED_REMEDY
from engine.run import Run
from engine.step import rows
from schemas.annuities.settings import AnnuitySettings
from schemas.annuities.tables import Annuities, born
from schemas.mortality.tables import ProjectedMortality
from schemas.problems import InputError
from schemas.table import Rule
from schemas.validation import broken_rules
from schemas.yield_curve import YieldCurve
from tasks.annuities.bases import Bases, bases_of
from tasks.annuities.curves import curve_of
from tasks.annuities.register import HAS_SPOUSE, claims_of, described
from tasks.mortality import basis_named

THREADS = min(pl.thread_pool_size(), 4)


class Book(TypedDict):
    """A step's arguments. They have every basis, since only the register can say which are needed."""

    register: pl.DataFrame
    mortality: pl.DataFrame
    curve: pl.DataFrame | None
    settings: AnnuitySettings
    year: int


def book_arguments(run: Run) -> Book:
    basis_named(run, "annuities.mortality")  # refuses a name that no basis has
    return Book(
        register=rows(Annuities),
        mortality=rows(ProjectedMortality),
        curve=rows(YieldCurve) if run.section(AnnuitySettings).discount_rate == "yield_curve" else None,
        settings=run.assumed(AnnuitySettings),
        year=run.year,
    )


def unused_bases(book: Book) -> set[str]:
    """The steps of the bases that no life has, for an outcome's `unread`."""
    named = Annuities.complete(book["register"])["mortality"].drop_nulls().unique()
    unused = set(book["mortality"]["basis"].unique()) - {book["settings"].mortality, *named}
    return {f"mortality.{name}" for name in unused}


def terms_of(settings: AnnuitySettings) -> Terms:
    return Terms(**{name: getattr(settings, name) for name in Terms._fields})


def expenses_of(settings: AnnuitySettings) -> Expenses:
    given = settings.expenses
    return Expenses(given.share, given.per_claim, given.inflation) if given else Expenses()


def portfolio_of(book: Book) -> Portfolio:
    """The book as the mathematics takes it. Refuses the lives that it cannot value."""
    settings, year = book["settings"], book["year"]
    register = described(book["register"], year)
    bases = bases_of(register, book["mortality"], settings.mortality)
    birth = next(name for name in ("birth_year", "birth_date", "age") if name in book["register"].columns)
    spouse_birth = "spouse_birth_year" if "spouse_birth_year" in book["register"].columns else "spouse_birth_date"
    claimants = ("claimant", birth, pl.col("sex"), year - pl.col("birth_year"))
    rules = [*_limits(*claimants, bases, pl.col("mortality").fill_null(settings.mortality), settings.last_age)]
    if "spouse_share" in book["register"].columns:
        spouses = ("spouse", spouse_birth, pl.col("spouse_sex"), pl.when(HAS_SPOUSE).then(year - born("spouse_")))
        rules += _limits(*spouses, bases, pl.lit(settings.mortality), settings.last_age)
    if problems := broken_rules(register, rules, "annuities"):
        raise InputError(problems)
    return Portfolio(
        claims_of(register, year, settings.exact_ages, bases.of_claims),
        terms_of(settings),
        bases.tables[0],
        curve_of(book["curve"], settings),
        year,
        bases.tables[1:],
        expenses_of(settings),
        threads=THREADS,
    )


def _limits(
    who: str, column: str, sex: pl.Expr, age: pl.Expr, bases: Bases, basis: pl.Expr, last_age: int
) -> Iterator[Rule]:
    message = pl.format(f"the {who} is {{}}, and payments stop at {last_age}.", age)
    yield Rule(column, age > last_age, message, f"Raise annuities.last_age; {OLDEST_AGE} pays to the end of life.")
    for name, table in dict(zip(bases.names[::-1], bases.tables[::-1], strict=True)).items():
        if table.first_ages.any():
            women, men = table.first_ages.tolist()
            outside = (basis == name) & (age < pl.when(sex == "female").then(women).otherwise(men))
            its_rates = pl.lit(f'the basis "{name}" {table.coverage}')
            yield Rule(
                column,
                outside,
                pl.format(f"the {who} is {{}} and {{}}, and {{}}.", sex, age, its_rates),
                UNCOVERED_REMEDY,
            )
