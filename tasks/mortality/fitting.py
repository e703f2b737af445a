"""Fitting any basis that rests on the national statistics. Every model then has the same verbs."""

from collections.abc import Sequence
from typing import Protocol

from actuarial.mortality.age_period_cohort import Fit
from actuarial.mortality.futures import Futures
from actuarial.survival import Mortality
from schemas.mortality.settings import FamilyBasis, IndexedBasis, MovingAverage, ObservedBasis
from tasks.mortality.family import fit_family
from tasks.mortality.lee_carter import fit_index
from tasks.mortality.moving_average import fit_trend
from tasks.mortality.statistics import Statistics


class Fitted(Protocol):
    @property
    def years(self) -> Sequence[int]:
        """The years that it rests on. The projection starts from the last."""

    @property
    def fits(self) -> Sequence[Fit]:
        """That of each sex, where the model is fitted by likelihood."""

    def projected(self, last_year: int) -> Mortality:
        """The central projection, before the basis's multiplier."""

    def futures(self, central: Mortality, multiplier: float, sigma: float) -> Futures:
        """Random futures around `central`, which has the `multiplier`. Only the moving average needs `sigma`."""


def fit(basis: ObservedBasis, name: str, statistics: Statistics) -> Fitted:
    match basis:
        case MovingAverage():
            return fit_trend(basis, name, statistics)
        case FamilyBasis():
            return fit_family(basis, name, statistics)
        case IndexedBasis():
            return fit_index(basis, name, statistics)
    raise TypeError(f"Nothing fits a {type(basis).__name__}.")
