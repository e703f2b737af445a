"""Mortality: the settings."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from schemas.section import AgeRange, BySex, Section, Year


class Basis(Section):
    """What every mortality basis has."""

    # True where published life tables will not do, so that a release without deaths and exposures is passed over.
    needs_counts: ClassVar[bool] = False

    multiplier: float = Field(1.0, gt=0, le=10)
    """Scales every death probability, for a portfolio that dies faster or slower than the basis."""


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


AgeShift = Annotated[float, Field(ge=-40, le=40)]
Decade = Annotated[str, Field(pattern=r"^\d{3}0$")]


class Gompertz(Basis):
    """A force of mortality of makeham + a·exp(b·(age + shift))."""

    model: Literal["gompertz"]
    a: float = Field(gt=0, lt=0.1)
    """Force of mortality at a shifted age of zero."""
    b: float = Field(gt=0, lt=0.5)
    """Yearly growth of the force with age, on the log scale."""
    makeham: float = Field(0.0, ge=0, lt=0.1)
    """Makeham's constant: a further force that is the same at every age."""
    age_shift: BySex[AgeShift] = BySex[AgeShift](female=0, male=0)
    """Years added to the age."""
    decade_shift: dict[Decade, AgeShift] = Field(default_factory=dict)
    """Further years added by decade of birth, as `{ 1950 = -1, 1960 = -2 }`. Each holds until the next."""


class OwnTable(Basis):
    """Your own death probabilities, from the input `mortality_rates`."""

    model: Literal["table"]
    name: str | None = None
    """Which table to take, where the input has a `name` column and holds several."""
    other_ages: str | None = None
    """The basis that gives the ages which the table lacks. Without it, the table must run from 0 to a `qx` of 1."""


Bases = dict[str, Annotated[MovingAverage | LeeCarter | LeeMiller | Gompertz | OwnTable, Field(discriminator="model")]]
