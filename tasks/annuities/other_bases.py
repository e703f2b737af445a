"""The annuity reserve on other mortality than its own: what is at stake in a doubt, and in the choice of a basis."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Unpack

import polars as pl

from actuarial.annuities.valuation import annuity_factors, total_reserve
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Outcome, Step
from schemas.mortality.comparison import ComparisonSettings, MortalityBootstrap, ReservesByBasis
from schemas.mortality.given import ExperienceBasis
from schemas.mortality.tables import MortalityDoubts
from schemas.problems import InputError
from tasks.annuities.book import Book, book_arguments, portfolio_of, unused_bases
from tasks.mortality.bootstrap import Redrawing, bootstrapped, redrawings
from tasks.mortality.doubts import Suspect, suspects, weighed
from tasks.mortality.makeup import Makeup, all_bases, makeup_of, projections
from tasks.mortality.stakes import Reserve


class MadeBook(Book):
    """A book, with the makeup of the bases that are made from the one in question."""

    makeup: Makeup


class SuspectWithBook(Suspect, MadeBook): ...


class RedrawingWithBook(Redrawing, MadeBook): ...


def steps_on_other_bases(run: Run) -> Iterator[Step]:
    """Without annuities, the mortality model lists the doubts and the bootstrap itself."""
    book = book_arguments(run)

    def made_from(name: str) -> MadeBook:
        return MadeBook(makeup=makeup_of(run, *all_bases(run).made_from(name)), **book)

    for suspect in suspects(run):
        doubted: SuspectWithBook = {**suspect, **made_from(suspect["name"])}
        yield Step(f"doubts.{suspect['name']}", doubts_in_money, gives=[MortalityDoubts], **doubted)
    if run.has("mortality_comparison"):
        names = run.assumed(ComparisonSettings).bases
        yield Step("mortality_comparison.reserves", reserves_by_basis, gives=[ReservesByBasis], names=names, **book)
        for redrawing in redrawings(run):
            redrawn: RedrawingWithBook = {**redrawing, **made_from(redrawing["name"])}
            yield Step(f"bootstrap.{redrawing['name']}", bootstrap_in_money, gives=[MortalityBootstrap], **redrawn)


def _reserve(book: Book) -> float:
    return float(annuity_factors(portfolio_of(book)).reserves.sum())


def _on_basis(book: Book, name: str) -> Book:
    """Claimants who have a basis of their own keep it."""
    return {**book, "settings": book["settings"].model_copy(update={"mortality": name})}


def _resting_on(name: str, makeup: Makeup, book: Book) -> tuple[Reserve | None, set[str]]:
    """The reserve on other rates for a basis, if any life rests on it; and the steps of the bases that play no part."""
    unused = unused_bases(book)
    affected = [each for each in makeup.made_from(name) if f"mortality.{each}" not in unused]
    parts = makeup.within(name, *affected)
    stored = projections(book["mortality"].filter(pl.col("basis").is_in(parts if set(affected) - {name} else [])))

    def reserve(rates: Mortality) -> float:
        kept = book["mortality"].filter(~pl.col("basis").is_in(affected))
        restated = {each: makeup.restated(each, stored, {name: rates}) for each in affected}
        rows = (its.to_frame().with_columns(basis=pl.lit(each)) for each, its in restated.items())
        return total_reserve(portfolio_of({**book, "mortality": pl.concat([kept, *rows], how="diagonal")}))

    studied = any(isinstance(makeup.bases[each], ExperienceBasis) for each in parts)
    words = "the annuity reserve" + ", if the experience study's multipliers stay as they are," * studied
    return Reserve(reserve, words) if affected else None, unused - {f"mortality.{each}" for each in parts}


def doubts_in_money(**given: Unpack[SuspectWithBook]) -> Outcome:
    """Looks for doubtful choices in a basis, and values the annuities on the wiser ones."""
    reserve, unread = _resting_on(given["name"], given["makeup"], given)
    return replace(weighed(given, reserve), unread=unread)


def bootstrap_in_money(**given: Unpack[RedrawingWithBook]) -> Outcome:
    """Builds a basis again and again from redrawn deaths, and values the annuities on each."""
    name, makeup, booked = given["name"], given["makeup"], given["settings"].mortality
    is_part_of_it = booked in makeup.bases and name in makeup.fitted_weights(booked)
    reserve, unread = _resting_on(name, makeup, given if is_part_of_it else _on_basis(given, name))
    return replace(bootstrapped(given, reserve.on if reserve else None), unread=unread)


def reserves_by_basis(names: list[str] | None, **book: Unpack[Book]) -> Outcome:
    """Values the annuities with each basis in place of that of the section."""
    booked, reserves, notes = _reserve(book), {}, []
    for name in names or book["mortality"]["basis"].unique(maintain_order=True):
        try:
            reserves[name] = _reserve(_on_basis(book, name))
        except InputError:
            notes.append(f'The basis "{name}" does not cover every life, so it has no reserve.')
    rows = pl.DataFrame({"basis": [*reserves], "reserve": [*reserves.values()]}, {"basis": str, "reserve": float})
    return Outcome({ReservesByBasis: rows.with_columns(reserve_change=pl.col("reserve") - booked)}, notes=notes)
