"""A pension fund between full valuations: the settings."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.section import Age, Rate, Section, Share, Year
from schemas.table import FIRST_YEAR, LAST_YEAR


def _first_and_last(years: list[int]) -> list[int]:
    if len(years) != 2 or years[0] > years[1]:
        raise ValueError(f"{years} is not a range. Give the first year and the last, such as [1970, 1979]")
    return years


YearRange = Annotated[list[Year], AfterValidator(_first_and_last)]


class Override(Section):
    """Other rates for some years and cohorts."""

    years: YearRange | None = None
    """First and last calendar year. By default, all."""
    birth_years: YearRange | None = None
    """First and last cohort. By default, all."""
    salary_growth: Rate | None = None
    """Replaces `fund.salary_growth`."""
    joiner_share: Share | None = None
    """Replaces `fund.joiner_share`."""
    leaver_share: Share | None = None
    """Replaces `fund.leaver_share`."""

    @model_validator(mode="after")
    def _replaces_something(self) -> Self:
        if self.salary_growth is None and self.joiner_share is None and self.leaver_share is None:
            raise ValueError("it changes nothing. Give salary_growth, joiner_share or leaver_share")
        return self


class FundSettings(Section):
    """A fund's liability with its intervals, and the forecast of its funded pensions and reserve by cohort."""

    mortality: str
    """Name of the mortality basis."""
    retirement_age: Age
    """Age at which the target is fully funded, and from which the pension is paid."""
    discount_rate: Rate
    """Yearly rate of interest."""
    confidence: float = Field(0.95, ge=0.5, lt=1)
    """Probability that the pensions' present value falls in its interval."""
    rule_change_year: float | None = Field(None, ge=FIRST_YEAR, le=LAST_YEAR)
    """When even accrual began from the balances in `fund_balances`, as a decimal year: 1963 is 31 December 1963."""
    split_cohorts: bool = True
    """Forecasts those who joined after the rule changed apart from the rest, which removes the error of mixing them."""
    forecast_years: int | None = Field(None, ge=1, le=120)
    """Years to forecast. Without it there is no forecast."""
    salary_growth: Rate | None = None
    """Yearly growth of the target pensions. The forecast needs it."""
    joiner_share: Share = 0.0
    """Payroll of each year's new members, as a share of the cohort's old ones."""
    leaver_share: Share = 0.0
    """Share of a cohort's target pensions that leaves in each year, with its funded pensions."""
    overrides: list[Override] = Field(default_factory=list)
    """Rates by year and cohort. Later ones replace earlier ones."""

    @model_validator(mode="after")
    def _growth_for_the_forecast(self) -> Self:
        if self.forecast_years and self.salary_growth is None:
            raise ValueError("the forecast needs salary_growth. Add it, or remove forecast_years")
        return self
