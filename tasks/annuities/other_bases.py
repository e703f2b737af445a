"""The annuity reserve on other mortality than its own: what is at stake in a doubt, and in the choice of a basis."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Unpack

import polars as pl

from actuarial.annuities.valuation import annuity_factors
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Outcome, Step
from schemas.mortality.comparison import ComparisonSettings, MortalityBootstrap, ReservesByBasis
from schemas.mortality.tables import MortalityDoubts
from schemas.problems import InputError
from tasks.annuities.book import Book, book_arguments, portfolio_of, unused_bases
from tasks.mortality.bootstrap import Redrawing, bootstrapped, redrawings
from tasks.mortality.doubts import Suspect, suspects, weighed
from tasks.mortality.makeup import Makeup, all_bases, makeup_of, projections


class SuspectWithBook(Suspect, Book):
    makeup: Makeup  # of the bases that are made from the suspect


class RedrawingWithBook(Redrawing, Book): ...


def steps_on_other_bases(run: Run) -> Iterator[Step]:
    """Without annuities, the mortality model lists the doubts and the bootstrap itself."""
    book = book_arguments(run)
    for suspect in suspects(run):
        makeup = makeup_of(run, *all_bases(run).made_from(suspect["name"]))
        doubted: SuspectWithBook = {**suspect, **book, "makeup": makeup}
        yield Step(f"doubts.{suspect['name']}", doubts_in_money, gives=[MortalityDoubts], **doubted)
    if run.has("mortality_comparison"):
        names = run.assumed(ComparisonSettings).bases
        yield Step("mortality_comparison.reserves", reserves_by_basis, gives=[ReservesByBasis], names=names, **book)
        for redrawing in redrawings(run):
            redrawn: RedrawingWithBook = {**redrawing, **book}
            yield Step(f"bootstrap.{redrawing['name']}", bootstrap_in_money, gives=[MortalityBootstrap], **redrawn)


def _reserve(book: Book) -> float:
    return float(annuity_factors(portfolio_of(book)).reserves.sum())


def _on_basis(book: Book, name: str) -> Book:
    """Claimants who have a basis of their own keep it."""
    return {**book, "settings": book["settings"].model_copy(update={"mortality": name})}


def _reserve_with(book: Book, changed: Mapping[str, Mortality]) -> float:
    """With other rates for the bases of those names."""
    kept = book["mortality"].filter(~pl.col("basis").is_in(list(changed)))
    rows = [rates.to_frame().with_columns(basis=pl.lit(name)) for name, rates in changed.items()]
    return _reserve({**book, "mortality": pl.concat([kept, *rows], how="diagonal")})


def doubts_in_money(**given: Unpack[SuspectWithBook]) -> Outcome:
    """Looks for doubtful choices in a basis, and values the annuities on the wiser ones."""
    name, makeup, unused = given["name"], given["makeup"], unused_bases(given)
    affected = [each for each in makeup.made_from(name) if f"mortality.{each}" not in unused]
    parts = makeup.within(*affected)

    def reserve(rates: Mortality) -> float:
        stored = projections(given["mortality"].filter(pl.col("basis").is_in(parts)))
        return _reserve_with(given, {each: makeup.restated(each, stored, {name: rates}) for each in affected})

    unread = unused - {f"mortality.{each}" for each in (name, *parts)}
    return replace(weighed(given, reserve if affected else None), unread=unread)


def bootstrap_in_money(**given: Unpack[RedrawingWithBook]) -> Outcome:
    """Builds a basis again and again from redrawn deaths, and values the annuities on each."""
    book = _on_basis(given, given["name"])
    outcome = bootstrapped(given, lambda rates: _reserve_with(book, {given["name"]: rates}))
    return replace(outcome, unread=unused_bases(book))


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
