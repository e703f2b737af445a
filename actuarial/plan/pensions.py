"""The forms in which a benefit of 1 is paid when it falls due at a step's end."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from actuarial.arrays import Flags, Floats
from actuarial.plan.annuities import ONCE, While
from actuarial.plan.basis import Basis
from actuarial.plan.cells import Cells
from actuarial.plan.columns import before, ratio, tail_sums
from actuarial.plan.decrements import alive, with_a_spouse
from actuarial.plan.lives import Life

Parts = Mapping[While, Floats | float]


class Payments(Protocol):
    @property
    def value(self) -> Floats:
        """Today, by [cell, step]."""

    def annuities(self, amounts: Floats) -> Iterator[tuple[While, Floats]]:
        """The annuities that are expected to start at each step's end, when these amounts fall due."""


class Pensions:
    def __init__(self, cells: Cells, basis: Basis) -> None:
        self.cells, self.economy, self.lives = cells, basis.economy, basis.demography.lives
        self.rises = basis.economy.rises[cells.group]

    @property
    def discount(self) -> Floats:
        return self.cells.kept(self.economy.discount, lambda: self.economy.discount(self.cells.t))

    def once(self) -> "AtOnce":
        return self._kept("once", lambda: {ONCE: 1.0})

    def for_life(self, life: Life) -> "AtOnce":
        """a_x + h × share × (a_y − a_xy)."""

        def parts() -> Parts:
            if self.cells.spouses is None or not self.cells.spouse_share.any():
                return {While(life): 1.0}
            reversion, spouse = self._married * self.cells.spouse_share, self.lives.spouses
            return {While(life): 1.0, While(spouse=spouse): reversion, While(life, spouse): -reversion}

        return self._kept(life, parts)

    def to_the_spouse(self) -> "AtOnce":
        """h × a_y."""
        during = While(spouse=self.lives.spouses)
        return self._kept("spouse", lambda: {} if self.cells.spouses is None else {during: self._married})

    def on_retiring(self) -> "AtOnce":
        return self.once() if self.cells.terms.lump_sum else self.for_life(self.lives.pensioners)

    def deferred(self) -> "Deferred":
        return Deferred(self)

    @property
    def alive(self) -> Floats:
        return self.cells.kept(("alive", self.lives.in_service), lambda: alive(self.cells, self.lives))

    def annuity(self, during: While) -> Floats | float:
        """Its value when it starts."""
        if during == ONCE:
            return 1.0
        terms = (during, self.economy.discount, self.rises.indexation)
        return self.cells.kept(terms, lambda: self.cells.annuities(during, self.economy.discount).values(*terms))

    def _kept(self, form: Hashable, parts: Callable[[], Parts]) -> "AtOnce":
        """Benefits that are paid in the same form share its value, and so do the bases that give it the same one."""
        key = (form, self.lives.spouses)
        terms = (self.economy.discount, self.rises.indexation)
        return self.cells.kept((key, terms), lambda: AtOnce(self, self.cells.kept(key, parts)))

    @property
    def _married(self) -> Floats:
        return self.cells.kept(("married", self.lives.spouses), lambda: with_a_spouse(self.cells, self.lives))


@dataclass
class AtOnce:
    """So much of each annuity, from the step's end."""

    pensions: Pensions
    parts: Parts

    @cached_property
    def value(self) -> Floats:
        return self.pensions.discount * sum(part * self.pensions.annuity(during) for during, part in self.parts.items())

    def annuities(self, amounts: Floats) -> Iterator[tuple[While, Floats]]:
        return ((during, amounts * part) for during, part in self.parts.items())


class Deferred:
    """From r, or at once if past it. A death before then starts the spouse's share, on 31 December or at r."""

    def __init__(self, pensions: Pensions) -> None:
        self._own, self._spouses = pensions.on_retiring(), pensions.to_the_spouse()
        cells, indexation = pensions.cells, pensions.rises.deferred_indexation
        self._waiting, self._paid_later, self._index, self._retiring, self._dying, self._per_life = cells.kept(
            ("deferment", pensions.lives.in_service, indexation), lambda: _deferment(cells, pensions.alive, indexation)
        )

    @cached_property
    def value(self) -> Floats:
        due = self._retiring * self._own.value
        if self._dying.any():
            to_spouse = self._index * self._spouses.value
            due += self._dying * np.where(self._paid_later, np.roll(to_spouse, -1, axis=1), to_spouse)
        return np.where(self._waiting, tail_sums(due)[:, 1:] * self._per_life, self._own.value)

    def annuities(self, amounts: Floats) -> Iterator[tuple[While, Floats]]:
        held = before((amounts * self._per_life).cumsum(axis=1))
        yield from self._own.annuities(amounts * ~self._waiting + held * self._retiring)
        if self._dying.any():
            died = held * self._dying
            paid = died * ~self._paid_later + np.roll(died * self._paid_later, 1, axis=1)
            yield from self._spouses.annuities(paid * self._index)


def _deferment(cells: Cells, living: Floats, indexation: float) -> tuple[Flags, Flags, Floats, Floats, Floats, Floats]:
    """What of a deferred pension does not rest on the discount rate or on the annuities."""
    waiting, index = cells.t < cells.years_to_normal_age, np.exp(np.log1p(indexation) * cells.t)
    waited, indexed = before(waiting.astype(np.float64)), living * index
    retiring = waited * ~waiting * indexed
    dying = waited * (before(living) - living) * cells.terms.death.pension_share
    return waiting, cells.is_birthday & waiting, index, retiring, dying, ratio(waiting, indexed)
