"""What a basis is made of. A blend, an `experience` basis and a table with `other_ages` take rates from other bases.

Whatever is asked of the bases at the bottom, such as their past rates or those of another fit, follows up from there.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from actuarial.arrays import Flags, Floats, Ints
from actuarial.mortality.blend import blended
from actuarial.survival import OLDEST_AGE, Mortality, multiplied
from engine.run import Run
from engine.step import resting_on
from schemas.mortality.basis import Basis
from schemas.mortality.given import Blend, ExperienceBasis, OwnTable
from schemas.mortality.settings import Bases, ObservedBasis
from tasks.mortality.naming import known_basis
from tasks.mortality.projection import rates_in

STANDARD = "experience_study.mortality"
Projections = Mapping[str, Mortality]


@dataclass(frozen=True)
class Makeup:
    """The settings of some bases and of all their parts, and the name of the experience study's standard."""

    bases: Mapping[str, Basis]
    standard: str | None = None

    def parts(self, name: str) -> dict[str, float]:
        """The bases that one takes rates from, with their weights. A table's `other_ages` only fills it in."""
        match self.bases[name]:
            case Blend(weights=weights):
                parts = weights
            case ExperienceBasis() if self.standard is not None:
                parts = {self.standard: 1}
            case OwnTable(other_ages=str(other)):
                parts = {other: 0}
            case _:
                parts = {}
        return {part: weight for part, weight in parts.items() if part in self.bases}

    def within(self, *names: str) -> list[str]:
        """These bases, their parts, the parts of those, and so on."""
        reached = list(names)
        for each in reached:
            reached += [part for part in self.parts(each) if part not in reached]
        return reached

    def made_from(self, name: str) -> list[str]:
        """A basis, and all that take rates from it."""
        return [each for each in self.bases if name in self.within(each)]

    def fitted_weights(self, name: str) -> dict[str, float]:
        """The weight that each fitted basis has in this one."""
        weights = {name: 1.0} if isinstance(self.bases[name], ObservedBasis) else {}
        for part, weight in self.parts(name).items():
            for fitted, its in self.fitted_weights(part).items() if weight else ():
                weights[fitted] = weights.get(fitted, 0) + weight * its
        return weights

    def rates(
        self, name: str, stored: Projections, own: Callable[[str], Floats], sex: Ints, age: Ints, *, scaled: bool = True
    ) -> Floats:
        """A basis's q at some cells, if the bases with rates of their `own` had those. `stored` has them as they are.

        Unless `scaled`, the multipliers that are applied on the way are left out.
        """

        def of(part: str, multiplier: Floats | float = 1) -> Floats:
            return multiplied(self.rates(part, stored, own, sex, age, scaled=scaled), multiplier if scaled else 1)

        match basis := self.bases[name]:
            case Blend():
                weights = {part: weight for part, weight in sorted(basis.weights.items()) if weight}
                mean = blended([of(part) for part in weights], list(weights.values()))
                return multiplied(mean, basis.multiplier if scaled else 1)
            case ExperienceBasis() if self.standard is not None:
                return of(self.standard, _multipliers(stored[name], stored[self.standard])[sex])
            case OwnTable(other_ages=str(other)):
                borrowed = _borrowed(stored[name], stored[other].times(basis.multiplier))
                return np.where(borrowed[sex, np.minimum(age, OLDEST_AGE)], of(other, basis.multiplier), own(name))
        return own(name)

    def restated(self, name: str, stored: Projections, changed: Projections) -> Mortality:
        """A basis as it would be if some of its parts were `changed`."""
        if name in changed:
            return changed[name]
        sex, t, age = np.ix_(*map(np.arange, stored[name].q.shape))
        year, given = stored[name].first_year + t, {**stored, **changed}
        taken_whole = replace(self, bases={**self.bases, **dict.fromkeys(changed, Basis(multiplier=1))})
        q = taken_whole.rates(name, stored, lambda each: given[each].at(sex, age, year), sex, age)
        return replace(stored[name], q=q)


def _multipliers(scaled: Mortality, standard: Mortality) -> Floats:
    """By sex, read from the rates that did not reach 1."""
    told = (standard.q > 0) & (scaled.q < 1)
    return np.asarray(np.divide(scaled.q, standard.q, out=np.zeros_like(scaled.q), where=told).max(axis=(1, 2)))


def _borrowed(table: Mortality, other: Mortality) -> Flags:
    """[sex, age] at which a table has the rates of the other basis in every year."""
    years = table.first_year + np.arange(table.q.shape[1])
    return np.asarray((rates_in(table, years) == rates_in(other, years)).all(axis=1))


def all_bases(run: Run) -> Makeup:
    """For deciding which steps there are."""
    return Makeup(run.section(Bases) or {}, run.setting(STANDARD).value)


def makeup_of(run: Run, *names: str) -> Makeup:
    """Of these bases, as an argument of a step."""
    everything = all_bases(run)
    bases = {name: everything.bases[name] for name in everything.within(*names)}
    studied = any(isinstance(basis, ExperienceBasis) for basis in bases.values())
    keys = [*(f"mortality.{name}" for name in bases), *[STANDARD] * studied]
    lineage = (each for key in keys for each in run.setting(key).assumptions)
    return resting_on(Makeup(bases, everything.standard if studied else None), lineage)


def rates_within(run: Run, name: str, key: str) -> dict[str, pl.DataFrame]:
    """The rows of `projected_mortality` of the basis that `key` names and of its parts, as further arguments."""
    known_basis(run, name, key)
    return {f"rates of {each}": known_basis(run, each, key) for each in all_bases(run).within(name)}


def projections(*frames: pl.DataFrame) -> dict[str, Mortality]:
    """By name, from rows of `projected_mortality`."""
    return {rows["basis"][0]: Mortality.from_frame(rows) for frame in frames for rows in frame.partition_by("basis")}
