"""The insurers' history as the risk models need it: a span of years, summed over the companies."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from actuarial.arrays import Flags, Floats, Ints
from actuarial.equalisation import linking
from engine.wording import some, spans
from schemas.equalisation.insurers import Insurers
from schemas.problems import InputError, Problem
from schemas.table import Rule
from schemas.validation import broken_rules


class Panel:
    """The companies' rows from `first_year` on."""

    def __init__(self, insurers: pl.DataFrame, first_year: int | None = None) -> None:
        self._insurers = insurers
        self.rows = insurers.filter(pl.col("year") >= (first_year or 0)).sort(Insurers.key())
        self.years: Ints = np.unique(self.rows["year"].to_numpy())

    @classmethod
    def unbroken(cls, insurers: pl.DataFrame, first_year: int | None = None) -> "Panel":
        """As a time series needs it: after the last year, if any, in which no company was in business."""
        years = np.unique(insurers["year"].to_numpy())
        return cls(insurers, max([first_year or 0, *years[1:][np.diff(years) > 1].tolist()]))

    def grid(self, amount: str | pl.Expr) -> Floats:
        """An amount by year and company, and zero where a company is not in business."""
        company = self.rows["company"].rle_id().to_numpy()
        grid = np.zeros((len(self.years), self.rows["company"].n_unique()))
        grid[np.searchsorted(self.years, self.rows["year"].to_numpy()), company] = self.rows.select(amount).to_series()
        return grid

    @cached_property
    def payroll(self) -> Floats:
        return self.grid("payroll")

    @cached_property
    def breaks(self) -> Flags:
        """Judged on the whole history, so that a year is taken in the same way whatever the first year."""
        every = linking.breaks(Panel.unbroken(self._insurers).payroll)
        return every[len(every) + 1 - len(self.years) :]

    def over_payroll(self, amount: str | pl.Expr) -> Floats:
        """Each year's sum over the payroll of the same companies."""
        return np.asarray(self.grid(amount).sum(axis=1) / self.payroll.sum(axis=1))

    def restated(self, amount: str | pl.Expr, linked_by: str) -> Floats:
        """Each year's sum, restated for the companies of the last year."""
        factors = linking.to_last_year(self.grid(linked_by), self.payroll, self.breaks)
        return np.asarray(self.grid(amount).sum(axis=1) * factors)

    def comings_and_goings(self) -> str:
        """Who enters or leaves within the years, or nothing."""
        terms = self.rows.group_by("company", maintain_order=True).agg(first=pl.min("year"), last=pl.max("year")).rows()
        entering = [f"{name} enters in {first}" for name, first, _ in terms if first > self.years[0]]
        leaving = [f"{name} leaves after {last}" for name, _, last in terms if last < self.years[-1]]
        return some(entering + leaving)

    def restatement_warnings(self) -> list[str]:
        """What `restated` has made of the companies that enter or leave."""
        if not (changes := self.comings_and_goings()):
            return []
        broken, changed = self.breaks, np.diff(self.payroll > 0, axis=0).any(axis=1)
        treatments = {
            "The sums before {} are chain-linked through the companies that continue.": broken,
            "The change in {} is taken as a transfer between the companies, which leaves the sums whole.": (
                changed & ~broken
            ),
        }
        told = (text.format(spans(self.years[1:][when])) for text, when in treatments.items() if when.any())
        return [f"In the history behind the equalisation simulation, {changes}. {' '.join(told)}"]

    def need_cells(self, columns: Sequence[str], purpose: str) -> None:
        remedy = f"{purpose} needs it for {spans(self.years)}: fill it in, or leave that line out of its lines."
        absent = [name for name in columns if name not in self.rows.columns]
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
