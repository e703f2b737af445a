"""The finite-horizon model."""

from pydantic import Field

from schemas.equalisation.limits import RISK_LINES, AnyLines, ZoneLevels, level_column, line_column, share_column
from schemas.section import Year
from schemas.table import Table, column


class FiniteHorizonSettings(ZoneLevels):
    """Limits from the means and deviations of past results over payroll."""

    first_year: Year | None = None
    """First year of results to use. By default, all of them."""
    years: int = Field(3, ge=1, le=100)
    """The horizon: after this many years the reserve is still to be between its limits."""
    lines: AnyLines = Field([*RISK_LINES])
    """Lines of business to count."""
    leave_out: list[str] = Field([])
    """Companies whose results are not used, at either level."""
    add_back_discounts: bool = False
    """Adds the insurers' `discount_<line>` columns to the results. Unless it is set, discounts give a warning."""
    carry_over: float = Field(1.0, ge=0.5, le=1.5)
    """r: the reserve's yearly interest factor divided by the payroll's growth factor."""
    shock_weight: float = Field(0.0, ge=-1, le=1)
    """θ: the weight of last year's shock in this year's result."""


class EqualisationMoments(Table):
    """The results over payroll that the finite-horizon model rests on."""

    level: str = level_column()
    line: str = line_column()
    observations: int = column("Years at system level, and company-years at company level", "count", ge=2)
    mean: float = share_column("Mean result")
    deviation: float = share_column("Sample standard deviation of the result", ge=0)
    undiscounted_mean: float = share_column("The mean with the insurers' discounts added back")
    undiscounted_deviation: float = share_column("The deviation with the discounts added back", ge=0)

    class Config:
        name = "equalisation_moments"
        unique = ("level", "line")
