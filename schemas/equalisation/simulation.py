"""The simulation model: how it is run, and what it gives."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from schemas.equalisation.limits import (
    RISK_LINES,
    Bounds,
    RiskLines,
    ZoneLevels,
    error_column,
    factor_or,
    level_column,
    line_column,
    share_column,
)
from schemas.equalisation.parameters import (
    DisabilityParameters,
    Economy,
    OldAgeParameters,
    PremiumLossParameters,
    ShockCorrelations,
)
from schemas.section import Rate, Section, Year
from schemas.table import Table, column

DISTRIBUTION_PROBABILITIES = (0.01, 0.025, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.975, 0.985, 0.99)
FAN_PROBABILITIES = tuple(
    sorted((*DISTRIBUTION_PROBABILITIES, 0.001, 0.005, 0.05, 0.2, 0.25, 0.75, 0.95, 0.995, 0.999))
)
MOST_SCENARIO_YEARS = 50_000_000


def _tabulated(probability: float) -> float:
    if probability not in FAN_PROBABILITIES:
        raise ValueError(f"{probability:g} is not tabulated. Choose from: {', '.join(map(str, FAN_PROBABILITIES))}")
    return probability


def _low_and_high(edges: list[float]) -> list[float]:
    if len(edges) != 2 or edges[0] >= edges[1]:
        raise ValueError(f"{edges} is not a range. Give two numbers, the lower first")
    return edges


def _a_zone(given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(given)
    except ValidationError:
        remedy = 'Give "steered", "unsteered", or two shares of payroll with the lower first, such as [0.01, 0.03]'
        raise ValueError(f"{given!r} is not a zone. {remedy}") from None


SteeringZone = Literal["steered", "unsteered"] | Annotated[list[Rate], AfterValidator(_low_and_high)]
Tabulated = Annotated[float, AfterValidator(_tabulated)]
Steering = Annotated[Rate, Field(ge=0, le=0.05)]


class SimulationSettings(ZoneLevels):
    """Limits from simulated claims, premiums and payroll."""

    parameters: Literal["tela-2013", "estimate"]
    """Where the parameters that are not given come from: the preset, or a fit to the insurers' history."""
    first_year: Year | None = None
    """First year of the history that `estimate` uses. By default, all of it."""
    lines: RiskLines = RISK_LINES
    """Lines of business to simulate."""
    scenarios: int = Field(100_000, ge=1_000, le=5_000_000)
    """Number of scenarios."""
    seed: int = Field(1, ge=0)
    """Seed of the random numbers."""
    years: int = Field(6, ge=1, le=100)
    """Years simulated. The limits come from the last."""
    interest_rate: Rate = 0.03
    """Interest on the simulated reserve."""
    company_scale: Annotated[str | float, AfterValidator(factor_or("finite_horizon"))] = 1.3
    """One company's risk over that of all together: a number, or `"finite_horizon"` for that model's estimate."""
    lower_limit: Literal["zero", "one_year_fall"] = "zero"
    """The rule for the lower limit: zero, or the one-year fall that is exceeded with `ruin_probability`."""
    ruin_probability: Tabulated = Field(0.01, lt=0.5)
    """Probability of a worse one-year fall than the lower limit; also the point at which the distribution is zero."""
    need: Annotated[list[Tabulated], AfterValidator(_low_and_high)] = Field([0.3, 0.8])
    """The two probabilities of the distribution between which the need lies."""
    steering: Steering = 0.0
    """Share of payroll by which premiums rise while the reserve is below the zone, and fall while it is above."""
    steering_zone: Annotated[SteeringZone, WrapValidator(_a_zone)] | None = None
    """The zone to steer by: `"steered"` for the system's zone that results from that steering, `"unsteered"` for its
    zone without steering, or two shares of payroll. The default is `"unsteered"`, with a warning."""
    trend_year: Year = 2010
    """The year that each line's `trend_level` is for."""
    economy: Economy = Economy()
    """Inflation, real wages and the workforce."""
    old_age: OldAgeParameters = OldAgeParameters()
    """Values for the old-age line, in place of the preset's or the estimates."""
    disability: DisabilityParameters = DisabilityParameters()
    """Values for the disability line, in place of the preset's or the estimates."""
    premium_loss: PremiumLossParameters = PremiumLossParameters()
    """Values for the premium-loss line, in place of the preset's or the estimates."""
    correlations: ShockCorrelations = ShockCorrelations()
    """Correlations of the shocks, in place of the preset's or the estimates."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.scenarios * self.years > MOST_SCENARIO_YEARS:
            raise ValueError(f"scenarios × years is over {MOST_SCENARIO_YEARS:,}. Lower one of them")
        if self.first_year and self.parameters != "estimate":
            raise ValueError('first_year has no effect on the preset. Remove it, or set parameters = "estimate"')
        for line in RISK_LINES:
            if line in self.model_fields_set and line not in self.lines:
                raise ValueError(f"{line} has parameters, but is not among the lines. Add it, or remove them")
        return self


class SensitivitySettings(Section):
    """The simulation again, on the same random numbers, with one thing changed at a time."""

    steering: list[Steering] = Field([0.002, 0.004], max_length=20)
    """Premium steerings to try, as shares of payroll."""
    workforce_growth: list[Rate] = Field([-0.005, 0.005], max_length=20)
    """Yearly growths of the workforce to try."""
    zero_mean: bool = True
    """Whether to try results that are zero on average."""


def _probability() -> Any:
    return column("Probability of a lower reserve", "probability", gt=0, lt=1)


class EqualisationFan(Table):
    """Quantiles of the simulated reserve over payroll, all companies together, from its starting year."""

    year: int = column("Calendar year", "calendar year")
    probability: float = _probability()
    reserve_ratio: float = share_column("The quantile")
    standard_error: float = error_column("reserve_ratio")

    class Config:
        name = "equalisation_fan"
        unique = ("year", "probability")


class EqualisationSpread(Table):
    """The mean and the spread of the simulated reserve over payroll, all companies together."""

    year: int = column("Calendar year", "calendar year")
    mean: float = share_column("Mean")
    deviation: float = share_column("Standard deviation", ge=0)
    mean_error: float = error_column("mean")
    deviation_error: float = error_column("deviation")

    class Config:
        name = "equalisation_spread"
        unique = ("year",)


class EqualisationSimulatedLines(Table):
    """Each line's simulated result over payroll before any steering, in the first 160,000 scenarios."""

    year: int = column("Calendar year", "calendar year")
    line: str = line_column()
    mean: float = share_column("Mean result")
    deviation: float = share_column("Standard deviation of the result", ge=0)
    negative_claims: float = column("Share of scenarios in which the year's claims are negative", "fraction", ge=0)

    class Config:
        name = "equalisation_simulated_lines"
        unique = ("year", "line")


class EqualisationFall(Table):
    """The one-year fall of the reserve over payroll that sets the lower limit, all companies together."""

    probability: float = column("Probability of a worse fall", "probability", gt=0, lt=1)
    fall: float = share_column("The fall, without steering")
    standard_error: float = error_column("fall")

    class Config:
        name = "equalisation_fall"
        unique = ("probability",)


class EqualisationDistribution(Table):
    """The simulated reserve over payroll in the last year, shifted to be zero at the ruin probability."""

    probability: float = _probability()
    system: float = share_column("The quantile for all companies together")
    company: float = share_column("The quantile for a single company")
    system_error: float = error_column("system")
    company_error: float = error_column("company")

    class Config:
        name = "equalisation_distribution"
        unique = ("probability",)


class _Variant(Table):
    change: str = column("What was changed", "text", isin=("none", "steering", "workforce_growth", "zero_mean"))
    changed_to: float = column("The steering or the growth; otherwise 0", "fraction")
    level: str = level_column()


class EqualisationSensitivities(Bounds, _Variant):
    """The simulation's limits with one thing changed at a time."""

    mean: float = share_column("Mean of the reserve in the last year")
    deviation_growth: float = column(
        "Growth of the deviation in the last year: near 0 once the spread has settled", "fraction", nullable=True
    )

    class Config:
        name = "equalisation_sensitivities"
        unique = ("change", "changed_to", "level")
