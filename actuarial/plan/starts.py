"""Pensions that start at any age and time, as mixtures of pensions that start at whole months of both.

So the long sums over a life's payments are done only for the few lives that are a whole number of months old. With
instalments the mixture is linear, as in the annuity book. A pension paid continuously takes five months, which
leaves no error in the tenth digit.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import coo_array

from actuarial.arrays import Flags, Floats, Ints
from actuarial.dates import MONTHS
from actuarial.plan.columns import lagrange_weights, renumbered
from actuarial.plan.lives import Nodes, People

_MARGIN = 8  # months by which a node can lie outside its member's year of age
_SPAN = MONTHS + 2 * _MARGIN + 1


class Starts:
    """A point is a node, which is a member and perhaps a spouse, and the `month` in which its pension starts.

    Months count from the start of `first_year`, which is 0 for the coming year. Where no start is `possible`, the
    interpolated value is 0.
    """

    def __init__(
        self, members: People, spouses: People | None, t: Floats, possible: Flags, first_year: int, continuous: bool
    ) -> None:
        self.shape, self.first_year, order = t.shape, first_year, 5 if continuous else 2
        some, month, weight = _nearest_months(t[possible] - first_year, order)
        entry = np.flatnonzero(possible)[some]
        some, age, nearness = _nearest_months((members.age[:, None] + t).take(entry), order)
        entry, month, weight = entry[some], month[some], weight[some] * nearness
        offset = self._offsets(members, entry, age - month)

        _, first, family = np.unique(_families(members, spouses), return_index=True, return_inverse=True)
        key, spouse_span = family[entry // t.shape[1]] * _SPAN + offset, 1
        self.in_step = spouses is None or bool((abs(spouses.age % 1 - members.age % 1) <= 1e-9).all())  # of birthdays
        if spouses is not None and not self.in_step:
            some, age, nearness = _nearest_months((spouses.age[:, None] + t).take(entry), 2)
            entry, month, weight, spouse_span = entry[some], month[some], weight[some] * nearness, _SPAN
            key = key[some] * _SPAN + self._offsets(spouses, entry, age - month)
        nodes, node = renumbered(key)
        cell, offset = first[nodes // spouse_span // _SPAN], nodes // spouse_span % _SPAN
        self.members = self._nodes(members, cell, offset)
        self.spouses = None if spouses is None else self._nodes(spouses, cell, nodes % _SPAN)

        months = month.max() + 1
        points, point = renumbered(node * months + month)
        self.node, self.month = np.divmod(points, months)
        self._weights = coo_array((weight, (entry, point)), shape=(t.size, len(points)))

    def interpolated(self, at_points: Floats) -> Floats:
        """Values at the points, as values by [cell, step]."""
        return np.asarray(self._weights @ at_points).reshape(self.shape)

    def shared_out(self, amounts: Floats) -> Floats:
        """Amounts by [cell, step], as amounts at the points."""
        return np.asarray(self._transposed @ amounts.ravel()).reshape(-1)

    @cached_property
    def _transposed(self) -> coo_array:
        return self._weights.T

    def _offsets(self, people: People, entry: Ints, months_old_at_first: Ints) -> Ints:
        whole_years = people.year + self.first_year - people.born
        return np.asarray(months_old_at_first - (MONTHS * whole_years - _MARGIN)[entry // self.shape[1]])

    def _nodes(self, people: People, cell: Ints, offset: Ints) -> tuple[Nodes, Ints]:
        """One of the two lives, and each node's row among them. Where they are not `in_step`, many share a row."""
        year, sex, born = people.year + self.first_year, people.sex[cell], people.born[cell]
        months = MONTHS * (year - born) + offset - _MARGIN
        if self.in_step:
            return Nodes(year, sex, born, months), np.arange(len(cell))
        _, first, row = np.unique((sex * 10_000 + months) * 10_000 + born, return_index=True, return_inverse=True)
        return Nodes(year, sex[first], born[first], months[first]), row


def _families(members: People, spouses: People | None) -> Ints:
    """A number for each pair of sex and year of birth."""
    own = 2 * members.born + members.sex
    return own if spouses is None else 10_000 * own + 2 * spouses.born + spouses.sex


def _nearest_months(years: Floats, order: int) -> tuple[Ints, Ints, Floats]:
    """Lagrange's interpolation between whole months of the same year: for each term its place, month and weight."""
    months = np.round(years * MONTHS, 8)
    whole = np.floor(months).astype(np.int64)
    on, between = np.flatnonzero(months == whole), np.flatnonzero(months != whole)
    first = whole[between]
    if order > 2:
        year_starts = first // MONTHS * MONTHS
        first = np.clip(first - (order - 1) // 2, year_starts, year_starts + MONTHS + 1 - order)
    weights = lagrange_weights(months[between] - first, terms := range(order))
    return (
        np.concatenate([on, *[between] * order]),
        np.concatenate([whole[on], *(first + i for i in terms)]),
        np.concatenate([np.ones(len(on)), *weights]),
    )
