"""Choices that make a fitted basis doubtful, each valued against the basis that the wiser choice would give."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, Unpack

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, from_grid
from actuarial.errors import ModelError
from actuarial.mortality.yardsticks import AGES, cohort_annuities
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Caution, Outcome
from engine.wording import spans
from schemas.mortality.settings import FamilyBasis, IndexedBasis, LeeCarter, LeeMiller, MovingAverage, ObservedBasis
from schemas.mortality.tables import MortalityDoubts
from schemas.problems import InputError
from tasks.mortality.fitting import fit
from tasks.mortality.projection import YEARS_AHEAD, ages_by_sex
from tasks.mortality.statistics import Fitting, fitted_bases, fitting

NOTABLE, NEGLIGIBLE, ASTRAY = 0.01, 0.0005, 0.1  # changes in the value of an annuity
EVERY_AGE = np.arange(AGES[-1] + 1)
PANDEMIC = {2020, 2021, 2022}
WIDEST_RANGE = 10  # excluded years that are further apart were hardly meant as a range
USUAL_YEARS, MOST_YEARS_BY_DEFAULT, MOST_YEARS = 50, 60, 80


class Suspect(Fitting):
    relied_on: bool


class Doubt(NamedTuple):
    """It is told if it moves an annuity by the share `matters`, or cannot be valued."""

    kind: str
    why: str
    instead: str
    remedy: str
    alternative: Mortality | None
    matters: float = 0


def suspects(run: Run) -> Iterator[Suspect]:
    """Every fitted basis. One is relied on if a model values on it, or another basis is built from it."""
    settings = [each for section in run.settings.sections.values() for each in section.assumptions]
    named = [each.value for each in settings if each.key.endswith(("mortality", ".other_ages"))]
    named += [each.key.partition(".weights.")[2] for each in settings]
    for name, basis in fitted_bases(run).items():
        yield Suspect(relied_on=name in named, **fitting(run, name, basis))


class Inquiry:
    """A basis as it stands, which can be fitted again with other settings."""

    def __init__(self, given: Fitting) -> None:
        self.given, self.basis, self.year = given, given["basis"], given["year"]
        fitted = fit(self.basis, given["name"], given)
        self.central = fitted.projected(self.year + YEARS_AHEAD).times(self.basis.multiplier)
        self.years = sorted(set(fitted.years) - set(self.basis.exclude_years))

    def refitted(self, basis: ObservedBasis | None = None, **changes: object) -> Mortality | None:
        try:
            fitted = fit((basis or self.basis).model_copy(update=changes), self.given["name"], self.given)
            return fitted.projected(self.year + YEARS_AHEAD).times(self.basis.multiplier)
        except (InputError, ModelError):
            return None

    def of_the_years(self) -> Iterator[Doubt]:
        excluded = set(self.basis.exclude_years)
        between = _between_lone_years(excluded) & set(self.years)
        if between:
            why = f"keeps {spans(between)}, because exclude_years is a list of years and not a range"
            yield self._excluding("range", why, between)
        if (unusual := PANDEMIC & set(self.years)) - between:
            why = f"rests on {spans(unusual)}, and so carries the excess deaths of the pandemic into the future"
            level_years = self.basis.level_years if isinstance(self.basis, MovingAverage | LeeMiller) else 1
            starts_there = not PANDEMIC.isdisjoint(self.years[-level_years:])
            yield self._excluding("pandemic", why, PANDEMIC)._replace(matters=0 if starts_there else NOTABLE)
        first, last = self.years[0], self.years[-1]
        longest = MOST_YEARS if self.basis.first_year else MOST_YEARS_BY_DEFAULT
        if isinstance(self.basis, IndexedBasis) and last - first >= longest:
            why = f"is fitted to the {last - first + 1} years from {first}, so its trend is in part that of another era"
            recent = last - USUAL_YEARS + 1
            remedy = "Set that, unless you expect the future to be like the whole period."
            yield Doubt("long_fit", why, f"first_year = {recent}", remedy, self.refitted(first_year=recent), NOTABLE)

    def of_the_trend(self) -> Iterator[Doubt]:
        q = self.central.q
        if (rises := q[:, -1] > q[:, 0] * (1 + 1e-9)).any():
            level = replace(self.central, q=np.where(rises[:, None], np.minimum.accumulate(q, axis=1), q))
            why = f"has a trend that makes mortality rise: {ages_by_sex(rises)}"
            remedy = "If that matters, take the trend from more years, or leave those ages out of the fit."
            yield Doubt("rising", why, "those rates held level", remedy, level)

    def of_the_model(self) -> Iterator[Doubt]:
        if not isinstance(basis := self.basis, FamilyBasis):
            return
        same_cells = LeeCarter(
            model="lee-carter",
            first_year=self.years[0],
            exclude_years=sorted(set(range(self.years[0], self.year + 1)) - set(self.years)),
            **basis.model_dump(include={"ages", "clip_cohorts", "level_years"}),
        )
        if (usual := self.refitted(same_cells)) is None:
            apart = np.zeros(len(SEXES))
        else:
            apart = (cohort_annuities(self.central, self.year) / cohort_annuities(usual, self.year) - 1)[:, 0]
        told = " and ".join(f"{each:+z.0%} for {who}" for who, each in zip(("women", "men"), apart, strict=True))
        faults = []
        if basis.model == "renshaw-haberman":
            faults.append("is a Renshaw-Haberman fit, whose projection is often not credible")
        if abs(apart).max() > ASTRAY:
            faults.append(f"strays from Lee-Carter: its annuity at {AGES[0]} differs by {told}")
        if faults:
            remedy = "Compare the bases in [mortality_comparison] and [backtest] before you value on this one."
            yield Doubt("model", ", and it ".join(faults), 'model = "lee-carter" on the same cells', remedy, usual)

    def _excluding(self, kind: str, why: str, years: set[int]) -> Doubt:
        wise = sorted({*self.basis.exclude_years, *years})
        remedy = "Set that, unless you mean to keep those deaths in the basis."
        return Doubt(kind, why, f"exclude_years = {wise}", remedy, self.refitted(exclude_years=wise))


def _between_lone_years(years: set[int]) -> set[int]:
    """Someone who has listed a year beside its neighbour knows that each is to be listed."""
    lone = {year for year in years if years.isdisjoint({year - 1, year + 1})}
    pairs = (pair for pair in pairwise(sorted(years)) if lone.issuperset(pair))
    return {year for first, last in pairs if last - first <= WIDEST_RANGE for year in range(first + 1, last)}


def weigh_doubts(**suspect: Unpack[Suspect]) -> Outcome:
    """Looks for doubtful choices in a basis, and values annuities on the wiser ones."""
    return weighed(suspect)


def weighed(suspect: Suspect, reserve: Callable[[Mortality], float] | None = None) -> Outcome:
    """`reserve` values the project's annuities, if they rest on the basis."""
    inquiry, name, year = Inquiry(suspect), suspect["name"], suspect["year"]
    doubts = [*inquiry.of_the_model()] if suspect["relied_on"] or reserve else []
    doubts += [*inquiry.of_the_years(), *inquiry.of_the_trend()]
    annuities, warnings, parts = cohort_annuities(inquiry.central, year, EVERY_AGE), [], []
    for kind, why, instead, remedy, alternative, matters in doubts:
        opening = f'The basis "{name}" {why}. With {instead}'
        if alternative is None:
            warnings.append(Caution(f"{opening} it cannot be fitted. Consider other years, or another model."))
            continue
        others = cohort_annuities(alternative, year, EVERY_AGE)
        changes = others.sum(axis=0) / annuities.sum(axis=0) - 1
        if abs(changes[AGES]).max() < matters:
            continue
        axes: dict[str, Any] = {"basis": [name], "doubt": [kind], "sex": SEXES, "age": AGES}
        ours, theirs = annuities[:, AGES], others[:, AGES]
        parts.append(from_grid(axes, annuity=ours, alternative=theirs, change=theirs / ours - 1))
        largest = abs(changes).max()
        at_stake = reserve(alternative) - reserve(inquiry.central) if reserve and largest > NEGLIGIBLE else None
        money = "" if at_stake is None else f", and the annuity reserve by {at_stake:+z,.0f}"
        text = f"{opening}, the value of a life annuity changes by {_by_age(changes)}{money}. {remedy}"
        warnings.append(Caution(text, at_stake))
    return Outcome(
        {MortalityDoubts: pl.concat([pl.DataFrame(schema=MortalityDoubts.types()), *parts])}, warnings=warnings
    )


def _by_age(changes: Floats) -> str:
    """At the usual ages and, where those hardly move, at the age that moves most."""
    if abs(changes).max() <= NEGLIGIBLE:
        return f"less than {NEGLIGIBLE:.2%} at any age up to {EVERY_AGE[-1]}"
    ages = AGES if abs(changes[AGES]).max() > NOTABLE / 2 else np.unique([abs(changes).argmax(), *AGES])
    *younger, oldest = (f"{changes[age]:+z.1%} at {age}" for age in ages)
    return f"{', '.join(younger)} and {oldest}"
