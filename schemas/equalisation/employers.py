"""Small against large employers. No default here is a figure of anyone's portfolio."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Generic, Self

import polars as pl
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from schemas.equalisation.insurers import result_column
from schemas.equalisation.limits import Correlation, LimitLevels, factor_or, line_column, share_column
from schemas.equalisation.parameters import Persistence
from schemas.section import Rate, Section, Share, T, Year
from schemas.table import LAST_YEAR, LINES, ObservedTable, Rule, Table, column, no_gaps, year_column

CLASSES = ("small", "large")
TOTAL_NEED_MODELS = ("multinormal", "matrix", "tariff")

Spread = Annotated[Rate, Field(ge=0)]
NotNegative = Annotated[float, Field(ge=0)]
Discounts = Annotated[NotNegative, Tag("sum")] | Annotated[dict[str, NotNegative], Tag("by_year")]


def _class_column() -> Any:
    return column("Small employers pay a flat tariff, and large ones by premium class", "text", isin=CLASSES)


class EmployerClasses(ObservedTable):
    """Payroll and underwriting results by year and employer class, all companies together. Lines can be left out."""

    year: int = year_column()
    employer_class: str = _class_column()
    payroll: float = column("Insured payroll of the class", "currency", gt=0)
    result_old_age: float | None = result_column("old-age")
    result_disability: float | None = result_column("disability")
    result_unemployment: float | None = result_column("unemployment")
    result_premium_loss: float | None = result_column("premium-loss")

    class Config:
        name = "employer_classes"
        unique = ("year", "employer_class")

    @classmethod
    def lines(cls, present: Sequence[str]) -> list[str]:
        return [line for line in LINES if f"result_{line}" in present]

    @classmethod
    def missing_columns(cls, present: Sequence[str]) -> list[str]:
        return super().missing_columns(present) + ([] if cls.lines(present) else ["result_disability"])

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        yield no_gaps("year", ["employer_class"], "Add a row for each year.")
        readable = pl.all_horizontal(pl.col("year", "employer_class").is_not_null()).all()
        yield Rule(
            "employer_class",
            readable & (pl.col("employer_class").n_unique().over("year") == 1),
            pl.format("{} has a row for {} employers only.", "year", "employer_class"),
            "Give both classes for each year.",
        )


class ByLine(Section, Generic[T]):
    """A value for each line."""

    old_age: T
    """For the old-age line."""
    disability: T
    """For the disability line."""
    premium_loss: T
    """For the premium-loss line."""


class LineDeviations(ByLine[Spread]):
    """The standard deviation of each line's result, as a share of payroll."""


class LineFactors(ByLine[NotNegative]):
    """A factor for each line."""


class ResultCorrelations(Section):
    """Correlations of the lines' results."""

    old_age_disability: Correlation
    """Of old age with disability."""
    old_age_premium_loss: Correlation
    """Of old age with premium loss."""
    disability_premium_loss: Correlation
    """Of disability with premium loss."""


class EmployerSettings(Section):
    """The reserve that small employers need against large ones, from the input `employer_classes` or given values."""

    first_year: Year | None = None
    """First year of `employer_classes` to use. By default, all of it."""
    correlations: ResultCorrelations | None = None
    """For the multinormal and matrix models. By default, those of the insurers' summed results."""


class ClassResults(Section):
    """One employer class's yearly results, as shares of its payroll."""

    deviations: LineDeviations
    """Standard deviation of each line's result."""
    mean: Rate
    """Mean of the lines' total result."""


class MultinormalSettings(LimitLevels):
    """Each class's upper limit, with its results jointly normal."""

    small: ClassResults | None = None
    """The small employers' results. By default, from `employer_classes`."""
    large: ClassResults | None = None
    """The large employers' results. By default, from `employer_classes`."""


class MatrixSettings(Section):
    """The lines' need ratios, combined into one."""

    weights: LineFactors | None = None
    """The lines' shares of the large employers' need. By default, in proportion to their deviations."""
    need_ratios: LineFactors | None = None
    """Small employers' need over large employers', by line. By default, the ratios of their deviations."""


class TariffSettings(Section):
    """A portfolio's worst disability losses under a flat tariff and under premium classes."""

    system_deviation: Spread
    """Long-run standard deviation of the whole system's claims over payroll."""
    system_persistence: Persistence
    """Their autocorrelation from one year to the next."""
    portfolio_deviation: Spread
    """Long-run standard deviation of the lasting difference between the portfolio's claims and the system's."""
    portfolio_persistence: Persistence
    """Its autocorrelation from one year to the next."""
    noise_deviation: Spread
    """Standard deviation of the portfolio's purely random claims over payroll."""
    lag: int = Field(2, ge=1, le=20)
    """Age in years of the latest claims that a premium rests on."""
    averaged_years: int = Field(2, ge=1, le=20)
    """Years of claims that a premium rests on."""
    credibility: Share = 1.0
    """Weight that premium classes give to the portfolio's own claims."""
    years: int = Field(100, ge=1, le=200)
    """Years simulated."""
    loss_years: int = Field(7, ge=1)
    """Years in a row over which a loss is summed."""
    scenarios: int = Field(2_000, ge=100, le=50_000)
    """Number of scenarios."""
    seed: int = Field(1, ge=0)
    """Seed of the random numbers."""

    @model_validator(mode="after")
    def _long_enough(self) -> Self:
        if self.loss_years > self.years:
            raise ValueError("loss_years is more than the years simulated. Lower it, or raise years")
        return self


class RefundSettings(Section):
    """The refund to small employers that brings the classes' reserves into the ratio of their needs."""

    small_reserve: float
    """The reserve that small employers had built up at the date of comparison."""
    small_payroll: float = Field(gt=0)
    """Their payroll at that date."""
    large_reserve: NotNegative
    """The reserve that large employers had built up at that date."""
    large_payroll: float = Field(gt=0)
    """Their payroll at that date."""
    comparison_year: Year | None = None
    """The date of comparison is the end of this year. Interest from then on is at `equalisation.interest_rate`."""
    discounts: Annotated[Discounts, Discriminator(lambda given: "by_year" if isinstance(given, dict) else "sum")] = 0.0
    """What small employers have had back since: one sum valued at that date, or by year, as `{ 2006 = 134e6 }`."""
    need_ratio: Annotated[str | float, AfterValidator(factor_or(*TOTAL_NEED_MODELS))]
    """Small employers' need over large employers': a number, or `"multinormal"`, `"matrix"` or `"tariff"`."""
    interest_factor: float = Field(1.0, gt=0)
    """What 1 at the date of comparison has grown to by the valuation date. By default 1, or what the rates give
    since any `comparison_year`."""
    by_payroll: Share = 0.7
    """Share of the refund that goes out by the companies' modified payroll. The rest goes by their reserves."""

    @model_validator(mode="after")
    def _discounts_since_the_comparison(self) -> Self:
        for year in self.discounts if isinstance(self.discounts, dict) else ():
            if self.comparison_year is None:
                raise ValueError("discounts by year need the date to discount them to. Add comparison_year")
            if not (year.isascii() and year.isdigit() and self.comparison_year < int(year) <= LAST_YEAR):
                raise ValueError(
                    f'"{year}" in discounts is not a year after {self.comparison_year}. '
                    "Give only those that the reserves at the date of comparison have not yet borne"
                )
        return self


class EqualisationClassResults(Table):
    """Each employer class's yearly results over its payroll."""

    employer_class: str = _class_column()
    line: str = line_column()
    years: int = column("Years observed", "count", ge=2)
    mean: float = share_column("Mean")
    deviation: float = share_column("Sample standard deviation", ge=0)

    class Config:
        name = "equalisation_class_results"
        unique = ("employer_class", "line")


class EqualisationNeedRatios(Table):
    """The reserve that small employers need against large ones, by each comparison."""

    model: str = column("The comparison", "text", isin=("deviations", "decomposition", *TOTAL_NEED_MODELS))
    line: str = column("Line of business, or the total of the lines", "text", isin=(*LINES, "total"))
    small: float = column("Small employers' measure of need: a share of payroll, or in `matrix` an index", "number")
    large: float = column("Large employers' measure of need", "number")
    ratio: float = column("Small over large; blank unless the large employers' is positive", "number", nullable=True)
    ratio_error: float = column("Monte Carlo standard error of the ratio", "number", ge=0, nullable=True)
    basis: str = column(
        "Whether it rests on the history, or on given values", "text", isin=("history", "given", "both")
    )

    class Config:
        name = "equalisation_need_ratios"
        unique = ("model", "line")


class EqualisationRefunds(Table):
    """Each company's part of the refund to small employers, with interest."""

    company: str = column("Name of the insurer", "text")
    by_payroll: float = column("Its part of what goes out by modified payroll", "currency", ge=0)
    by_reserve: float = column("Its part of what goes out by reserve", "currency", ge=0)
    refund: float = column("The two together", "currency", ge=0)
    refund_rate: float = share_column("The refund over its modified payroll", ge=0, nullable=True)

    class Config:
        name = "equalisation_refunds"
        unique = ("company",)
