"""The insurers' history as the risk models need it: a span of years, summed over the companies."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from actuarial.arrays import Flags, Floats, Ints
from actuarial.equalisation import linking
from actuarial.equalisation.linking import Steps
from engine.wording import some, spans
from schemas.equalisation.insurers import Insurers
from schemas.problems import InputError, Problem
from schemas.table import Rule
from schemas.validation import broken_rules

COMPANY = pl.col("company")


def before_discounts(amount: pl.Expr, line: str) -> pl.Expr:
    """A result or a premium as it would have been without temporary discounts, which are decisions and not chance."""
    return amount + pl.col(f"discount_{line}").fill_null(0)


class Panel:
    """The companies' rows from `first_year` on."""

    def __init__(self, insurers: pl.DataFrame, first_year: int | None = None) -> None:
        self._insurers, self.columns = insurers, insurers.columns
        self.rows = Insurers.complete(insurers).filter(pl.col("year") >= (first_year or 0)).sort(Insurers.key())
        self.years: Ints = np.unique(self.rows["year"].to_numpy())
        self.companies = np.unique(self.rows["company"].to_numpy())

    @classmethod
    def unbroken(cls, insurers: pl.DataFrame, first_year: int | None = None) -> "Panel":
        """As a time series needs it: after the last year, if any, in which no company was in business."""
        years = np.unique(insurers["year"].to_numpy())
        return cls(insurers, max([first_year or 0, *years[1:][np.diff(years) > 1].tolist()]))

    def grid(self, amount: str | pl.Expr, under: pl.Expr = COMPANY) -> Floats:
        """An amount by year and company, and zero where a company is not in business."""
        grid = np.zeros((len(self.years), len(self.companies)))
        company = np.searchsorted(self.companies, self.rows.select(under).to_series().to_numpy())
        year = np.searchsorted(self.years, self.rows["year"].to_numpy())
        np.add.at(grid, (year, company), self.rows.select(amount).to_series().to_numpy())
        return grid

    def steps(self, amount: str) -> Steps:
        successor = pl.when(pl.col("merged_into").is_in(COMPANY.implode())).then("merged_into").otherwise(COMPANY)
        return Steps(self.grid(amount, under=successor)[:-1], self.grid(amount)[1:])

    @cached_property
    def payroll(self) -> Floats:
        """Of all the companies, by year."""
        return np.asarray(self.grid("payroll").sum(axis=1))

    @cached_property
    def breaks(self) -> Flags:
        """Judged on the whole history, so that a year is taken in the same way whatever the first year."""
        every = linking.breaks(Panel.unbroken(self._insurers).steps("payroll"))
        return every[len(every) + 1 - len(self.years) :]

    def over_payroll(self, amount: str | pl.Expr) -> Floats:
        """Each year's sum over the payroll of the same companies."""
        return np.asarray(self.grid(amount).sum(axis=1) / self.payroll)

    def restated(self, amount: str | pl.Expr, linked_by: str) -> Floats:
        """Each year's sum, restated for the companies of the last year."""
        factors = linking.to_last_year(self.steps(linked_by), self.steps("payroll"), self.breaks)
        return np.asarray(self.grid(amount).sum(axis=1) * factors)

    def comings_and_goings(self) -> str:
        """Who enters or leaves within the years other than by a merger, or nothing."""
        (before, after), names = self.steps("payroll"), self.companies
        entering = [f"{names[i]} enters in {self.years[t + 1]}" for i, t in np.argwhere(((after > 0) > (before > 0)).T)]
        leaving = [f"{names[i]} leaves after {self.years[t]}" for i, t in np.argwhere(((before > 0) > (after > 0)).T)]
        return some(entering + leaving)

    def restatement_warnings(self) -> list[str]:
        """What `restated` has made of the companies that enter or leave."""
        if not (changes := self.comings_and_goings()):
            return []
        treatments = {
            "The sums before {} are chain-linked through the companies that continue.": self.breaks,
            "The change in {} is taken as a transfer between the companies, which leaves the sums whole.": (
                self.steps("payroll").changed & ~self.breaks
            ),
        }
        told = (text.format(spans(self.years[1:][when])) for text, when in treatments.items() if when.any())
        remedy = 'Check that this is so, and mark any merger or change of name in the column "merged_into".'
        return [f"In the history behind the equalisation simulation, {changes}. {' '.join(told)} {remedy}"]

    def need_cells(self, columns: Sequence[str], purpose: str) -> None:
        remedy = f"{purpose} needs it for {spans(self.years)}: fill it in, or leave that line out of its lines."
        absent = [name for name in columns if name not in self.columns]
        problems = [Problem("the column is missing.", remedy, "insurers", column=name) for name in absent]
        empty = [
            Rule(name, pl.col(name).is_null(), pl.lit("the cell is empty."), remedy)
            for name in columns
            if name not in absent
        ]
        if problems := problems + broken_rules(self.rows, empty, "insurers"):
            raise InputError(problems)


def need_years(years: Collection[int], fewest: int, purpose: str, setting: str) -> None:
    if len(years) < fewest:
        found = f"only {len(years)} ({spans(years)})" if len(years) else "none"
        message = f"{purpose} needs at least {fewest} years of history, and has {found}."
        remedy = "Add earlier years to the input or, if a first_year is set, make it earlier."
        raise InputError(Problem(message, remedy, setting=setting))
