"""The fund's liability with its intervals, and the test of which cohorts a forecast will do for."""

import numpy as np
import polars as pl
from scipy.special import ndtri

from actuarial.arrays import sex_index, sum_by, total
from actuarial.fund.liability import (
    Moments,
    largest_joiner_share,
    largest_joiner_share_of_fund,
    least_variance,
    moments_by_cell,
)
from actuarial.survival import Mortality
from engine.step import Figure, Outcome
from engine.wording import some, spans
from schemas.fund.settings import Override
from schemas.fund.tables import FundCohortTests, FundIntervals, FundLiability
from schemas.problems import InputError, Problem
from tasks.fund.pensions import COHORT
from tasks.fund.rates import rates_by_cohort


def fund_liability(
    pensions: pl.DataFrame,
    mortality: pl.DataFrame,
    retirement_age: int,
    discount_rate: float,
    confidence: float,
    year: int,
) -> Outcome:
    """Values the funded pensions, with the variance that the members' independent lifetimes give."""
    rows = pensions.with_columns(age=year - COHORT)
    unit = _unit_pensions(rows, Mortality.from_frame(mortality), retirement_age, discount_rate, year)
    n, pension = rows["count"].to_numpy(), rows["funded_pension"].to_numpy()
    terms = {
        "members": n,
        "funded_pension": n * pension,
        "mean": n * pension * unit.mean,
        "variance": n * pension**2 * unit.variance,
        "precision": n / unit.variance,
    }
    cohorts = sum_by(rows.select("age", **terms), ["age"], list(terms))
    _, funded, mean, variance, precision = (cohorts[name].to_numpy() for name in terms)
    least, z = least_variance(funded, precision), float(ndtri((1 + confidence) / 2))
    by_cohort = cohorts.with_columns(
        equal_pensions_sd=np.sqrt(least),
        largest_joiner_share=largest_joiner_share(z * np.sqrt(least), np.where(mean > 0, mean, np.nan)),
    )
    variances = {
        "exact": variance.sum(),
        "equal_pensions": least.sum(),
        "total_pension": least_variance(funded.sum(), precision.sum()),
        "smallest_variance": funded.sum() ** 2 * unit.variance.min() / n.sum(),
    }
    whole = pl.DataFrame({"bound": list(variances), "variance": list(variances.values()), "mean": mean.sum()})
    shares = [largest_joiner_share_of_fund(z * np.sqrt(each), mean.sum() or np.nan) for each in variances.values()]
    return Outcome(
        {
            FundLiability: _with_interval(by_cohort, z),
            FundIntervals: _with_interval(whole.with_columns(largest_joiner_share=pl.Series(shares)), z),
        },
        figures=[
            Figure("fund_liability_mean", mean.sum(), "currency", f"Value of {n.sum():,.0f} members' funded pensions"),
            Figure("fund_liability_sd", np.sqrt(variance.sum()), "currency", "Its standard deviation from lifetimes"),
        ],
        notes=["Pensions are paid continuously and not indexed. Those of the retired are in payment at any age."],
    )


def cohort_tests(
    liability: pl.DataFrame,
    intervals: pl.DataFrame,
    retirement_age: int,
    joiner_share: float,
    overrides: list[Override],
    year: int,
) -> Outcome:
    """Flags the cohorts whose new members could take next year's forecast outside the liability's interval."""
    ages = liability["age"].to_numpy()
    shares = rates_by_cohort("joiner_share", joiner_share, overrides, year - ages, np.array([year + 1]))[:, 0]
    table = liability.with_columns(birth_year=year - ages, joiner_share=shares * (ages < retirement_age))
    # Where nothing is funded yet, the interval is a point, and any new member leaves it.
    table = table.with_columns(needs_valuation=pl.col("joiner_share") > pl.col("largest_joiner_share").fill_null(0))
    failing = spans(table.filter("needs_valuation")["birth_year"])
    notes = []
    if (limit := intervals.filter(bound="smallest_variance")["largest_joiner_share"].item()) is not None:
        share = total(table["joiner_share"] * table["mean"]) / total(table["mean"])
        notes.append(
            f"The whole fund's forecast {'stays inside' if share <= limit else 'may leave'} its narrowest interval: "
            f"new members add {share:.1%} to payroll, weighted by liability, and it bears {limit:.1%}."
        )
    warning = f"New members may take the fund's forecast outside its interval. Value these cohorts in full: {failing}."
    return Outcome({FundCohortTests: table}, notes=notes, warnings=[warning] if failing else [])


def _unit_pensions(rows: pl.DataFrame, mortality: Mortality, retirement_age: int, rate: float, year: int) -> Moments:
    """Each member's ā and σ². Members of one sex, whole age and starting age share the integrals."""
    waits = (retirement_age - pl.col("age")).clip(lower_bound=0) * (pl.col("status") != "retired")
    keys = rows.select("sex", "age", waits=waits)
    cells = keys.unique().sort(keys.columns).with_row_index("cell")
    cell = keys.join(cells, keys.columns, maintain_order="left")["cell"].to_numpy().astype(np.int64)
    q = mortality.cohort(sex_index(cells["sex"]), cells["age"].to_numpy(), year + 1)
    past_birthday = rows.select(COHORT - pl.col("born")).to_series().to_numpy()
    unit = moments_by_cell(q, rate, cells["waits"].to_numpy().astype(np.float64), cell, past_birthday)
    if (closed := unit.variance <= 0).any():
        message = (
            f"on this basis these members do not live to draw a pension: {some(rows['member_id'].filter(closed))}."
        )
        raise InputError(Problem(message, "Check their birth dates, or take another basis.", setting="fund.mortality"))
    return unit


def _with_interval(rows: pl.DataFrame, z: float) -> pl.DataFrame:
    mean, sd = pl.col("mean"), pl.col("variance").sqrt()
    return rows.with_columns(sd=sd, lower=mean - z * sd, upper=mean + z * sd).fill_nan(None)
