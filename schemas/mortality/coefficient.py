"""Finland's life-expectancy coefficient: its settings and its table."""

from schemas.section import Section
from schemas.table import Table, column, year_column


class CoefficientSettings(Section):
    """Finland's life-expectancy coefficient, observed and projected, from the input `hmd`."""

    mortality: str
    """The basis that projects the years after the statistics. Its `multiplier` is left out."""


class LifeExpectancyCoefficients(Table):
    """Finland's life-expectancy coefficient as calculated here. Those in force are confirmed by decree."""

    year: int = year_column("Year of the coefficient")
    birth_year: int = year_column("Year of birth of those whose pensions it applies to")
    indicator: float = column("Value at 2% of a pension of 1 a year from age 62", "years", gt=0)
    indicator_at_65: float = column("The same from age 65, which moves the coefficient from 2027", "years", gt=0)
    coefficient: float = column("What a starting pension is multiplied by", "number", gt=0)
    projected_years: int = column("How many of the five years behind it are projected", "count", ge=0, le=5)

    class Config:
        name = "life_expectancy_coefficients"
        unique = ("year",)
