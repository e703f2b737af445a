"""Choices that make a fitted basis doubtful, each valued against the basis that the wiser choice would give."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, Unpack

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, from_grid
from actuarial.errors import ModelError
from actuarial.mortality.yardsticks import cohort_annuities
from actuarial.survival import Mortality
from engine.step import Caution, Outcome
from engine.wording import spans
from schemas.mortality.settings import IndexedBasis, LeeMiller, MovingAverage, ObservedBasis
from schemas.mortality.tables import MortalityDoubts
from schemas.problems import InputError
from tasks.mortality.fitting import fit
from tasks.mortality.projection import YEARS_AHEAD, ages_by_sex
from tasks.mortality.statistics import Statistics

AGES, RATE = np.array([65, 80, 90]), 0.02  # of the annuities that a doubt is valued on
NOTABLE = 0.01
PANDEMIC = {2020, 2021, 2022}
WIDEST_RANGE = 10  # excluded years that are further apart were hardly meant as a range
USUAL_YEARS, MOST_YEARS_BY_DEFAULT, MOST_YEARS = 50, 60, 80


class Doubt(NamedTuple):
    """It is told if it moves an annuity by the share `matters`, or cannot be valued."""

    kind: str
    why: str
    instead: str
    remedy: str
    alternative: Mortality | None
    matters: float = 0


class Inquiry:
    """A basis as it stands, which can be fitted again with other settings."""

    def __init__(self, basis: ObservedBasis, name: str, year: int, statistics: Statistics) -> None:
        assert statistics["tables"] is not None
        self.basis, self.name, self.year, self.statistics = basis, name, year, statistics
        fitted = fit(basis, name, statistics)
        self.central = fitted.projected(year + YEARS_AHEAD).times(basis.multiplier)
        self.years = sorted(set(fitted.years) - set(basis.exclude_years))

    def refitted(self, basis: ObservedBasis | None = None, **changes: object) -> Mortality | None:
        try:
            fitted = fit((basis or self.basis).model_copy(update=changes), self.name, self.statistics)
            return fitted.projected(self.year + YEARS_AHEAD).times(self.basis.multiplier)
        except (InputError, ModelError):
            return None

    def annuities(self, mortality: Mortality) -> Floats:
        return cohort_annuities(mortality, AGES, self.year, RATE)

    def doubts(self) -> Iterator[Doubt]:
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
        if (rises := self.central.q[:, -1] > self.central.q[:, 0] * (1 + 1e-9)).any():
            level = replace(self.central, q=np.minimum.accumulate(self.central.q, axis=1))
            why = f"has a trend that makes mortality rise: {ages_by_sex(rises)}"
            remedy = "If that matters, take the trend from more years, or leave those ages out of the fit."
            yield Doubt("rising", why, "those rates held level", remedy, level)

    def _excluding(self, kind: str, why: str, years: set[int]) -> Doubt:
        wise = sorted({*self.basis.exclude_years, *years})
        remedy = "Set that, unless you mean to keep those deaths in the basis."
        return Doubt(kind, why, f"exclude_years = {wise}", remedy, self.refitted(exclude_years=wise))


def _between_lone_years(years: set[int]) -> set[int]:
    """Someone who has listed a year beside its neighbour knows that each is to be listed."""
    lone = {year for year in years if years.isdisjoint({year - 1, year + 1})}
    pairs = (pair for pair in pairwise(sorted(years)) if lone.issuperset(pair))
    return {year for first, last in pairs if last - first <= WIDEST_RANGE for year in range(first + 1, last)}


def weigh_doubts(basis: ObservedBasis, name: str, year: int, **statistics: Unpack[Statistics]) -> Outcome:
    """Looks for doubtful choices in a basis, and values annuities on the wiser ones."""
    return weighed(Inquiry(basis, name, year, statistics))


def weighed(inquiry: Inquiry, reserve: Callable[[Mortality], float] | None = None) -> Outcome:
    """`reserve` values the annuities that rest on the basis."""
    annuities, warnings, parts = inquiry.annuities(inquiry.central), [], [pl.DataFrame(schema=MortalityDoubts.types())]
    for kind, why, instead, remedy, alternative, matters in inquiry.doubts():
        opening = f'The basis "{inquiry.name}" {why}. With {instead}'
        if alternative is None:
            warnings.append(
                Caution(f"{opening} it cannot be fitted as it stands. Consider more years, or another model.")
            )
            continue
        others = inquiry.annuities(alternative)
        changes = others.sum(axis=0) / annuities.sum(axis=0) - 1
        if abs(changes).max() < matters:
            continue
        axes: dict[str, Any] = {"basis": [inquiry.name], "doubt": [kind], "sex": SEXES, "age": AGES}
        parts.append(from_grid(axes, annuity=annuities, alternative=others, change=others / annuities - 1))
        at_stake = reserve(alternative) - reserve(inquiry.central) if reserve else None
        money = "" if at_stake is None else f", and the annuity reserve by {at_stake:+z,.0f}"
        warnings.append(
            Caution(f"{opening}, the value of a life annuity changes by {_by_age(changes)}{money}. {remedy}", at_stake)
        )
    return Outcome({MortalityDoubts: pl.concat(parts)}, warnings=warnings)


def _by_age(changes: Floats) -> str:
    *younger, oldest = (f"{change:+z.1%} at {age}" for age, change in zip(AGES, changes, strict=True))
    return f"{', '.join(younger)} and {oldest}"
