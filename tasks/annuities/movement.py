"""The analysis of change in the reserve.

V is a value at the year's end on the opening assumptions. Each item is a difference of two valuations of its own.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import polars as pl

from actuarial.annuities.claims import AGES
from actuarial.annuities.movement import Deaths, FirstYear, after_deaths, chance_of_dying, indexed_once
from actuarial.annuities.portfolio import Portfolio
from actuarial.annuities.valuation import annuity_factors
from actuarial.arrays import SEXES, Floats, Ints, from_grid
from actuarial.dates import MONTHS
from engine.step import Caution, Outcome
from schemas.annuities.movement import ITEMS, TOTAL, AnnuityDeaths, AnnuityMovement
from schemas.births import born
from tasks.annuities.bases import bases_of
from tasks.annuities.book import Assumptions, Book, unused_bases
from tasks.annuities.leavers import Listed, doubts, leavers, places_among, taken_over
from tasks.annuities.opening import Opening, opening_book
from tasks.annuities.register import described, years_until

NO_LINE = "(none)"
RESTATED = 1e-9  # a share of the opening reserve that is more than rounding
ALWAYS_VALUED_AGAIN = 100_000  # claims; a larger opening book only is if other code made its reserves
_NOT_TERMS = ("claim_id", "age", "amount", "amount_after_step", "line", "source_line")


class TwoYears(Book, Opening):
    """This year's book and last year's."""


def annuity_movement(reserves: pl.DataFrame, terminations: pl.DataFrame | None, **given: Unpack[TwoYears]) -> Outcome:
    """Explains the change in the annuity reserve since last year, and compares the deaths with those expected."""
    year, last = given["year"], opening_book(given, given)
    opening = described(last["register"], year - 1).with_columns(given["opening_reserves"]["reserve"])
    closing = described(given["register"], year).with_columns(reserves["reserve"])
    listed = None if terminations is None else Listed(terminations, opening, closing, year)
    analysis = _Analysis(opening, closing, listed, year)
    then, now = Assumptions.of(last), Assumptions.of(given)
    again = opening.height <= ALWAYS_VALUED_AGAIN or not given["by_this_code"]
    deaths = analysis.expected_year(then.portfolio(opening, year - 1), again)
    held = _a_year_on(then, now)
    analysis.changed_assumptions(analysis.changed_claims(held), held, now)

    notes = [f"The movement opens from the reserve of {year - 1}, on that version's own assumptions."]
    if listed is None:
        notes.append("There is no input `terminations`, so each claim that left before its end date counts as a death.")
    return Outcome(
        {AnnuityMovement: analysis.ledger.frame(), AnnuityDeaths: deaths},
        notes=notes,
        warnings=[*doubts(analysis.left, closing[analysis.new], listed), *analysis.warnings()],
        unread=unused_bases(last, given),
    )


def _a_year_on(then: Assumptions, now: Assumptions) -> Assumptions:
    """The assumptions of V."""
    expenses = then.expenses._replace(per_claim=then.expenses.per_claim * (1 + then.expenses.inflation))
    return then._replace(tables=replace(then.tables, later=now.tables), expenses=expenses, curve=then.curve.a_year_on())


class _Ledger:
    """The sum of each item in each line. `was` and `now` are the lines of the opening and the closing claims."""

    def __init__(self, opening: pl.Series, closing: pl.Series) -> None:
        names = pl.concat([opening.unique(), closing.unique()]).unique().sort(nulls_last=True).to_list()
        lines = pl.Enum([name for name in names if name is not None])
        self.was, self.now = (
            each.cast(lines).to_physical().cast(pl.Int32).fill_null(len(names) - 1).to_numpy()
            for each in (opening, closing)
        )
        self.names, self.amounts = names, {item: np.zeros(len(names)) for item in ITEMS}

    def add(self, item: str, lines: Ints, amounts: Floats) -> None:
        self.amounts[item] += np.bincount(lines, amounts, len(self.names)) if len(self.names) > 1 else amounts.sum()

    def frame(self) -> pl.DataFrame:
        by_line, labels = np.array(list(self.amounts.values())).T, [TOTAL]
        if self.names != [None]:
            labels += [_apart(name or NO_LINE, self.names) if name in (None, TOTAL) else name for name in self.names]
        amounts = np.vstack([by_line.sum(axis=0), by_line])[: len(labels)] + 0.0  # so that no zero has a sign
        return from_grid({"line": labels, "item": list(ITEMS)}, amount=amounts)


def _apart(label: str, lines: list[str | None]) -> str:
    """A label that none of the register's own lines has."""
    return _apart(f"{label} (line)", lines) if label in lines else label


class _Analysis:
    """Of two `described` registers with their stored reserves. The opening rows `kept` are the closing rows `at`."""

    def __init__(self, opening: pl.DataFrame, closing: pl.DataFrame, listed: Listed | None, year: int) -> None:
        self.opening, self.closing, self.year = opening, closing, year
        self.ledger, self.restated = _Ledger(opening["line"], closing["line"]), 0.0
        place = places_among(opening["claim_id"], closing["claim_id"])
        self.kept, gone = np.flatnonzero(place >= 0), np.flatnonzero(place < 0)
        self.at = place[self.kept]
        self.new = np.flatnonzero(np.bincount(self.at, minlength=closing.height) == 0)
        self.left = leavers(opening[gone].with_columns(row=pl.Series(gone)), listed, year)

    def _rows(self, *conditions: pl.Expr) -> Ints:
        return self.left.filter(conditions)["row"].to_numpy().astype(np.int64)

    def expected_year(self, portfolio: Portfolio, again: bool) -> pl.DataFrame:
        """Books what the opening version expected, and gives the deaths against its expectation."""
        ledger, stored = self.ledger, self.opening["reserve"].to_numpy()
        expected = FirstYear.of(portfolio, None if again else stored)
        ledger.add("opening", ledger.was, stored)
        ledger.add("interest", ledger.was, expected.interest)
        ledger.add("expected_payments", ledger.was, -expected.paid)
        ledger.add("mortality", ledger.was, -expected.expected_closing)
        if abs(difference := expected.opening - stored).sum() > RESTATED * stored.sum():
            ledger.add("conventions", ledger.was, difference)
            self.restated = difference.sum()

        until, others = np.minimum(portfolio.claims.terms.end, 1), self.left.filter(cause="other")
        leaving = others.select(years_until(pl.col("date"), self.year - 1)).to_series().to_numpy()
        np.minimum.at(until, others["row"].to_numpy(), leaving)
        q, died = chance_of_dying(portfolio, until), self._rows(pl.col("cause") == "death")
        rows = [("count", *Deaths.weighted(np.ones(len(q)), q, died)), ("reserve", *Deaths.weighted(stored, q, died))]
        return pl.DataFrame(rows, schema=AnnuityDeaths.types(), orient="row")

    def changed_claims(self, held: Assumptions) -> Floats:
        """Books what happened to the claims, and gives V of the closing register."""
        ledger, kept, at, cause = self.ledger, self.kept, self.at, pl.col("cause")
        died, others = self._rows(cause == "death"), self._rows(cause != "death")
        too_soon = self._rows(cause == "death", pl.col("date") < pl.col("start_date"))
        portfolio = held.portfolio(self.opening, self.year)
        claims = after_deaths(indexed_once(portfolio.claims, held.terms.indexation), died, too_soon, self._widowed())
        factors = annuity_factors(replace(portfolio, claims=claims))
        ledger.add("mortality", ledger.was, factors.reserves)
        ledger.add("to_survivors", ledger.was[died], -factors.reserves[died])
        ledger.add("other_terminations", ledger.was[others], -factors.reserves[others])

        amounts = np.zeros((2, self.opening.height))
        for amount, name in zip(amounts, ("amount", "amount_after_step"), strict=True):
            amount[kept] = self.closing[name].to_numpy()[at]
        amended = factors.reserves_of(*amounts)[kept]
        ledger.add("changed_amounts", ledger.was[kept], amended - factors.reserves[kept])

        values, again = np.empty(self.closing.height), np.concatenate([self._corrected(), self.new])
        values[at] = amended
        values[again] = annuity_factors(held.portfolio(self.closing[again], self.year)).reserves
        ledger.add("corrected_data", ledger.was[kept], -amended)
        ledger.add("corrected_data", ledger.now[at], values[at])
        ledger.add("new_claims", ledger.now[self.new], values[self.new])
        return values

    def _widowed(self) -> Ints:
        """The opening rows of the continuing claims that have no spouse now, and had one."""
        had, has = (
            rows.select(born("spouse_").is_not_null()).to_series().to_numpy() for rows in (self.opening, self.closing)
        )
        return np.asarray(self.kept[had[self.kept] & ~has[self.at]], dtype=np.int64)

    def _corrected(self) -> Ints:
        """The closing rows of the continuing claims whose lives or terms are not what they were."""
        differs = np.zeros(len(self.at), dtype=bool)
        for name in self.opening.drop(*_NOT_TERMS, "reserve", strict=False).columns:
            was, now = self.opening[name], self.closing[name]
            if name == "sex":  # as flags, which are much quicker to gather than text
                was, now = was == SEXES[0], now == SEXES[0]
            if was.null_count() < len(was) or now.null_count() < len(now):
                differs |= was.gather(self.kept).ne_missing(now.gather(self.at)).to_numpy()
        return np.asarray(self.at[differs], dtype=np.int64)

    def changed_assumptions(self, values: Floats, held: Assumptions, now: Assumptions) -> None:
        """Books the closing register's move to each of this year's settings. After the last it has its reserves."""
        ledger, reserves, t = self.ledger, self.closing["reserve"].to_numpy(), np.arange(AGES * MONTHS) / MONTHS
        old_bases, new_bases = (bases_of(self.closing, each.tables, self.year) for each in (held, now))
        indexed = held.terms._replace(indexation=now.terms.indexation)
        changes: list[tuple[str, dict[str, Any], bool]] = [
            ("mortality_basis", {"tables": now.tables}, old_bases.same_as(new_bases, self.year)),
            ("indexation", {"terms": indexed}, indexed == held.terms),
            ("expenses", {"expenses": now.expenses}, np.allclose(held.expenses, now.expenses, rtol=1e-13, atol=0)),
            (
                "conventions",
                {"terms": now.terms, "exact_ages": now.exact_ages},
                (indexed, held.exact_ages) == (now.terms, now.exact_ages),
            ),
            ("discount_rate", {"curve": now.curve}, np.allclose(held.curve.spot(t), now.curve.spot(t), 0, 1e-14)),
        ]
        made = [(item, change) for item, change, same in changes if not same]
        for number, (item, change) in enumerate(made, start=1):
            held = held._replace(**change)
            after = (
                reserves if number == len(made) else annuity_factors(held.portfolio(self.closing, self.year)).reserves
            )
            ledger.add(item, ledger.now, after - values)
            values = after
        ledger.add("closing", ledger.now, reserves)

    def warnings(self) -> Iterator[str]:
        if self.closing.is_empty() and (unlisted := self.left.filter("unlisted")).height:
            text = (
                f"The register has no rows, so the whole reserve is released. Check that the {unlisted.height:,} "
                "claims which are not in `terminations` have really ended."
            )
            yield Caution(text, unlisted["reserve"].to_numpy().sum())
        if abs(self.restated) >= 0.005:
            text = (
                f"This release of Vastuu values the opening book {self.restated:+,.2f} from its stored reserve. The "
                f"movement has the difference under conventions. Explain it, or run {self.year - 1} again."
            )
            yield Caution(text, self.restated)
        widowed = self._widowed()
        yield from taken_over(self.opening[widowed], self.closing[self.at[np.searchsorted(self.kept, widowed)]])
        if len(widowed) > 1 and self.closing.select(born("spouse_").is_null().all()).item():
            yield (
                f"The register has no spouses, so the movement takes last year's {len(widowed):,} to have died. "
                "If they have not, give the register its spouse columns."
            )
