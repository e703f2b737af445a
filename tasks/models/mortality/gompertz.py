"""The basis `gompertz`."""

import numpy as np

from actuarial import gompertz
from actuarial.arrays import SEXES
from actuarial.survival import OLDEST_AGE, Mortality
from schemas.mortality import Gompertz, ProjectedMortality
from tasks.models.mortality.projection import YEARS_AHEAD, projected_rows
from tasks.step import Outcome


def gompertz_law(basis: Gompertz, name: str, year: int) -> Outcome:
    """Tabulates Gompertz's law of mortality."""
    # Rates that depend on the year of birth are tabulated backwards too, for values at a member's age of hire.
    years = np.arange(year - (OLDEST_AGE if basis.decade_shift else 0), year + YEARS_AHEAD + 1)
    ages = np.arange(OLDEST_AGE + 1)
    by_sex = np.array([basis.age_shift.of(sex) for sex in SEXES])[:, None, None]
    decades = {int(decade): shift for decade, shift in basis.decade_shift.items()}
    by_birth = gompertz.shift_by_decade(decades, birth_year=years[:, None] - 1 - ages)
    q = gompertz.death_probability(basis.a, basis.b, ages + by_sex + by_birth, basis.makeham)
    return Outcome({ProjectedMortality: projected_rows(Mortality(q, int(years[0])), basis, name)})
