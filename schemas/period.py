"""What the sections have in common that study a run of calendar years."""

from typing import Self

from pydantic import model_validator

from schemas.section import Section, Year


class Period(Section):
    """Each kind of study says what it takes where a year is not given."""

    first_year: Year | None = None
    last_year: Year | None = None

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError(f"first_year {self.first_year} is after last_year {self.last_year}. Correct one of them")
        return self
