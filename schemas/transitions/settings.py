"""Transitions between states: the settings."""

from typing import Literal, Self

from pydantic import Field, model_validator

from schemas.section import Section, Year
from schemas.transitions.adjustments import AnyAdjustment


class IntensitySettings(Section):
    """Transition probabilities and intensities from the company's experience."""

    exposure: Literal["initial", "central"]
    """Whether the exposures are heads on 1 January (`initial`) or person-years (`central`)."""
    first_year: Year | None = None
    """First year to pool. By default, two years before the last."""
    last_year: Year | None = None
    """Last year to pool. By default, the last that was observed."""
    adjustments: list[AnyAdjustment] = Field(default_factory=list)
    """Applied to the probabilities in the order listed."""

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError(f"first_year {self.first_year} is after last_year {self.last_year}. Correct one of them")
        return self
