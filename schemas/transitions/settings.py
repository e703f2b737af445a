"""Transitions between states: the settings."""

from typing import Literal

from pydantic import Field

from schemas.period import Period
from schemas.section import Year
from schemas.transitions.adjustments import AnyAdjustment


class IntensitySettings(Period):
    """Transition probabilities and intensities from the company's experience."""

    exposure: Literal["initial", "central"]
    """Whether the exposures are heads on 1 January (`initial`) or person-years (`central`)."""
    first_year: Year | None = None
    """First year to pool. By default, two years before the last."""
    last_year: Year | None = None
    """Last year to pool. By default, the last that was observed."""
    adjustments: list[AnyAdjustment] = Field(default_factory=list)
    """Applied to the probabilities in the order listed."""
