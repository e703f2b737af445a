"""Annuities in payment: the settings."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from schemas.section import Age, Rate, Section


def _whole_months(payments: int) -> int:
    if payments < 1 or 12 % payments:
        raise ValueError(f"{payments} payments do not divide a year into whole months. Give 1, 2, 3, 4, 6 or 12")
    return payments


class AnnuitySettings(Section):
    """The valuation of annuities in payment."""

    mortality: str
    """Name of the mortality basis."""
    discount_rate: Literal["yield_curve"] | Rate
    """Yearly rate of interest, or `"yield_curve"` for the input of that name."""
    step_age: Age = 65
    """Age from which `amount_after_step` is paid."""
    last_age: Age = 100
    """Nothing is paid for the time after the year lived at this age. 120 pays to the end of life."""
    exact_ages: bool = False
    """Takes ages from `birth_date`, or from the middle of `birth_year`, and not as a difference of years."""
    payments_a_year: Annotated[int, AfterValidator(_whole_months)] = 1
    """Number of equal instalments in a year: 1, 2, 3, 4, 6 or 12."""
    in_advance: bool = False
    """Pays each instalment at the start of its period, and not at the end."""
    indexation: Rate = 0.0
    """Yearly rise of every amount. The first is one year after the valuation date."""
