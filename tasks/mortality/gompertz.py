"""The basis `gompertz`."""

import numpy as np

from actuarial.arrays import SEXES
from actuarial.mortality import gompertz
from actuarial.survival import OLDEST_AGE, Mortality
from engine.step import Outcome
from schemas.mortality.given import Gompertz
from schemas.mortality.tables import ProjectedMortality
from tasks.mortality.projection import YEARS_AHEAD, projected_rows


def gompertz_law(basis: Gompertz, name: str, year: int) -> Outcome:
    """Tabulates Gompertz's law of mortality."""
    # Rates that depend on the year of birth are tabulated backwards too, for values at a member's age of hire.
    years = np.arange(year - (OLDEST_AGE if basis.decade_shift else 0), year + YEARS_AHEAD + 1)
    ages = np.arange(OLDEST_AGE + 1)
    by_sex = np.array([basis.age_shift.of(sex) for sex in SEXES])[:, None, None]
    decades = {int(decade): shift for decade, shift in basis.decade_shift.items()}
    by_birth = gompertz.shift_by_decade(decades, birth_year=years[:, None] - 1 - ages)
    q = gompertz.death_probability(basis.a, basis.b, ages + by_sex + by_birth, basis.makeham)
    mortality = Mortality(q, int(years[0]), by_birth_year=bool(basis.decade_shift))
    return Outcome({ProjectedMortality: projected_rows(mortality, basis, name)})
