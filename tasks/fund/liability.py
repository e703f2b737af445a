"""The fund's liability with its intervals, and the test of which cohorts a forecast will do for."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.special import ndtri

from actuarial.arrays import Floats, sex_index, sum_by, total
from actuarial.fund.liability import largest_joiner_share, largest_joiner_share_of_fund, least_variance
from actuarial.survival import Mortality
from engine.step import Caution, Figure, Outcome
from engine.wording import some, spans
from schemas.fund.settings import Override
from schemas.fund.tables import BOUNDS, FundCohortTests, FundIntervals, FundLiability, FundPensions
from schemas.problems import InputError, Problem
from tasks.fund.pensions import COHORT
from tasks.fund.rates import rates_by_cohort
from tasks.fund.values import unit_pensions


def fund_liability(
    pensions: pl.DataFrame,
    mortality: pl.DataFrame,
    retirement_age: int,
    discount_rate: float,
    confidence: float,
    year: int,
) -> Outcome:
    """Values the funded pensions, with the variance that the members' independent lifetimes give."""
    if pensions.is_empty():
        nothing = pl.DataFrame({"bound": BOUNDS, "variance": 0.0, "mean": 0.0, "largest_joiner_share": np.nan})
        tables = {FundLiability: pl.DataFrame(schema=FundLiability.types()), FundIntervals: _with_interval(nothing, 0)}
        return Outcome(tables, _figures(0, 0, 0), notes=["Every member has left or died."])
    rows, basis = FundPensions.complete(pensions).with_columns(age=year - COHORT), Mortality.from_frame(mortality)
    basis.require(sex_index(rows["sex"]), rows["age"].to_numpy(), rows["member_id"])
    unit = unit_pensions(rows, basis, retirement_age, discount_rate)
    if (closed := unit.variance <= 0).any():
        message = (
            f"on this basis these members do not live to draw a pension: {some(rows['member_id'].filter(closed))}."
        )
        raise InputError(Problem(message, "Check their birth dates, or take another basis.", setting="fund.mortality"))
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
        _figures(n.sum(), mean.sum(), variance.sum()),
        notes=["Pensions are paid continuously and not indexed. Those already in payment are valued so at any age."],
        warnings=[
            *_past_the_table(rows, basis, year),
            *_own_retirement_ages(rows, unit.mean, basis, retirement_age, discount_rate),
        ],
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
    notes, warnings = [], []
    if (limit := intervals.filter(bound="smallest_variance")["largest_joiner_share"].item()) is not None:
        share = total(table["joiner_share"] * table["mean"]) / total(table["mean"])
        notes.append(
            f"The whole fund's forecast {'stays inside' if share <= limit else 'may leave'} its narrowest interval: "
            f"new members add {share:.1%} to payroll, weighted by liability, and it bears {limit:.1%}."
        )
    if (failing := table.filter("needs_valuation")).height:
        text = (
            "New members may take the fund's forecast outside its interval. "
            f"Value these cohorts in full: {spans(failing['birth_year'])}."
        )
        warnings.append(Caution(text, total(failing["joiner_share"] / 2 * failing["mean"])))
    return Outcome({FundCohortTests: table}, notes=notes, warnings=warnings)


def _figures(members: float, mean: float, variance: float) -> list[Figure]:
    return [
        Figure("fund_liability_mean", mean, "currency", f"Value of {members:,.0f} members' funded pensions"),
        Figure("fund_liability_sd", np.sqrt(variance), "currency", "Its standard deviation from lifetimes"),
    ]


def _past_the_table(rows: pl.DataFrame, basis: Mortality, year: int) -> Iterator[Caution]:
    late = rows.filter(basis.at(sex_index(rows["sex"]), rows["age"].to_numpy() - 1, year) == 1)
    if pensions := total(late["count"] * late["funded_pension"]):
        yield Caution(
            "These members of the fund are older than the last age of its basis, so their pensions of "
            f"{pensions:,.0f} a year are valued only up to their next birthday: {some(late['member_id'])}. "
            "Check their birth dates, or take a basis that runs to higher ages.",
            pensions,
        )


def _own_retirement_ages(
    rows: pl.DataFrame, unit: Floats, basis: Mortality, retirement_age: int, rate: float
) -> Iterator[Caution]:
    own = pl.col("own_retirement_age").round()
    other = rows.with_columns(unit=unit).filter(own != retirement_age)
    if other.height:
        change = unit_pensions(other, basis, own, rate).mean - other["unit"].to_numpy()
        effect = total(other["count"] * other["funded_pension"] * change)
        yield Caution(
            f"The fund retires everyone at {retirement_age}, though these members have an age of their own: "
            f"{some(other['member_id'])}. Paying the same pensions from those ages would change its liability by about "
            f"{effect:+,.0f}. If that matters, value them as a fund of their own.",
            effect,
        )


def _with_interval(rows: pl.DataFrame, z: float) -> pl.DataFrame:
    mean, sd = pl.col("mean"), pl.col("variance").sqrt()
    return rows.with_columns(sd=sd, lower=mean - z * sd, upper=mean + z * sd).fill_nan(None)
