"""The pooled part of a contribution: the settings."""

from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from schemas.section import Age, AgeRange, Rate, Section, Sex, Year

BenefitSet = Literal["old_age", "waiver", "disability", "unemployment"]
BENEFIT_SETS = get_args(BenefitSet)

Once = AfterValidator(lambda values: list(dict.fromkeys(values)))
Loading = Annotated[float, Field(ge=1, le=2)]


class DisabilityLoadings(Section):
    """Loadings of the premiums for disability and early-retirement pensions."""

    single_premium: Loading = 1.012
    """Multiplies the single premium for the pension that is bought, and its reserve."""
    risk_premium: Loading = 1.025
    """Multiplies the year's premium for the pension that is not yet earned."""


class ImmediateSettings(Section):
    """Old-age pensions that start at once, against a single premium."""

    ages: AgeRange = Field(default=[55, 95])
    """First and last starting age."""


class TariffSettings(Section):
    """The straight line that stands for the coefficients in practice."""

    slopes: dict[BenefitSet, Annotated[float, Field(ge=-0.1, le=0.1)]] = Field(default_factory=dict)
    """Change for each year of age, as `{ unemployment = -0.0068 }`. Other sets take theirs from the coefficients."""


class SensitivitySettings(Section):
    """The coefficients under other economic assumptions."""

    shifts: Annotated[list[Rate], Once] = Field(default=[-0.01, 0.01], max_length=20)
    """Added to each rate in turn. An empty list leaves the table out."""


class PoolingSettings(Section):
    """The share of the gross contribution that must go to the pool."""

    mortality: str
    """Name of the mortality basis. It prices the old-age pension, and gives the deaths that the experience lacks."""
    pensioner_mortality: str | None = None
    """Name of a basis that gives those deaths from retirement on instead. Prices and reserves stay on `mortality`."""
    min_expected_deaths: float = Field(5.0, ge=0)
    """From a year below the lowest retirement age, the experience gives the deaths only at ages where the basis
    expects at least this many. With 0 it gives them at every age that it has."""
    sexes: Annotated[list[Sex], Field(min_length=1)] | None = None
    """The sexes to price. By default those of the experience or, where only old age is priced, those of the basis."""
    birth_year: Year | None = None
    """The generation whose rates are taken from the basis. By default, those aged `first_age` on the valuation date."""
    disabled_multiplier: float = Field(1.0, gt=0, le=50)
    """Multiplies the basis's death probabilities of the disabled, at ages where the experience has none."""
    benefits: Annotated[list[BenefitSet], Once] = Field(list(BENEFIT_SETS), min_length=1)
    """The sets of benefits to price. Each includes those before it."""
    first_age: Annotated[Age, Field(ge=10)] = 20
    """Youngest age at which a pension is bought."""
    retirement_ages: Annotated[list[Annotated[Age, Field(le=100)]], Once] = Field([65], min_length=1, max_length=30)
    """The retirement ages to price."""
    funding_rate: Rate
    """Interest at which the insurer prices and reserves the funded pension."""
    technical_rate: Rate
    """Interest that the reserves earn. The pool gets what exceeds the funding rate."""
    market_rate: Rate | None = None
    """Interest that the pool's balance earns. By default, the technical rate."""
    wage_growth: Rate
    """Yearly growth of wages."""
    inflation: Rate
    """Yearly growth of prices."""
    reserve_loading: Loading = 1.01
    """Multiplies every reserve."""
    half_first_year: bool = False
    """Pays half a year's old-age pension in the year of retirement, instead of a whole one."""
    loadings: DisabilityLoadings = DisabilityLoadings()
    """Loadings of the premiums for disability and early-retirement pensions."""
    immediate: ImmediateSettings = ImmediateSettings()
    """Old-age pensions that start at once."""
    tariff: TariffSettings = TariffSettings()
    """The straight-line tariff."""
    sensitivities: SensitivitySettings = SensitivitySettings()
    """The table of sensitivities."""

    @model_validator(mode="after")
    def _time_to_buy(self) -> Self:
        if (w := min(self.retirement_ages)) <= self.first_age:
            raise ValueError(f"the retirement age {w} is not above first_age, {self.first_age}. Correct one of them")
        return self
