"""What the risk models share: their lines, their probabilities, and the tables of limits."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.section import Section
from schemas.table import LINES, Table, column, year_column

LARGEST_FACTOR = 50
RISK_MODELS = ("simulation", "finite_horizon")
LEVELS = ("system", "company")
POSITIONS = (
    "below the limits",
    "below the zone",
    "in the zone",
    "within the limits",
    "above the zone",
    "above the limits",
)

RiskLine = Literal["old_age", "disability", "premium_loss"]
RISK_LINES: list[RiskLine] = ["old_age", "disability", "premium_loss"]


def _each_once(lines: list[str]) -> list[str]:
    if not lines:
        raise ValueError("there is no line to model. Name at least one")
    return [line for line in LINES if line in lines]


def factor_or(*models: str) -> Callable[[Any], Any]:
    """The check of a setting that is a factor, or the name of a model that gives one."""

    def check(given: Any) -> Any:
        if given not in models and (isinstance(given, str) or not 0 < given <= LARGEST_FACTOR):
            names = ", ".join(f'"{name}"' for name in models)
            raise ValueError(f"{given!r} does not fit. Give a factor above 0 and at most {LARGEST_FACTOR}, or {names}")
        return given

    return check


RiskLines = Annotated[list[RiskLine], AfterValidator(_each_once)]
AnyLines = Annotated[list[Literal[RiskLine, "unemployment"]], AfterValidator(_each_once)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
Tail = Annotated[float, Field(gt=0, lt=0.5)]


class LimitLevels(Section):
    """The probabilities that set a reserve's limits."""

    confidence: float = Field(0.975, gt=0.5, lt=1)
    """Probability of staying between the limits."""
    ruin_probability: Tail = 0.01
    """Probability that a year's loss takes the reserve from its lower limit to below zero."""


class ZoneLevels(LimitLevels):
    """The probabilities that set a reserve's limits and its target zone."""

    below_zone: float = Field(0.1, gt=0, lt=1)
    """Probability of ending below the target zone."""
    above_zone: float = Field(0.3, gt=0, lt=1)
    """Probability of ending above the target zone."""

    @model_validator(mode="after")
    def _zone_within_limits(self) -> Self:
        if self.below_zone + self.above_zone >= 1:
            raise ValueError("below_zone and above_zone leave no room for the zone. Make them add up to less than 1")
        if min(self.below_zone, self.above_zone) < (tail := round((1 - self.confidence) / 2, 12)):
            raise ValueError(
                f"the zone would reach beyond the limits. Make below_zone and above_zone at least {tail:g}"
            )
        return self


def share_column(description: str, **checks: Any) -> Any:
    return column(description, "share of payroll", **checks)


def error_column(name: str) -> Any:
    return share_column(f"Monte Carlo standard error of `{name}`", ge=0, nullable=True)


def level_column() -> Any:
    return column("Whether the risk is that of all companies together or of a single one", "text", isin=LEVELS)


def line_column() -> Any:
    return column("Line of business", "text", isin=LINES)


class Bounds(Table):
    """The columns of a set of risk-based limits."""

    lower: float = share_column("Lower limit")
    zone_lower: float = share_column("Lower edge of the target zone")
    zone_upper: float = share_column("Upper edge of the target zone")
    upper: float = share_column("Upper limit")
    deviation: float = share_column("Standard deviation of the reserve in the model's last year", ge=0)


class _ModelAndLevel(Table):
    model: str = column("The risk model", "text", isin=RISK_MODELS)
    level: str = level_column()


class EqualisationLimits(Bounds, _ModelAndLevel):
    """Where each risk model puts the limits and the target zone of the equalisation reserve."""

    lower_error: float = error_column("lower")
    zone_lower_error: float = error_column("zone_lower")
    zone_upper_error: float = error_column("zone_upper")
    upper_error: float = error_column("upper")
    deviation_error: float = error_column("deviation")

    class Config:
        name = "equalisation_limits"
        unique = ("model", "level")


class EqualisationPositions(Table):
    """Each company's reserve beside the statutory limits, and beside each risk model's at company level."""

    company: str = column("Name of the insurer", "text")
    model: str = column("Whose limits these are", "text", isin=("statutory", *RISK_MODELS))
    year: int = year_column("The last year of the insurers' history")
    payroll: float = column("Insured payroll", "currency", gt=0)
    reserve: float = column("The reserve of the statutory roll-forward", "currency")
    reserve_ratio: float = share_column("The reserve over payroll")
    lower_limit: float = column("Lower limit", "currency")
    zone_lower: float = column("Lower edge of the zone. The statute sets none for a company", "currency", nullable=True)
    zone_upper: float = column("Upper edge of the zone", "currency", nullable=True)
    upper_limit: float = column("Upper limit", "currency")
    position: str = column("Where the reserve lies", "text", isin=POSITIONS)

    class Config:
        name = "equalisation_positions"
        unique = ("company", "model")
