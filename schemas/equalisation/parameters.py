"""The parameters of the simulation. Their defaults are the `tela-2013` set, with its millions written out."""

from typing import Annotated

from pydantic import Field

from schemas.equalisation.limits import Correlation
from schemas.section import Rate, Section
from schemas.table import Table, column

PRESET = "tela-2013"
PRESET_YEAR, PRESET_PAYROLL = 2011, 45.3e9
AMOUNTS = (
    "old_age.shock_mean",
    "old_age.shock_deviation",
    *(
        f"{line}.{name}"
        for line in ("disability", "premium_loss")
        for name in ("trend_level", "trend_slope", "premium_deviation")
    ),
)  # the parameters that are sums of money

Persistence = Annotated[float, Field(gt=-1, lt=1)]
Deviation = Annotated[float, Field(ge=0)]
TrendLevel = Annotated[float, Field(gt=0)]


class Economy(Section):
    """The growth of payroll. It is never estimated."""

    inflation_mean: Rate = 0.017
    """Long-run inflation."""
    inflation_persistence: Persistence = 0.75
    """Share of last year's departure from the mean that remains."""
    inflation_deviation: Rate = Field(default=0.007, ge=0)
    """Standard deviation of the yearly shock to inflation."""
    real_wages_mean: Rate = 0.016
    """Long-run growth of real wages."""
    real_wages_persistence: Persistence = 0.5
    """Share of last year's departure from the mean that remains."""
    real_wages_deviation: Rate = Field(default=0.012, ge=0)
    """Standard deviation of the yearly shock to the growth of real wages."""
    workforce_growth: Rate = 0.0
    """Yearly growth of the insured workforce. It moves payroll, but not claims."""


class OldAgeParameters(Section):
    """The old-age result: a moving average of shocks."""

    shock_mean: float = 7.2e6
    """Mean of the shock ε, in currency."""
    shock_deviation: Deviation = 10.86e6
    """Standard deviation of ε, in currency."""
    shock_weight_1: float = Field(default=0.37, ge=-2, le=2)
    """Weight of last year's shock."""
    shock_weight_2: float = Field(default=0.75, ge=-1, le=1)
    """Weight of the shock of the year before."""


class DisabilityParameters(Section):
    """Disability claims and premiums."""

    shock_mean: float = -0.01
    """Mean of ε, the yearly change of claims over their trend."""
    shock_deviation: Deviation = 0.23
    """Standard deviation of ε."""
    trend_level: TrendLevel = 706.4e6
    """The claims trend η in `trend_year`, in currency."""
    trend_slope: float = 12.1e6
    """Yearly rise of η, in currency."""
    premium_weight_1: float = 0.534
    """β₁: weight of last year's claims in the premium."""
    premium_weight_2: float = 0.572
    """β₂: weight of the claims of the year before."""
    premium_deviation: Deviation = 77.2e6
    """Standard deviation of the premium about that rule, in currency."""


class PremiumLossParameters(Section):
    """Premium losses, and the premiums for them."""

    shock_mean: float = 0.03
    """Mean of ε, the yearly change of claims over their trend."""
    shock_deviation: Deviation = 0.30
    """Standard deviation of ε."""
    trend_level: TrendLevel = 46.42e6
    """The claims trend η in `trend_year`, in currency."""
    trend_slope: float = 0.36e6
    """Yearly rise of η, in currency."""
    premium_weight_1: float = 0.437
    """β₁: weight of last year's claims in the premium."""
    premium_weight_2: float = 1.0
    """β₂: weight of the claims of the year before."""
    premium_deviation: Deviation = 14.9e6
    """Standard deviation of the premium about that rule, in currency."""


class ShockCorrelations(Section):
    """Correlations of the lines' shocks ε."""

    old_age_disability: Correlation = 0.17
    """Of old age with disability."""
    old_age_premium_loss: Correlation = -0.16
    """Of old age with premium loss."""
    disability_premium_loss: Correlation = 0.31
    """Of disability with premium loss."""


class EqualisationParameters(Table):
    """The parameters that the simulation used."""

    parameter: str = column("Its key under `equalisation.simulation`", "text")
    value: float = column("The value, in the setting's unit", "number")
    standard_error: float = column("Large-sample standard error of an estimate", "number", ge=0, nullable=True)
    origin: str = column("Where the value came from", "text", isin=("preset", "estimated", "given"))

    class Config:
        name = "equalisation_parameters"
        unique = ("parameter",)
