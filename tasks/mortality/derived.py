"""The bases that are made of other bases: `blend` and `experience`."""

import numpy as np
import polars as pl

from actuarial.arrays import SEXES
from actuarial.mortality.blend import blended
from actuarial.mortality.select import SelectRates
from actuarial.survival import OLDEST_AGE, Mortality
from engine.step import Outcome
from schemas.mortality.given import Blend, ExperienceBasis
from schemas.mortality.published import SelectMortality
from schemas.problems import InputError, Problem
from tasks.mortality.chosen_tables import PEOPLE
from tasks.mortality.projection import YEARS_AHEAD, given_tables, rates_in

ULTIMATE_OF, SELECT_OF = "ultimate rates of ", "select rates of "


def blend(basis: Blend, name: str, year: int, **parts: pl.DataFrame | None) -> Outcome:
    """Takes the weighted mean of the death probabilities of other bases."""
    weights = {part: weight for part, weight in sorted(basis.weights.items()) if weight}
    bases = [_rates(parts[ULTIMATE_OF + part], parts[SELECT_OF + part]) for part in weights]
    years = np.arange(min(ultimate.first_year for ultimate, _ in bases), year + YEARS_AHEAD + 1)
    grids = [rates_in(ultimate, years) for ultimate, _ in bases]
    if np.isnan(q := blended(grids, list(weights.values()))).all():
        message = "the bases of the blend have no sex in common."
        remedy = 'To join a table for each sex, give one basis name = { female = "...", male = "..." }.'
        raise InputError(Problem(message, remedy, setting=f"mortality.{name}.weights"))
    changing = [ultimate for ultimate, _ in bases if (np.ptp(ultimate.q, axis=1) > 0).any()]
    mean = Mortality(q, int(years[0]), bool(changing) and all(ultimate.by_birth_year for ultimate in changing))

    period = max(select.period for _, select in bases)
    sex, t, d, age = np.indices((len(SEXES), period + 1, period, OLDEST_AGE + 1), sparse=True)
    selects = np.stack([select.at(sex, age, year + t, d + 1) for _, select in bases])
    met = np.where(np.isnan(selects), np.stack(grids)[:, sex, year + t - years[0], age], selects)
    q = np.where(np.isnan(selects).all(axis=0), np.nan, blended(list(met), list(weights.values())))

    notes = ["The rates are " + " + ".join(f'{weight:g} × "{part}"' for part, weight in weights.items()) + "."]
    if np.isnan(mean.q).any():
        notes.append(f'The basis "{name}" {mean.coverage}.')
    return Outcome(given_tables(mean, SelectRates(q, year), basis, name), notes=notes)


def scaled_to_experience(
    standard: pl.DataFrame,
    select: pl.DataFrame | None,
    ratios: pl.DataFrame,
    weight: str,
    basis: ExperienceBasis,
    name: str,
) -> Outcome:
    """Multiplies the standard basis by the credibility-weighted ratio of actual to expected deaths of each sex."""
    found = dict(ratios.filter(weight=weight).select("sex", "multiplier").drop_nulls().rows())
    by_sex = np.array([found.get(sex, 1.0) for sex in SEXES])[:, None, None]
    notes = [
        f'The rates of {PEOPLE[sex]} are those of "{standard["basis"][0]}" times '
        + (
            f"{found[sex]:.4f}, the study's multiplier by {weight}."
            if sex in found
            else "1: the study has none of them."
        )
        for sex in sorted(set(standard["sex"]))
    ]
    ultimate, selects = _rates(standard, select)
    return Outcome(given_tables(ultimate.times(by_sex), selects.times(by_sex[..., None]), basis, name), notes=notes)


def _rates(ultimate: pl.DataFrame | None, select: pl.DataFrame | None) -> tuple[Mortality, SelectRates]:
    assert ultimate is not None
    no_select = pl.DataFrame(schema=SelectMortality.types())
    return Mortality.from_frame(ultimate), SelectRates.from_frame(no_select if select is None else select)
