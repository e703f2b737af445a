"""What a step needs in order to value the annuities, and the portfolio that it makes of that."""

from collections.abc import Iterator
from typing import NamedTuple, NotRequired, TypedDict

import polars as pl

from actuarial.annuities.claims import Expenses, Terms
from actuarial.annuities.portfolio import Portfolio
from actuarial.arrays import THREADS
from actuarial.interest import Curve
from actuarial.survival import OLDEST_AGE, UNCOVERED_REMEDY
from engine.run import Run
from engine.step import rows
from schemas.annuities.settings import AnnuitySettings
from schemas.annuities.tables import Annuities
from schemas.births import born
from schemas.mortality.published import SelectMortality
from schemas.mortality.settings import Bases
from schemas.mortality.tables import ProjectedMortality
from schemas.problems import InputError, suggest
from schemas.table import Rule
from schemas.validation import broken_rules
from schemas.yield_curve import YieldCurve
from tasks.annuities.bases import Tables, bases_of, basis_names
from tasks.annuities.curves import curve_of
from tasks.annuities.register import HAS_SPOUSE, claims_of, described
from tasks.mortality.naming import basis_named, select_of


class Book(TypedDict):
    """A step's arguments. They have every basis, since only the register can say which are needed."""

    register: pl.DataFrame
    mortality: pl.DataFrame
    select: NotRequired[pl.DataFrame | None]
    curve: pl.DataFrame | None
    settings: AnnuitySettings
    year: int


def book_arguments(run: Run) -> Book:
    basis_named(run, "annuities.mortality")  # refuses a name that no basis has
    return Book(
        register=rows(Annuities),
        mortality=rows(ProjectedMortality),
        select=rows(SelectMortality) if any(select_of(run, name) is not None for name in run.section(Bases)) else None,
        curve=rows(YieldCurve) if run.section(AnnuitySettings).discount_rate == "yield_curve" else None,
        settings=run.assumed(AnnuitySettings),
        year=run.year,
    )


def unused_bases(*books: Book) -> set[str]:
    """The steps of the bases that no life has, for an outcome's `unread`."""
    known = {name for book in books for name in book["mortality"]["basis"].unique()}
    used = {
        name for book in books for name in basis_names(Annuities.complete(book["register"]), book["settings"].mortality)
    }
    return {f"mortality.{name}" for name in known - used}


class Assumptions(NamedTuple):
    """All that a register is valued on."""

    tables: Tables
    terms: Terms
    exact_ages: bool
    expenses: Expenses
    curve: Curve

    @classmethod
    def of(cls, book: Book) -> "Assumptions":
        settings, given = book["settings"], book["settings"].expenses
        return cls(
            Tables(book["mortality"], book.get("select"), settings.mortality),
            Terms(**{name: getattr(settings, name) for name in Terms._fields}),
            settings.exact_ages,
            Expenses(given.share, given.per_claim, given.inflation) if given else Expenses(),
            curve_of(book["curve"], settings),
        )

    def portfolio(self, register: pl.DataFrame, year: int) -> Portfolio:
        """Of a `described` register, at the end of `year`."""
        (book, *others), of_claims = bases_of(register, self.tables, year)
        claims = claims_of(register, year, self.exact_ages, of_claims)
        return Portfolio(claims, self.terms, book, self.curve, year, others, self.expenses, threads=THREADS)


def portfolio_of(book: Book) -> Portfolio:
    """The book as the mathematics takes it. Refuses the lives that it cannot value."""
    register, assumed = described(book["register"], book["year"]), Assumptions.of(book)
    if problems := broken_rules(register, _rules(register, book, assumed.tables), "annuities"):
        raise InputError(problems)
    return assumed.portfolio(register, book["year"])


def _rules(register: pl.DataFrame, book: Book, tables: Tables) -> Iterator[Rule]:
    present, last_age, names = book["register"].columns, book["settings"].last_age, basis_names(register, tables.book)
    if unknown := [name for name in names if name not in tables.names]:
        message = pl.format('there is no mortality basis "{}".', "mortality")
        remedy = f"{suggest(unknown[0], tables.names)} If the column means something else, list it in `ignore`."
        yield Rule("mortality", pl.col("mortality").is_in(unknown), message, remedy)
        return
    lives = [("claimant", "", pl.col("birth_year"), pl.col("mortality").fill_null(tables.book))]
    if "spouse_share" in present:
        lives.append(("spouse", "spouse_", pl.when(HAS_SPOUSE).then(born("spouse_")), pl.lit(tables.book)))
    for who, prefix, birth_year, basis in lives:
        sex, age = pl.col(f"{prefix}sex"), book["year"] - birth_year
        column = next((prefix + name for name in ("birth_year", "birth_date") if prefix + name in present), "age")
        message = pl.format(f"the {who} is {{}}, and payments stop at {last_age}.", age)
        yield Rule(column, age > last_age, message, f"Raise annuities.last_age; {OLDEST_AGE} pays to the end of life.")
        for name in names:
            if (table := tables.ultimate(name)).first_ages.any():
                women, men = table.first_ages.tolist()
                outside = (basis == name) & (age < pl.when(sex == "female").then(women).otherwise(men))
                its_rates = pl.lit(f'the basis "{name}" {table.coverage}')
                message = pl.format(f"the {who} is {{}} and {{}}, and {{}}.", sex, age, its_rates)
                yield Rule(column, outside, message, UNCOVERED_REMEDY)
