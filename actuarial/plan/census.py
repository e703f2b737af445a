"""The members as arrays."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from actuarial.arrays import Flags, Floats, Ints
from actuarial.plan.basis import Basis


class Status(IntEnum):
    ACTIVE = 0
    DEFERRED = 1
    RETIRED = 2
    DISABLED = 3
    SURVIVOR = 4


@dataclass(frozen=True, eq=False)
class Census:
    """The members on 31 December of `year`. Amounts are for one member, and NaN stands for what is not given."""

    year: int
    groups: tuple[str, ...]
    group: Ints  # a place in `groups`
    status: Ints
    sex: Ints
    age: Floats
    count: Floats
    service: Floats  # years since hire
    membership: Floats  # years since joining the plan
    salary: Floats
    pension: Floats
    accrued_pension: Floats
    retirement_age: Floats
    spouse_sex: Ints
    spouse_age: Floats
    spouse_share: Floats
    spouse_alive: Floats  # 1, until a projection has aged the spouse

    @classmethod
    def of(cls, year: int, groups: tuple[str, ...], **given: NDArray[Any]) -> "Census":
        """Columns that are left out are those of active members, with nothing of their own. They take no memory."""
        size = len(given["age"])
        defaults = dict.fromkeys(["accrued_pension", "retirement_age", "spouse_age", "spouse_share"], np.nan)
        defaults |= dict.fromkeys(["service", "membership", "salary", "pension"], 0.0)
        defaults |= {"count": 1.0, "spouse_alive": 1.0, "group": 0, "status": 0, "spouse_sex": 0}
        absent = {name: np.broadcast_to(value, size) for name, value in defaults.items() if name not in given}
        return cls(year, groups, **given, **absent)

    @cached_property
    def active(self) -> Flags:
        return np.asarray(self.status == Status.ACTIVE)

    @cached_property
    def in_payment(self) -> Flags:
        return np.asarray(self.status >= Status.RETIRED)

    def term(self, basis: Basis, name: str) -> NDArray[Any]:
        """Each member's value of one of the terms."""
        return np.array([getattr(basis.terms[group], name) for group in self.groups])[self.group]

    def normal_age(self, basis: Basis) -> Floats:
        """r: the member's own retirement age, or the group's."""
        return np.where(np.isnan(self.retirement_age), self.term(basis, "retirement_age"), self.retirement_age)

    def working(self, basis: Basis) -> Flags:
        """The active members who do not retire at once."""
        last_age = np.array([basis.last_age(group) for group in self.groups])[self.group]
        last_age = np.where(np.isnan(self.retirement_age), last_age, self.retirement_age)
        return np.asarray(self.active & (rounded(last_age - self.age) > 0))

    def with_salaries(self, salary: Floats, basis: Basis) -> "Census":
        """An accrued pension on final salary moves with the salary."""
        moves = self.term(basis, "on_salary") & ~self.term(basis, "career_average") & (self.salary > 0)
        rise = np.divide(salary, self.salary, out=np.ones(len(salary)), where=moves)
        return replace(self, salary=salary, accrued_pension=self.accrued_pension * rise)

    def among(self, rows: Flags | Ints) -> "Census":
        places = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        return replace(self, **{name: getattr(self, name)[places] for name in _COLUMNS})

    def joined_by(self, others: "Census") -> "Census":
        groups = tuple(dict.fromkeys(self.groups + others.groups))
        others = replace(others, group=others.places_in(groups))
        columns = {name: np.append(getattr(self, name), getattr(others, name)) for name in _COLUMNS}
        return Census(self.year, groups, **columns)

    def places_in(self, groups: tuple[str, ...]) -> Ints:
        """Each member's group, as a place in a longer list."""
        return np.asarray(np.array([groups.index(name) for name in self.groups])[self.group])


_COLUMNS = [field.name for field in fields(Census) if field.name not in ("year", "groups")]


def rounded(years: Floats) -> Floats:
    """Without the last digits, which would put a sum of two dates on the wrong side of a whole year."""
    return np.round(years, 10)


def carried_over(last_year: Floats | Flags | Ints, last_row: Ints) -> Floats:
    """Last year's values by member, in the order of this year's members. Newcomers, whose `last_row` is −1, get NaN."""
    return np.append(last_year, np.nan)[last_row]
