"""The probabilities that the cohort meets: those of the experience where it can bear them, and else of the bases."""

from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags, Floats
from actuarial.pooling.cohort import Benefits, Probabilities
from actuarial.survival import AGES, Mortality, multiplied
from schemas.problems import InputError, Problem
from schemas.section import Sex
from schemas.transitions.tables import TransitionIntensities
from tasks.pooling.grid import Grid

MOVES = {
    "active_death": ("active", "dead"),
    "disabled_death": ("disabled", "dead"),
    "disability": ("active", "disabled"),
    "recovery": ("disabled", "active"),
    "early_retirement": ("active", "early_retired"),
    "unemployment": ("active", "unemployed"),
}
OTHER_EXITS = {"active_death": ("disability", "early_retirement", "unemployment"), "disabled_death": ("recovery",)}


class Scope(NamedTuple):
    """The settings that say who is priced, and which of the experience counts."""

    sexes: list[Sex] | None
    birth_year: int | None
    first_age: int
    retirement_ages: list[int]
    min_expected_deaths: float


class Lives:
    """One generation on the scheme's bases, with its experience. `widest` is the widest set of benefits priced."""

    def __init__(
        self,
        mortality: pl.DataFrame,
        pensioner_mortality: pl.DataFrame | None,
        intensities: pl.DataFrame | None,
        scope: Scope,
        widest: str,
        year: int,
    ) -> None:
        self.scope, self.birth_year = scope, scope.birth_year or year - scope.first_age
        self.experience = pl.DataFrame(schema=TransitionIntensities.types()) if intensities is None else intensities
        tables = {"mortality": mortality, "pensioner_mortality": pensioner_mortality}
        self._bases = {name: Mortality.from_frame(rows) for name, rows in tables.items() if rows is not None}
        self._pensioners = list(self._bases)[-1]
        known = Grid.of(mortality if widest == "old_age" else self.experience.filter(from_state="active")).sexes
        self.grid = Grid(tuple(sex for sex in SEXES if sex in (scope.sexes or known or SEXES)))

    def rates(self, from_age: int, setting: str, of_pensioners: bool = False) -> Floats:
        """q[sex, age] of a basis that is needed `from_age`. It is 0 at younger ages that the basis lacks."""
        name = self._pensioners if of_pensioners else "mortality"
        basis = self._bases[name]
        if not basis.covers(self.grid.places, from_age).all():
            message = (
                f"the basis {basis.coverage}, and {' and '.join(self.grid.sexes)} rates are needed from {from_age}."
            )
            remedy = f"Give it other_ages, or change {setting} or pooling.sexes."
            raise InputError(Problem(message, remedy, setting=f"pooling.{name}"))
        return basis.padded().cohort(self.grid.places, 0, self.birth_year + 1, len(AGES))

    def exposure(self, state: str) -> Floats:
        """It is NaN where the experience has no row."""
        return self.grid.array(self.experience.filter(from_state=state), "exposure")

    def observed(self, move: str) -> Floats:
        leaves, enters = MOVES[move]
        return self.grid.array(self.experience.filter(from_state=leaves, to_state=enters), "probability")

    def deaths(self, move: str, q: Floats) -> tuple[Floats, Flags]:
        """The experience's deaths with q in their gaps, and the rows that gave way to q for having too few lives."""
        seen, scope = self.observed(move), self.scope
        few = self.exposure(MOVES[move][0]) * q < scope.min_expected_deaths
        thin = few & ~np.isnan(seen) & (min(scope.retirement_ages) - 1 <= AGES)
        return np.where(np.isnan(seen) | thin, q, seen), thin

    def probabilities(self, benefits: Benefits, disabled_multiplier: float) -> tuple[Probabilities, dict[str, Flags]]:
        """With the rows of each state whose deaths were left out. Where there is no row, there are no other moves."""
        ages, first_age = self.scope.retirement_ages, self.scope.first_age
        working = self.rates(first_age, "pooling.first_age")
        retired = self.rates(min(ages), "pooling.retirement_ages", of_pensioners=True)
        p, left_out = {move: np.nan_to_num(self.observed(move)) for move in MOVES}, {}
        for move, later, multiplier in [
            ("active_death", "pensioner_death", 1),
            ("disabled_death", "disabled_pensioner_death", disabled_multiplier),
        ]:
            p[move], thin = self.deaths(move, multiplied(working, multiplier))
            p[later], thin_later = self.deaths(move, multiplied(retired, multiplier))
            left_out[MOVES[move][0]] = (thin & (max(ages) > AGES)) | (thin_later & (min(ages) <= AGES))
            # Where all of a few lives left in other ways, the basis's deaths are taken from among them.
            room, others = 1 - p[move], np.sum([p[name] for name in OTHER_EXITS[move]], axis=0)
            for name in OTHER_EXITS[move]:
                p[name] = p[name] * np.divide(room, others, out=np.ones_like(room), where=thin & (others > room))
        return Probabilities(**p).under(benefits), left_out if benefits else {"active": left_out["active"]}

    def notes(self, left_out: dict[str, Flags]) -> list[str]:
        notes = [f"Every age meets the basis's rates of the generation born in {self.birth_year}."]
        if len(self.grid.sexes) == 1:
            notes.append(f"Only {self.grid.sexes[0]} members are priced.")
        if self.experience.height:
            thin = self.named(left_out)
            but = f", but for these rows of too few lives: {thin}" if thin else ""
            notes.append(f"Deaths follow the experience wherever it has them{but}. Elsewhere they follow the basis.")
        return notes

    def named(self, rows: dict[str, Flags]) -> str:
        """Such as "active male 65-66 and disabled female 64; male 64", or nothing."""
        return " and ".join(f"{state} {self.grid.named(ages)}" for state, ages in rows.items() if ages.any())
