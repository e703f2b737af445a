"""The longevity simulation: its settings and results."""

from pydantic import Field

from schemas.section import Section
from schemas.table import Table, age_column, basis_column, column, sex_column, year_column


class LongevitySettings(Section):
    """The simulation of future mortality, for the claims, basis and discount rate of `[annuities]`."""

    scenarios: int = Field(10_000, ge=100, le=10_000_000)
    """Number of futures to draw."""
    seed: int = Field(1, ge=0)
    """Seed of the random numbers. The same seed gives the same scenarios."""
    sigma: float = Field(0.01, ge=0, le=0.1)
    """Standard deviation of the yearly shock to the rate of improvement. A fit by likelihood has its own instead."""
    level_spread: float = Field(0.1, ge=0, le=0.9)
    """Each scenario scales all mortality by a factor that is uniform within this distance of 1."""


class LongevityRisk(Table):
    """The value of all claims of each sex and age over the scenarios. The quantiles do not add up across rows."""

    sex: str = sex_column()
    age: int = age_column("Valuation year less the year of birth")
    claims: int = column("Number of claims", "count", ge=1)
    reserve: float = column("Value on the basis itself", "currency", ge=0)
    mean: float = column("Mean value", "currency", ge=0)
    sd: float = column("Standard deviation of the value", "currency", ge=0)
    stressed: float = column("99.5% quantile of the value", "currency", ge=0)
    stressed_error: float = column("Monte Carlo standard error of `stressed`", "currency", ge=0)

    class Config:
        name = "longevity_risk"
        unique = ("sex", "age")


class LongevityDistribution(Table):
    """Quantiles of the value of the whole portfolio over the scenarios."""

    probability: float = column("Share of the scenarios in which the value is no greater", "probability", gt=0, lt=1)
    reserve: float = column("Value of all claims", "currency", ge=0)

    class Config:
        name = "longevity_distribution"
        unique = ("probability",)


class LongevityFan(Table):
    """Quantiles of future mortality at a few ages, for a fan chart."""

    basis: str = basis_column()
    sex: str = sex_column()
    age: int = age_column()
    year: int = year_column()
    probability: float = column("Share of the scenarios in which `qx` is no greater", "probability", gt=0, lt=1)
    qx: float = column("Probability of dying within the year", "probability", ge=0, le=1)

    class Config:
        name = "longevity_fan"
        unique = ("sex", "age", "year", "probability")
