"""The older standards, FAS 87, IAS 19 (1998) and SSAP 24, which recognise some costs over later years."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from actuarial.plan.amortisation import HALF_A_CENT

CORRIDOR = 0.1
FAS_87_TRANSITION_YEARS = 15.0
FAS_87_SMOOTHING_YEARS = 5


class Deferral(NamedTuple):
    """A cost that is not yet recognised, and is charged in equal parts. A credit is negative."""

    kind: str
    year: int
    balance: float
    years_left: float

    @property
    def charge(self) -> float:
        return self.balance / max(self.years_left, 1)


def corridor_charge(unrecognised_loss: float, obligation: float, assets: float, remaining_service: float) -> float:
    """The part of a loss or gain beyond 10% of the larger of obligation and assets, over the remaining service.

    >>> corridor_charge(280_000, obligation=2_400_000, assets=2_500_000, remaining_service=10)
    3000.0
    """
    beyond = abs(unrecognised_loss) - CORRIDOR * max(obligation, assets)
    return math.copysign(beyond, unrecognised_loss) / max(remaining_service, 1) if beyond > 0 else 0.0


def charged(deferrals: Sequence[Deferral], kind: str) -> float:
    return sum(each.charge for each in deferrals if each.kind == kind)


def unrecognised(deferrals: Sequence[Deferral], kind: str) -> float:
    return sum(each.balance for each in deferrals if each.kind == kind)


def remaining(old: Sequence[Deferral], new: Sequence[Deferral]) -> list[Deferral]:
    """What the year's charges leave of the old deferrals, and the new ones, which are first charged next year."""
    left = (each._replace(balance=each.balance - each.charge, years_left=each.years_left - 1) for each in old)
    return [each for each in (*left, *new) if abs(each.balance) >= HALF_A_CENT]
