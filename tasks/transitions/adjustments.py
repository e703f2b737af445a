"""The adjustments to the transition probabilities, made one after another, each for one sex at a time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Flags, Floats
from actuarial.confidence import Estimate, added
from actuarial.errors import ModelError
from actuarial.transitions import intensities as transitions
from actuarial.transitions.graduation import whittaker_henderson
from engine.wording import spans
from schemas.problems import InputError, Problem
from schemas.rate_tables import table_named
from schemas.table import STATES
from schemas.transitions.adjustments import (
    AnyAdjustment,
    Cap,
    GrossUp,
    Move,
    RaiseAgeLimit,
    Scale,
    Smooth,
    TransitionAdjustments,
)
from schemas.transitions.tables import EXITS
from tasks.transitions.cells import CELL, chosen_by, named


class Done(NamedTuple):
    words: str
    factor: float | None = None


class Probabilities:
    """q[cell, exit] with its confidence limits, which start crude and change with each adjustment."""

    def __init__(self, cells: pl.DataFrame, central: bool, references: pl.DataFrame | None) -> None:
        self.cells, self.central, self.references = cells, central, references
        self.ages, self.events = cells["age"].to_numpy(), cells.select(EXITS).to_numpy().astype(np.float64)
        self.exposure: Floats = cells["exposure"].to_numpy().copy()
        self.crude = transitions.crude_probabilities(self.events, self.exposure, central)
        self.estimate: Floats = np.stack(self.crude)  # [value, lower or upper; cell; exit]
        self.reasons = np.full(self.events.shape, "", dtype=object)

    @property
    def q(self) -> Floats:
        return self.estimate[0, ...]

    @property
    def heads(self) -> Floats:
        return transitions.heads(self.events, self.exposure, self.central)

    def adjust(self, adjustments: Sequence[AnyAdjustment]) -> pl.DataFrame:
        """Makes the adjustments, and gives the rows of `transition_adjustments`."""
        account = []
        for number, adjustment in enumerate(adjustments, start=1):
            setting, chosen = f"intensities.adjustments[{number}]", chosen_by(adjustment, self.cells)
            if not chosen.any():
                message = "it matches no row of the experience."
                raise InputError(Problem(message, "Check its ages and states.", setting=setting))
            for sex in SEXES:
                if (rows := chosen & (self.cells["sex"] == sex).to_numpy()).any():
                    try:
                        account.append({"number": number, "sex": sex, **self._make(adjustment, rows, setting)})
                    except ModelError as error:
                        raise InputError(
                            Problem(f"for {sex}s, {error.message}", error.remedy, setting=setting)
                        ) from None
            if too_many := named(self.cells.filter(self.q.sum(axis=1) > 1 + transitions.ROUNDING)):
                message = f"it makes the exits add up to more than 1 at: {too_many}."
                raise InputError(Problem(message, "Make it milder, or change its ages.", setting=setting))
        return pl.DataFrame(account, schema=TransitionAdjustments.types())

    def _make(self, adjustment: AnyAdjustment, rows: Flags, setting: str) -> dict[str, Any]:
        before, heads_before = self.q.copy(), self.heads.copy()
        exits = slice(None) if isinstance(adjustment, GrossUp) else STATES.index(adjustment.enters)
        match adjustment:
            case GrossUp():
                done = self._gross_up(adjustment, rows)
            case Scale():
                self.estimate[:, rows, exits] *= adjustment.factor
                done = Done(f"scaled by {adjustment.factor:g}", adjustment.factor)
            case Cap():
                done = self._cap(adjustment, rows, setting)
            case Move():
                done = self._move(adjustment, rows)
            case RaiseAgeLimit():
                done = self._raise_age_limit(adjustment, rows)
            case Smooth():
                done = self._smooth(adjustment, rows)
        self.estimate.clip(max=np.maximum(self.q, 1), out=self.estimate)
        changed = self.q != before
        self.reasons[changed] += f"; {done.words}" + (f": {adjustment.reason}" if adjustment.reason else "")
        return {
            "kind": adjustment.kind,
            "transition": None if isinstance(adjustment, GrossUp) else adjustment.transition,
            "factor": done.factor,
            "rows_changed": changed.sum(),
            "moves_before": (heads_before[:, None] * before)[rows, exits].sum(),
            "moves_after": (self.heads[:, None] * self.q)[rows, exits].sum(),
            "reason": adjustment.reason,
        }

    def _gross_up(self, gross_up: GrossUp, rows: Flags) -> Done:
        self.estimate[:, rows] *= transitions.gross_up(self.q[rows], gross_up.factor, self.central)[:, None]
        self.exposure[rows] *= gross_up.factor
        return Done(f"exposure grossed up by {gross_up.factor:g}", gross_up.factor)

    def _cap(self, cap: Cap, rows: Flags, setting: str) -> Done:
        assert self.references is not None
        table = table_named(self.references, cap.reference, f"{setting}.reference").filter(to_state=cap.enters)
        beside = self.cells.join(table.rename({"from_state": "state"}), CELL, "left", maintain_order="left")
        ceiling, j = cap.reference_factor * beside["probability"].to_numpy(), STATES.index(cap.enters)
        if lacking := spans(self.ages[rows & np.isnan(ceiling) & (self.q[:, j] > 0)]):
            message = f"the reference has no {cap.transition} at ages {lacking}."
            raise ModelError(message, "Add those rows to reference_transitions, or narrow the ages of the cap.")
        self.estimate[:, rows, j] = np.fmin(self.estimate[:, rows, j], ceiling[rows])
        times = f"{cap.reference_factor:g} × " if cap.reference_factor != 1 else ""
        return Done(f"capped at {times}{cap.reference or 'the reference'}", cap.reference_factor)

    def _move(self, move: Move, rows: Flags) -> Done:
        source, target = STATES.index(move.enters), STATES.index(move.to)
        both = Estimate(*self.estimate[:, rows][..., [target, source]])
        self.estimate[:, rows, target] = added(both.times([1, move.share]))
        self.estimate[:, rows, source] *= 1 - move.share
        return Done(f"{100 * move.share:g}% of {move.enters} moved to {move.to}", move.share)

    def _raise_age_limit(self, rule: RaiseAgeLimit, rows: Flags) -> Done:
        j, ages, heads = STATES.index(rule.enters), self.ages[rows], self.heads[rows]
        counted = np.isin(STATES, [rule.enters, *rule.together_with])
        if rule.population == "cohort" and (gaps := set(range(ages[0], ages[-1])) - set(ages)):
            raise ModelError(f"a cohort cannot pass ages {spans(gaps)}, which have no exposure.", "Narrow the ages.")

        def total(q: Floats) -> float:
            people = transitions.cohort_heads(q) if rule.population == "cohort" else heads
            return float((people[:, None] * q[:, counted]).sum())

        of_exit = np.arange(len(STATES)) == j
        below, at_limit = np.outer(ages < rule.age_limit, of_exit), np.outer(ages == rule.age_limit, of_exit)
        factor = transitions.raise_age_limit(self.q[rows], below, at_limit, total)
        # The new probability rests on the moves at the limit and below it, so it has the relative error of their sum.
        moves = added(Estimate(*self.estimate[:, rows, j]).times(heads * (ages <= rule.age_limit)))
        limit = rows & (self.ages == rule.age_limit)
        self.estimate[:, limit, j] = np.array(moves)[:, None] / moves.value * factor * self.q[limit, j]
        closed = chosen_by(rule.model_copy(update={"ages": None, "sex": self.cells["sex"].filter(rows)[0]}), self.cells)
        self.estimate[:, closed & (self.ages < rule.age_limit), j] = 0
        return Done(f"age limit raised to {rule.age_limit}, with a factor of {factor:.4g} there", factor)

    def _smooth(self, smooth: Smooth, rows: Flags) -> Done:
        j, places = STATES.index(smooth.enters), self.ages[rows] - self.ages[rows][0]
        heads, moves = self.heads[rows], self.heads[rows] * self.q[rows, j]
        # Earlier scaling changes the expected moves, but not the weight of the evidence.
        evidence = self.events[rows, j].sum() / moves.sum() if moves.any() else 0
        by_age = (np.bincount(places, evidence * each).astype(np.float64) for each in (moves, heads))
        smoothed = whittaker_henderson(next(by_age), next(by_age), smooth.smoothness, smooth.order)
        self.estimate[:, rows, j] = np.stack(smoothed)[:, places]
        return Done("smoothed")
