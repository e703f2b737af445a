"""Merging the equalisation reserve into the rest of the solvency capital."""

from pydantic import Field

from schemas.equalisation.limits import Correlation
from schemas.section import Rate, Section


class MergedBufferSettings(Section):
    """One buffer for underwriting and investment risk in place of two. Amounts are for all companies together."""

    investment_need: float = Field(ge=0)
    """The buffer that investment risk needs on its own."""
    underwriting_need: float | None = Field(None, ge=0)
    """The buffer that underwriting risk needs on its own. By default, the upper end of the simulation's need."""
    correlation: Correlation = 0.0
    """Correlation of the two risks."""
    solvency_capital: float = Field(gt=0)
    """Solvency capital, the equalisation reserve included."""
    bonus_rate: Rate = Field(0.011, ge=0)
    """Client bonuses before the merger, as a share of the solvency capital less the reserve."""
