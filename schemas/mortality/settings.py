"""Mortality: the settings."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from schemas.mortality.basis import Basis
from schemas.mortality.given import GivenBasis
from schemas.section import AgeRange, Year


class ObservedBasis(Basis):
    """A basis that is fitted to the national statistics."""

    first_year: Year | None = None
    """First year of the statistics to use. By default, all of them."""
    exclude_years: list[Year] = Field(default_factory=list)
    """Years to leave out, each listed, such as `[2020, 2021, 2022]`. Projection starts from the last that is kept."""


class MovingAverage(ObservedBasis):
    """Recent mortality, falling at the moving average of its recent rates of improvement."""

    model: Literal["moving-average"]
    level_years: int = Field(5, ge=1, le=50)
    """Observed years whose mean is the starting level."""
    trend_years: int = Field(15, ge=1, le=100)
    """Past rates of improvement whose mean is the next one."""
    span_years: int = Field(10, ge=1, le=50)
    """Years over which each observed rate of improvement is measured."""


class IndexedBasis(ObservedBasis):
    """A basis of the Lee-Carter family: log m = a(age) + b(age)·k(year), where k is a random walk with drift."""

    needs_counts: ClassVar[bool] = True

    ages: AgeRange = Field(default_factory=lambda: [0, 94])
    """First and last age to fit. The other ages follow the nearest that were fitted."""
    level_years: int = Field(5, ge=1, le=50)
    """Observed years that give the starting level of the ages outside the fit."""


class LeeCarter(IndexedBasis):
    """Lee-Carter by Poisson likelihood, projected from the fitted rates of the last year."""

    model: Literal["lee-carter"]


class LeeMiller(IndexedBasis):
    """Lee-Carter with k refitted to life expectancy, projected from the observed rates of the last year."""

    model: Literal["lee-miller"]
    level_years: int = Field(1, ge=1, le=50)
    """Observed years that give the starting level. More than one steadies it in a small country."""


Bases = dict[str, Annotated[MovingAverage | LeeCarter | LeeMiller | GivenBasis, Field(discriminator="model")]]
