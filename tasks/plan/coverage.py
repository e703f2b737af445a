"""Whether the mortality bases have rates for every life that the benefits rest on."""

import numpy as np
import polars as pl

from actuarial.arrays import Flags, Floats, Ints
from actuarial.plan.basis import Basis
from actuarial.plan.census import Census, Status
from actuarial.plan.lives import Life


def require_mortality(census: Census, basis: Basis, ids: pl.Series) -> None:
    """Refuses a member or spouse who is younger than a basis starts, at the earliest age at which it can apply."""
    lives = basis.demography.lives
    if not any(np.isnan(life.deaths).any() for life in set(lives)):
        return

    def require(life: Life, rows: Flags, sex: Ints, age: Floats, whose: str = "") -> None:
        life.mortality.require(sex[rows], age[rows], whose + ids.filter(rows))

    for place, group in enumerate(census.groups):
        terms, rates = basis.terms[group], basis.demography.rates[group]
        status, sex, age = np.where(census.group == place, census.status, -1), census.sex, census.age
        active, waits = status == Status.ACTIVE, np.isin(status, [Status.ACTIVE, Status.DEFERRED])
        retires = census.normal_age(basis)
        if rates.retirement is not None:
            by_rates = active & np.isnan(census.retirement_age)
            retires = np.where(by_rates, np.minimum(retires, np.argmax(rates.retirement > 0)), retires)
        pensioned = (waits & (not terms.lump_sum)) | (status == Status.RETIRED)
        retires = np.where(waits, np.maximum(retires, age), age)
        may_be_disabled = active & (terms.disability.pension_share > 0) & (rates.disability.max(axis=1)[sex] > 0)
        disabled_from = np.where(active, np.maximum(age, np.argmax(rates.disability > 0, axis=1)[sex]), age)
        require(lives.in_service, waits, sex, age)
        require(lives.pensioners, pensioned, sex, retires)
        require(lives.disabled, may_be_disabled | (status == Status.DISABLED), sex, disabled_from)
        require(lives.spouses, status == Status.SURVIVOR, sex, age)

        known, assumed = ~np.isnan(census.spouse_age), rates.married is not None and rates.married.any()
        has_share = np.where(np.isnan(census.spouse_share), terms.spouse_share, census.spouse_share) > 0
        on_death = waits & (terms.death.pension_share > 0)
        covered = on_death | (has_share & (pensioned | (status == Status.DISABLED)))
        first = np.where(on_death, age, np.where(may_be_disabled, np.minimum(disabled_from, retires), retires))
        spouse_sex = np.where(known, census.spouse_sex, 1 - sex)
        spouse_age = np.where(known, census.spouse_age, np.maximum(first + rates.age_difference * (1 - 2 * sex), 0))
        require(lives.spouses, covered & (known | assumed), spouse_sex, spouse_age, "the spouse of ")
