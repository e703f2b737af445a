"""The straight-line tariff, which raises from the members what the theoretical coefficients would."""

import numpy as np
import polars as pl

from actuarial.arrays import Floats, sum_by, to_grid
from actuarial.pooling import tariff
from actuarial.pooling.cohort import AGES
from engine.step import Figure, Outcome
from schemas.members import Members
from schemas.pooling.tables import PoolingTariff, PoolingTariffRates
from schemas.problems import InputError, Problem
from tasks.pooling.inputs import by_sex_and_age


def straight_line(
    theoretical: pl.DataFrame,
    register: pl.DataFrame | None,
    intensities: pl.DataFrame | None,
    slope: float | None,
    year: int,
) -> Outcome:
    """Fits one line for both sexes, at the level that leaves the pool's income from the active members unchanged."""
    benefits, first_age = theoretical["benefits"][0], min(theoretical["age"])
    heads, whose = _heads(register, intensities, year)
    retirement_ages = np.unique(theoretical["retirement_age"].to_numpy())
    coefficients, premiums = [], []
    for w in retirement_ages:
        rows = theoretical.filter(retirement_age=w)
        if not heads[:, first_age:w].any():
            message = f"none of {whose} is aged {first_age}-{w - 1}, so the tariff has nobody to be neutral over."
            raise InputError(Problem(message, "Change first_age or retirement_ages.", setting="pooling"))
        coefficients.append(to_grid(rows, ["sex", "age"], "coefficient"))
        premiums.append(to_grid(rows, ["sex", "age"], "net_premium") * heads[:, first_age:w])

    slope = tariff.age_slope(coefficients[-1]) if slope is None else slope
    neutral = np.array([tariff.neutral_level(c, p, slope) for c, p in zip(coefficients, premiums, strict=True)])
    by_retirement_age = tariff.retirement_age_slope(retirement_ages, neutral)
    levels = neutral[-1] + by_retirement_age * (retirement_ages - retirement_ages[-1])
    lines = [level + slope * np.arange(w - first_age) for level, w in zip(levels, retirement_ages, strict=True)]
    if max(line.max() for line in lines) >= 1:
        message = f'a slope of {slope:.4g} takes the line for "{benefits}" to 1 or above.'
        raise InputError(Problem(message, "Give a gentler one in slopes.", setting="pooling.tariff"))

    incomes = list(map(tariff.pool_income, coefficients, premiums))
    summary = pl.DataFrame({"retirement_age": retirement_ages, "level": levels, "theoretical_income": incomes})
    summary = summary.with_columns(
        benefits=pl.lit(benefits),
        age_slope=slope,
        retirement_age_slope=by_retirement_age,
        tariff_income=pl.Series(list(map(tariff.pool_income, lines, premiums))),
    )
    rates = pl.concat(
        pl.DataFrame({"benefits": benefits, "retirement_age": w, "age": AGES[first_age:w], "coefficient": line})
        for w, line in zip(retirement_ages, lines, strict=True)
    )
    share = incomes[-1] / (incomes[-1] + premiums[-1].sum())
    cover = f"{benefits.replace('_', ' ')} benefits, retirement at {retirement_ages[-1]}"
    return Outcome(
        {PoolingTariff: summary, PoolingTariffRates: rates},
        figures=[
            Figure(f"pooling_share_{benefits}", share, "fraction", f"The pool's share of all contributions: {cover}"),
            Figure(f"pooling_level_{benefits}", levels[-1], "fraction", f"The tariff at age {first_age}: {cover}"),
        ],
        notes=[f"The line is neutral over {whose}, each of whom buys the same amount of pension."],
    )


def _heads(register: pl.DataFrame | None, intensities: pl.DataFrame | None, year: int) -> tuple[Floats, str]:
    """The weights by [sex, age], and who they are."""
    if register is not None:
        active = Members.valued(register).filter(status="active")
        cells = sum_by(active.with_columns(age=year - pl.col("birth_date").dt.year()), ["sex", "age"], ["count"])
        return np.nan_to_num(by_sex_and_age(cells, "count")), "the active members"
    if intensities is not None:
        exposure = by_sex_and_age(intensities.filter(from_state="active"), "exposure")
        return np.nan_to_num(exposure), "the active lives of the experience"
    return np.ones((2, len(AGES))), "one member of each sex and age"
