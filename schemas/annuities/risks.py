"""The risks in the annuity reserve, side by side."""

from typing import Annotated

from pydantic import Field

from schemas.section import Rate, Section, Share
from schemas.table import Table, column

Shocks = Annotated[list[Annotated[float, Field(ge=0, le=1)]], Field(min_length=1, max_length=89)]

Additions = Annotated[list[Annotated[Rate, Field(ge=0)]], Field(max_length=59)]

_UP = (70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26)
_DOWN = (75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29)


class SolvencyShocks(Section):
    """The Solvency II standard formula. The default shocks are those of Regulation 2015/35 up to 2026."""

    longevity: float = Field(default=0.2, ge=0, lt=1)
    """Lasting fall in all death probabilities."""
    revision: Share = 0.03
    """Lasting rise in the amounts that can be revised: 0.03 in life insurance, 0.04 in health."""
    rates_up: Shocks = Field(default_factory=lambda: [percent / 100 for percent in _UP])
    """Relative rise of the spot rates of 1, 2, ... years."""
    rates_down: Shocks = Field(default_factory=lambda: [percent / 100 for percent in _DOWN])
    """Relative fall of the spot rates of 1, 2, ... years. Without `adds_down`, a negative rate does not fall."""
    long_rates: Share = 0.2
    """Relative rise and fall from 90 years on. Both lists run to it in a straight line."""
    least_rise: Rate = 0.01
    """Every rate rises by at least this much."""
    adds_up: Additions = Field(default_factory=list)
    """Further rise of the spot rates of 1, 2, ... years, as from 2027. It runs in a straight line to 0 at 60 years."""
    adds_down: Additions = Field(default_factory=list)
    """Further fall of those rates, in the same way."""
    rate_floors: list[Rate] = Field(default_factory=list, max_length=150)
    """The lowest rates of 1, 2, ... years after the fall. The last holds for all longer maturities."""
    cost_of_capital: Annotated[Rate, Field(ge=0)] | None = None
    """Of the risk margin. By default 0.06 up to 2026, and 0.0475 from 2027."""
    taper: Share | None = None
    """The capital of year t counts in the risk margin by taper^t. By default 1 up to 2026, and 0.96 from 2027."""
    taper_floor: Share | None = None
    """The least that it counts by. By default 1 up to 2026, and 0.5 from 2027."""


class AnnuityRiskSettings(Section):
    """The risks in the annuity reserve other than the simulated one."""

    rate_shifts: list[Rate] = Field(default_factory=lambda: [-0.01, 0.01], max_length=100)
    """Amounts to add to every discount rate, one at a time."""
    revision: Share | None = None
    """A rise of your own choosing in the amounts that can be revised."""
    revisable_lines: list[str] | None = None
    """Values of `line` whose amounts can be revised, such as partial pensions. By default, all claims."""
    unreported: Share | None = None
    """Loading for claims that are not yet reported, as a share of the reserve."""
    solvency: SolvencyShocks = SolvencyShocks()
    """The shocks of the standard formula."""


class AnnuityRisks(Table):
    """The annuity reserve under each risk, taken alone. The increases are not meant to be added up."""

    risk: str = column("Name of the risk", "text")
    stressed: float = column("The reserve under it", "currency", ge=0)
    increase: float = column("Stressed less the reserve", "currency")
    share: float = column("The increase as a share of the reserve", "fraction")
    description: str = column("What was stressed, and by how much", "text")

    class Config:
        name = "annuity_risks"
        unique = ("risk",)
