"""The backtest of the mortality bases: its settings and results."""

from typing import Self

from pydantic import Field, model_validator

from schemas.annuities.longevity import LongevitySettings
from schemas.section import AgeRange, Rate, Year
from schemas.table import Table, age_column, basis_column, column, sex_column, year_column

MEASURES = ("qx", "annuity")
OLDEST_SCORED = 100


class BacktestSettings(LongevitySettings):
    """Refits the mortality bases at earlier years, and scores them on the years that followed."""

    bases: list[str] | None = Field(None, min_length=1)
    """The bases to test. By default, all that are fitted to the national statistics."""
    years: list[Year] | None = Field(None, min_length=1, max_length=100)
    """Last year of each refit. By default three, five years apart, of which the latest leaves a whole horizon."""
    horizon: int = Field(10, ge=1, le=60)
    """Years scored after each refit, as far as the statistics go."""
    ages: AgeRange = Field(default_factory=lambda: [55, 89])
    """First and last age to score."""
    discount_rate: Rate = 0.03
    """Rate at which the annuities that are scored are valued."""
    scenarios: int = Field(1_000, ge=200, le=20_000)
    """Futures drawn at each refit, for the intervals."""

    @model_validator(mode="after")
    def _ages_are_observed(self) -> Self:
        if self.ages[1] > OLDEST_SCORED:
            raise ValueError(f"the life tables hardly observe ages above {OLDEST_SCORED}. Lower the last of the ages")
        return self


class _Comparison(Table):
    basis: str = basis_column()
    fitted_to: int = year_column("Last year that the refit could see")
    year: int = year_column("Year that is scored")
    measure: str = column("`qx`, or the `annuity` of 1 a year in arrears on the year's rates", "text", isin=MEASURES)
    age: int = age_column()
    sex: str = sex_column()

    class Config:
        unique = ("basis", "fitted_to", "year", "measure", "age", "sex")


class BacktestErrors(_Comparison):
    """What each refit projected, beside what the national life tables later showed."""

    projected: float = column("As the refit projected it", "number", gt=0)
    observed: float = column("From the life table of the year", "number", ge=0)
    error: float = column("Observed over projected, less 1", "fraction", ge=-1)

    class Config:
        name = "backtest_errors"


class BacktestIntervals(_Comparison):
    """The central 95% of the futures of each refit, drawn as the longevity simulation draws them."""

    lower: float = column("2.5% quantile", "number", ge=0)
    upper: float = column("97.5% quantile", "number", ge=0)
    held: bool = column("Whether the observed value lay between them", "flag")

    class Config:
        name = "backtest_intervals"


class BacktestScores(Table):
    """The errors and intervals of each basis, over all refits and ages."""

    basis: str = basis_column()
    measure: str = column("`qx` or `annuity`", "text", isin=MEASURES)
    sex: str = sex_column()
    years_ahead: int = column("Years from the refit to the year scored", "years", ge=1)
    comparisons: int = column("Refits times ages; neighbouring ones are far from independent", "count", ge=1)
    bias: float = column("Mean error. For annuities, above zero means that the basis reserved too little", "fraction")
    absolute_error: float = column("Mean absolute error", "fraction", ge=0)
    coverage: float = column("Share of the 95% intervals that held", "fraction", ge=0, le=1)

    class Config:
        name = "backtest_scores"
        unique = ("basis", "measure", "sex", "years_ahead")
