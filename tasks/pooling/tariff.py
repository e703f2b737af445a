"""The straight-line tariff, which raises from the members what the theoretical coefficients would."""

import numpy as np
import polars as pl

from actuarial.arrays import Floats, sum_by, to_grid, total
from actuarial.pooling import tariff
from actuarial.survival import AGES
from engine.step import Figure, Outcome
from schemas.members import Members
from schemas.pooling.tables import PoolingTariff, PoolingTariffRates
from schemas.problems import InputError, Problem
from tasks.pooling.grid import Grid


def straight_line(
    theoretical: pl.DataFrame,
    register: pl.DataFrame | None,
    intensities: pl.DataFrame | None,
    slope: float | None,
    year: int,
) -> Outcome:
    """Fits one line for all members, at the level that leaves the pool's income from the active members unchanged."""
    benefits, first_age = theoretical["benefits"][0], min(theoretical["age"])
    retirement_ages = np.unique(theoretical["retirement_age"].to_numpy())
    heads, whose, warnings = _heads(
        Grid.of(theoretical), slice(first_age, retirement_ages[0]), register, intensities, year
    )
    coefficients, premiums = [], []
    for w in retirement_ages:
        rows = theoretical.filter(retirement_age=w)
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
        warnings=warnings,
    )


def _heads(
    grid: Grid, ages: slice, register: pl.DataFrame | None, intensities: pl.DataFrame | None, year: int
) -> tuple[Floats, str, list[str]]:
    """The weights by [sex, age], who they are, and any warnings. Someone must be of the `ages` that all lines have."""
    evenly, anyone = np.ones((len(grid.sexes), len(AGES))), "one member of each sex and age"
    warnings = []
    if register is not None:
        active = (
            Members.valued(register).filter(status="active").with_columns(age=year - pl.col("birth_date").dt.year())
        )
        if others := total(active.filter(~pl.col("sex").is_in(grid.sexes))["count"]):
            warnings.append(
                f"The pooled contribution is priced for {grid.sexes[0]} members only, and its tariff leaves out "
                f"{others:,.0f} active members of the other sex. To price both, give both in the experience and the "
                "bases, and remove any pooling.sexes."
            )
        heads, whose = grid.array(sum_by(active, ["sex", "age"], ["count"]), "count", absent=0), "the active members"
    elif intensities is not None:
        heads = grid.array(intensities.filter(from_state="active"), "exposure", absent=0)
        whose = "the active lives of the experience"
    else:
        return evenly, anyone, []
    if heads[:, ages].any():
        return heads, whose, warnings
    nobody = (
        f"None of {whose} is aged {ages.start}-{ages.stop - 1}, so the pooled tariff is neutral over {anyone}. "
        "Unless the scheme is closed, check pooling.first_age and pooling.retirement_ages."
    )
    return evenly, anyone, [*warnings, nobody]
