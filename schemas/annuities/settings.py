"""Annuities in payment: the settings."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from schemas.section import Age, Rate, Section


def _whole_months(payments: int) -> int:
    if payments < 1 or 12 % payments:
        raise ValueError(f"{payments} payments do not divide a year into whole months. Give 1, 2, 3, 4, 6 or 12")
    return payments


PaymentsAYear = Annotated[int, AfterValidator(_whole_months)]


class AnnuityExpenses(Section):
    """The cost of paying the annuities. It is part of the reserve."""

    per_claim: float = Field(default=0.0, ge=0)
    """Cost of one claim in the year after the valuation."""
    inflation: Rate = 0.0
    """Yearly rise of that cost. The first is one year after the valuation date."""
    share: Annotated[Rate, Field(ge=0)] = 0.0
    """A further cost, as a share of each benefit that is paid."""


class SmithWilson(Section):
    """Rebuilds the yield curve beyond its liquid rates, as EIOPA does up to 2026."""

    last_liquid_point: float = Field(gt=0, le=150)
    """The longest maturity whose rate is kept: 20 years for the euro."""
    ufr: Rate
    """The ultimate forward rate."""
    alpha: float = Field(ge=0.001, le=1)
    """The speed at which forward rates approach it. EIOPA publishes it with each curve."""


class AnnuitySettings(Section):
    """The valuation of a book of annuities."""

    mortality: str
    """Name of the mortality basis of every spouse, and of each claimant who has none in the register."""
    discount_rate: Literal["yield_curve"] | Rate
    """Yearly rate of interest, or `"yield_curve"` for the input of that name."""
    step_age: Age = 65
    """Age from which `amount_after_step` is paid."""
    last_age: Age = 100
    """Nothing is paid for the time after the year lived at this age. 120 pays to the end of life."""
    exact_ages: bool = False
    """Takes ages from `birth_date`, or from the middle of `birth_year`, and not as a difference of years."""
    payments_a_year: PaymentsAYear = 1
    """Number of equal instalments in a year: 1, 2, 3, 4, 6 or 12."""
    in_advance: bool = False
    """Pays each instalment at the start of its period, and not at the end."""
    indexation: Rate = 0.0
    """Yearly rise of the amounts, where the register gives none. The first is one year after the valuation date."""
    expenses: AnnuityExpenses | None = None
    """By default there are none."""
    smith_wilson: SmithWilson | None = None
    """By default the yield curve is used as it is read."""
