"""Choices that make a basis doubtful, each with the basis that the wiser choice would give."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Unpack

import numpy as np
import polars as pl

from actuarial.arrays import SEXES
from actuarial.errors import ModelError
from actuarial.mortality.yardsticks import AGES, cohort_annuities
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Outcome, rows
from engine.wording import spans
from schemas.mortality.given import OwnTable
from schemas.mortality.published import MortalityRates
from schemas.mortality.settings import FamilyBasis, IndexedBasis, LeeCarter, LeeMiller, MovingAverage, ObservedBasis
from schemas.problems import InputError
from tasks.mortality.chosen_tables import PEOPLE, OtherSex, chosen_tables
from tasks.mortality.fitting import fit
from tasks.mortality.makeup import all_bases
from tasks.mortality.naming import known_basis
from tasks.mortality.projection import YEARS_AHEAD, ages_by_sex
from tasks.mortality.stakes import Doubt, Reserve, at_any_age, for_pensioners, valued
from tasks.mortality.statistics import Statistics, assumed, statistics_for

ASTRAY = 0.1  # a change in the value of an annuity
WOMEN_OUTLIVE_BY = 4  # years, as a rule of thumb
PANDEMIC = {2020, 2021, 2022}
WIDEST_RANGE = 10  # excluded years that are further apart were hardly meant as a range
USUAL_YEARS, MOST_YEARS_BY_DEFAULT, MOST_YEARS = 50, 60, 80


class Suspect(Statistics):
    """A step's arguments. Only a table has `rates` as they were given, and `projected`."""

    basis: ObservedBasis | OwnTable
    name: str
    year: int
    relied_on: bool
    rates: pl.DataFrame | None
    projected: pl.DataFrame | None


def suspects(run: Run) -> Iterator[Suspect]:
    """Every fitted basis and table. One is relied on if a model uses it, or a basis that is made from it."""
    makeup = all_bases(run)
    settings = [each for section in run.settings.sections.values() for each in section.assumptions]
    named = [each.value for each in settings if each.key.endswith("mortality")]
    used = makeup.within(*(name for name in makeup.bases if name in named))
    for name, basis in makeup.bases.items():
        if isinstance(basis, ObservedBasis | OwnTable):
            is_table = isinstance(basis, OwnTable)
            yield Suspect(
                basis=assumed(run, name, basis),
                name=name,
                year=run.year,
                relied_on=name in used,
                rates=rows(MortalityRates) if is_table else None,
                projected=known_basis(run, name, "mortality") if is_table else None,
                **statistics_for(basis),
            )


class Inquiry:
    """A fitted basis as it stands, which can be fitted again with other settings."""

    def __init__(self, basis: ObservedBasis, given: Suspect) -> None:
        self.given, self.basis, self.year = given, basis, given["year"]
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
            doubt = self._excluding("pandemic", why, PANDEMIC)
            yield doubt if starts_there else doubt._replace(matters=for_pensioners)
        first, last = self.years[0], self.years[-1]
        longest = MOST_YEARS if self.basis.first_year else MOST_YEARS_BY_DEFAULT
        if isinstance(self.basis, IndexedBasis) and last - first >= longest:
            why = f"is fitted to the {last - first + 1} years from {first}, so its trend is in part that of another era"
            recent = last - USUAL_YEARS + 1
            remedy = "Set that, unless you expect the future to be like the whole period."
            wiser = self.refitted(first_year=recent)
            yield Doubt("long_fit", why, f"first_year = {recent}", remedy, wiser, for_pensioners)

    def of_the_trend(self) -> Iterator[Doubt]:
        q = self.central.q
        if (rises := q[:, -1] > q[:, 0] * (1 + 1e-9)).any():
            level = replace(self.central, q=np.where(rises[:, None], np.minimum.accumulate(q, axis=1), q))
            why = f"has a trend that makes mortality rise: {ages_by_sex(rises)}"
            remedy = "If that matters, take the trend from more years, or leave those ages out of the fit."
            yield Doubt("rising", why, "those rates held level", remedy, level, at_any_age)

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
        why = ", and it ".join(faults) or f"is within {ASTRAY:.0%} of Lee-Carter at {AGES[0]}, the only age tested"
        remedy = "Compare the bases in [mortality_comparison] and [backtest] before you value on this one."
        if faults or usual is not None:
            yield Doubt("model", why, 'model = "lee-carter" on the same cells', remedy, usual, lambda _: bool(faults))

    def _excluding(self, kind: str, why: str, years: set[int]) -> Doubt:
        wise = sorted({*self.basis.exclude_years, *years})
        remedy = "Set that, unless you mean to keep those deaths in the basis."
        return Doubt(kind, why, f"exclude_years = {wise}", remedy, self.refitted(exclude_years=wise))


def _between_lone_years(years: set[int]) -> set[int]:
    """Someone who has listed a year beside its neighbour knows that each is to be listed."""
    lone = {year for year in years if years.isdisjoint({year - 1, year + 1})}
    pairs = (pair for pair in pairwise(sorted(years)) if lone.issuperset(pair))
    return {year for first, last in pairs if last - first <= WIDEST_RANGE for year in range(first + 1, last)}


def _of_the_other_sex(table: Mortality, mistake: OtherSex) -> Doubt:
    """The right table is not at hand, so this one's ages are shifted in its place."""
    sex, q = SEXES.index(mistake.sex), table.q.copy()
    shift, way = (-WOMEN_OUTLIVE_BY, "younger") if mistake.sex == "female" else (WOMEN_OUTLIVE_BY, "older")
    ages = np.clip(np.arange(q.shape[-1]) + shift, table.first_ages[sex], q.shape[-1] - 1)
    q[sex] = np.where(q[sex] < 1, q[sex][:, ages], q[sex])
    instead = f"{PEOPLE[mistake.sex]} taken as {WOMEN_OUTLIVE_BY} years {way}, as a rough guide"
    return Doubt(f"table_of_{PEOPLE[mistake.sex]}", mistake.fault, instead, mistake.remedy, replace(table, q=q))


def weigh_doubts(**suspect: Unpack[Suspect]) -> Outcome:
    """Looks for doubtful choices in a basis, and values annuities on the wiser ones."""
    return weighed(suspect)


def weighed(suspect: Suspect, reserve: Reserve | None = None) -> Outcome:
    """There is a `reserve` if the project's annuities rest on the basis."""
    basis, name = suspect["basis"], suspect["name"]
    if isinstance(basis, OwnTable):
        assert suspect["rates"] is not None and suspect["projected"] is not None
        central = Mortality.from_frame(suspect["projected"])
        mistaken = chosen_tables(MortalityRates, suspect["rates"], basis.name, f"mortality.{name}.name").mistaken
        doubts = [_of_the_other_sex(central, mistake) for mistake in mistaken]
    else:
        inquiry = Inquiry(basis, suspect)
        central, doubts = inquiry.central, [*inquiry.of_the_model()] if suspect["relied_on"] or reserve else []
        doubts += [*inquiry.of_the_years(), *inquiry.of_the_trend()]
    return valued(doubts, name, central, suspect["year"], reserve)
