"""The bases that are given, as a law or a table, or that are made of other bases. None is fitted to statistics."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.mortality.basis import Basis
from schemas.section import BySex, Share, Year

AgeShift = Annotated[float, Field(ge=-40, le=40)]
Decade = Annotated[str, Field(pattern=r"^\d{3}0$")]


class AgeShifts(BySex[AgeShift]):
    """Years added to the age of each sex."""

    female: AgeShift = 0.0
    male: AgeShift = 0.0


class Gompertz(Basis):
    """A force of mortality of makeham + a·exp(b·(age + shift))."""

    model: Literal["gompertz"]
    a: float = Field(gt=0, lt=0.1)
    """Force of mortality at a shifted age of zero."""
    b: float = Field(gt=0, lt=0.5)
    """Yearly growth of the force with age, on the log scale."""
    makeham: float = Field(0.0, ge=0, lt=0.1)
    """Makeham's constant: a further force that is the same at every age."""
    age_shift: AgeShifts = AgeShifts()
    """Years added to the age, as `{ female = -9, male = -2 }`. A sex that is left out has none."""
    decade_shift: dict[Decade, AgeShift] = Field(default_factory=dict)
    """Further years added by decade of birth, as `{ 1950 = -1, 1960 = -2 }`. Each holds until the next."""


class NameBySex(BySex[str | None]):
    """The name of each sex's table. A sex that is left out has no rates."""

    female: str | None = None
    male: str | None = None

    @model_validator(mode="after")
    def _names_a_table(self) -> Self:
        if self.female is None and self.male is None:
            raise ValueError('no table is named. Write it like { female = "3399", male = "3400" }')
        return self


class OwnTable(Basis):
    """Death probabilities from the input `mortality_rates`, which an improvement scale may carry to other years."""

    model: Literal["table"]
    name: NameBySex | str | None = None
    """Which table to take, where the input holds several: one name, or `{ female = "3399", male = "3400" }`."""
    other_ages: str | None = None
    """The basis that gives the ages, or the sex, that the table lacks. Without it, such lives are refused."""
    scale: NameBySex | str | None = None
    """Which scale of the input `improvement_scales` to take, named as the table is. It needs `base_year`."""
    base_year: Year | None = None
    """The year whose rates the table gives. With it, the rates of other years follow from an improvement scale."""

    @model_validator(mode="after")
    def _scale_has_a_start(self) -> Self:
        if self.scale is not None and self.base_year is None:
            raise ValueError("a scale needs base_year. Add the year whose rates the table gives")
        return self


class Blend(Basis):
    """The weighted mean of the death probabilities of other bases."""

    model: Literal["blend"]
    weights: dict[str, Share]
    """The weight of each basis, as `{ public = 0.7, insured = 0.3 }`. They sum to 1."""

    @model_validator(mode="after")
    def _weights_sum_to_one(self) -> Self:
        if not math.isclose(total := math.fsum(self.weights.values()), 1, abs_tol=1e-9):
            raise ValueError(f"the weights sum to {total:.10g}. Make them sum to 1; to scale the blend, set multiplier")
        return self


class ExperienceBasis(Basis):
    """The standard basis of `[experience_study]`, times the multiplier that the study finds for each sex."""

    model: Literal["experience"]


GivenBasis = Gompertz | OwnTable | Blend | ExperienceBasis
