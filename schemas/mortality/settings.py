"""Mortality: the settings."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from schemas.mortality.basis import Basis
from schemas.mortality.given import GivenBasis
from schemas.section import AgeRange, Source, Year

FEWEST_AGES = 10


class ObservedBasis(Basis):
    """A basis that is fitted to the national statistics."""

    usual_years: ClassVar[int | None] = None  # the years fitted where there is no first_year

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
    """A basis that is fitted to deaths and exposures by Poisson likelihood, and projected by its indices k(year)."""

    needs_counts: ClassVar[bool] = True

    ages: AgeRange = Field(default_factory=lambda: [0, 94])
    """First and last age to fit. The other ages follow the nearest that were fitted."""
    level_years: int = Field(5, ge=1, le=50)
    """Observed years that give the starting level of the ages outside the fit."""
    clip_cohorts: int = Field(0, ge=0, le=20)
    """Oldest and youngest years of birth, this many of each, that get no weight in the fit."""


class LeeCarter(IndexedBasis):
    """Lee-Carter by Poisson likelihood, projected from the fitted rates of the last year."""

    model: Literal["lee-carter"]


class LeeMiller(IndexedBasis):
    """Lee-Carter with k refitted to life expectancy, projected from the observed rates of the last year."""

    model: Literal["lee-miller"]
    level_years: int = Field(1, ge=1, le=50)
    """Observed years that give the starting level. More than one steadies it in a small country."""


class FamilyBasis(IndexedBasis):
    """A model of the age-period-cohort family, projected from its fitted rates."""

    usual_years: ClassVar[int | None] = 50

    model: str
    first_year: Year | None = None
    """First year of the statistics to use. By default, that which leaves the last 50."""
    ages: AgeRange = Field(default_factory=lambda: [55, 89])
    """First and last age to fit, ten or more in all. The other ages follow the nearest that were fitted."""
    level_years: int = Field(5, ge=1, le=50)
    """Observed years that give the ratio of the younger ages to the youngest that is fitted."""

    @model_validator(mode="after")
    def _enough_ages(self) -> Self:
        if self.ages[1] - self.ages[0] + 1 < FEWEST_AGES:
            raise ValueError(f"the older ages follow the {FEWEST_AGES} oldest fitted. Widen ages to at least that many")
        return self


class CairnsBlakeDowd(FamilyBasis):
    """log m is a straight line in age, whose level and slope are random walks."""

    model: Literal["cbd"]


class CohortBasis(FamilyBasis):
    clip_cohorts: int = Field(3, ge=0, le=20)
    """Oldest and youngest years of birth, this many of each, that get no weight in the fit."""


class CohortModel(CohortBasis):
    """The APC, M7 and Renshaw-Haberman models, each with an effect of the year of birth."""

    model: Literal["apc", "m7", "renshaw-haberman"]


class Plat(CohortBasis):
    """Plat's model: a level for each age, indices of the level and the slope, and an effect of the year of birth."""

    model: Literal["plat"]
    period_terms: Literal[2, 3] = 2
    """With 3, the younger half of the ages has an index of its own."""


class LiLee(FamilyBasis):
    """The Lee-Carter trend of a group of countries, from the input `hmd_group`, and this country's fading departure."""

    model: Literal["li-lee"]


FittedBasis = MovingAverage | LeeCarter | LeeMiller | CairnsBlakeDowd | CohortModel | Plat | LiLee
Bases = dict[str, Annotated[FittedBasis | GivenBasis, Field(discriminator="model")]]


class HmdGroupSource(Source):
    """The national statistics of the other countries of a `li-lee` basis: a list with a folder or zip for each."""
