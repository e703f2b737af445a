"""The members as arrays. Those of one sex and exact age share a cell, and the heavy work is done once a cell."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Flags, Floats, Ints
from actuarial.plan.basis import AGES


class Cells(NamedTuple):
    """Sorted by sex and then by age."""

    sex: Ints
    age: Floats
    of_member: Ints

    def among(self, members: Flags) -> "Cells":
        """The cells of some of the members."""
        used = np.bincount(self.of_member[members], minlength=len(self.age)) > 0
        return Cells(self.sex[used], self.age[used], (np.cumsum(used) - 1)[self.of_member[members]])


@dataclass(frozen=True, eq=False)
class Census:
    """The members on 31 December of `year`. Those neither `active` nor `retired` are deferred."""

    year: int
    sex: Ints
    age: Floats
    active: Flags
    retired: Flags
    service: Floats  # years since hire
    membership: Floats  # years since joining the plan
    salary: Floats
    pension: Floats
    count: Floats

    @cached_property
    def cells(self) -> Cells:
        keys, of_member = np.unique(self.sex * len(AGES) + self.age, return_inverse=True)
        member = np.empty(len(keys), dtype=np.int64)
        member[of_member] = np.arange(len(of_member))
        return Cells(self.sex[member], self.age[member], of_member)

    def joined_by(self, others: "Census") -> "Census":
        names = [field.name for field in fields(Census) if field.name != "year"]
        return Census(self.year, **{name: np.append(getattr(self, name), getattr(others, name)) for name in names})


def carried_over(last_year: Floats | Flags, last_row: Ints) -> Floats:
    """Last year's values by member, in the order of this year's members. Newcomers, whose `last_row` is −1, get NaN."""
    return np.append(last_year, np.nan)[last_row]
