"""The finite-horizon model, and the company scale that it implies."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from actuarial.arrays import total
from actuarial.equalisation.finite_horizon import horizon_deviation, horizon_limits
from actuarial.equalisation.limits import Coverage
from actuarial.equalisation.statistics import sample_deviation
from actuarial.errors import ModelError
from engine.run import Run
from engine.step import Figure, Outcome, Step
from engine.wording import spans
from schemas.equalisation.finite_horizon import EqualisationMoments, FiniteHorizonSettings
from schemas.equalisation.insurers import Insurers
from schemas.equalisation.limits import LEVELS, EqualisationLimits
from schemas.problems import InputError, Problem, suggest
from tasks.catalogue import model
from tasks.equalisation.history import Panel, need_years
from tasks.equalisation.limits import COVERAGE, each_of, limit_figures, limits_table

SECTION = "equalisation.finite_horizon"
FEWEST_YEARS = 3


@model(SECTION, FiniteHorizonSettings)
def steps(settings: FiniteHorizonSettings, run: Run) -> Iterator[Step]:
    sample = each_of(run, SECTION, "first_year", "lines", "leave_out", "add_back_discounts")
    yield Step(f"{SECTION}.moments", result_moments, gives=[EqualisationMoments], insurers=Insurers, **sample)
    rules = each_of(run, SECTION, "years", "carry_over", "shock_weight", "ruin_probability", *COVERAGE)
    yield Step(SECTION, finite_horizon_limits, gives=[EqualisationLimits], moments=EqualisationMoments, **rules)


def result_moments(
    insurers: pl.DataFrame, first_year: int | None, lines: list[str], leave_out: list[str], add_back_discounts: bool
) -> Outcome:
    """Takes the mean and deviation of each line's result over payroll, by company and for all together."""
    panel = Panel(insurers.filter(~pl.col("company").is_in(leave_out)), first_year)
    companies = insurers["company"].unique().to_list()
    # A company to leave out may enter after the valuation year, so an unknown name cannot be an error.
    warnings = [
        f'{SECTION}.leave_out names "{name}", which is not among the insurers. {suggest(name, companies)}'
        for name in leave_out
        if name not in companies
    ]
    need_years(panel.years, FEWEST_YEARS, "the finite-horizon model", SECTION)
    panel.need_cells([f"result_{line}" for line in lines], "The finite-horizon model")
    results = {line: pl.col(f"result_{line}") for line in lines}
    if add_back_discounts:
        results |= {line: results[line] + pl.col(f"discount_{line}").fill_null(0) for line in _discounted(panel, lines)}
    samples = {
        **{("system", line): panel.over_payroll(result) for line, result in results.items()},
        **{
            ("company", line): panel.rows.select(result / pl.col("payroll")).to_series().to_numpy()
            for line, result in results.items()
        },
    }
    rows = [(*key, len(x), float(x.mean()), sample_deviation(x)) for key, x in samples.items()]
    if panel.rows.height == len(panel.years):
        warnings.append("The finite-horizon model has one company a year: its two levels agree, and its scale is 1.")
    elif changes := panel.comings_and_goings():
        warnings.append(
            f"In the finite-horizon model's history, {changes}. Each year's results are set against the same "
            "companies' payroll, but years with fewer companies vary more. To compare like with like, use leave_out or "
            "first_year."
        )
    table = pl.DataFrame(rows, schema=EqualisationMoments.types(), orient="row")
    return Outcome({EqualisationMoments: table}, notes=[f"Results of {spans(panel.years)}."], warnings=warnings)


def _discounted(panel: Panel, lines: list[str]) -> list[str]:
    if found := [line for line in lines if f"discount_{line}" in panel.rows.columns]:
        return found
    remedy = f"Add one of the columns {', '.join(f'discount_{line}' for line in lines)}."
    raise InputError(Problem("the insurers have no discounts.", remedy, setting=f"{SECTION}.add_back_discounts"))


def finite_horizon_limits(
    moments: pl.DataFrame,
    years: int,
    carry_over: float,
    shock_weight: float,
    ruin_probability: float,
    **coverage: float,
) -> Outcome:
    """Sets limits that a reserve starting midway stays between, with the lines taken as independent."""
    rows, warnings = [], []
    for level in LEVELS:
        lines = moments.filter(level=level)
        mean, deviation = total(lines["mean"]), float(np.sqrt(total(lines["deviation"] ** 2)))
        spread = horizon_deviation(deviation, years, carry_over, shock_weight)
        limits = horizon_limits(mean, deviation, spread, carry_over, ruin_probability, Coverage(**coverage))
        if deviation == 0 or limits.upper <= 0:
            raise ModelError(
                f"the results at {level} level vary too little to give an upper limit above zero.",
                "Check the insurers' results, or use more years of them.",
            )
        if limits.lower < 0:
            warnings.append(
                f"The finite-horizon lower limit is negative at {level} level: the mean result outweighs a bad year."
            )
        rows.append({"model": "finite_horizon", "level": level, **limits._asdict(), "deviation": spread})
    table = limits_table(rows)
    scale = Figure(
        "equalisation_company_scale",
        implied_scale(table),
        "number",
        "A company's finite-horizon limit over the system's",
    )
    return Outcome({EqualisationLimits: table}, [*limit_figures(table, "lower", "upper"), scale], warnings=warnings)


def implied_scale(limits: pl.DataFrame) -> float:
    """The ratio of the two levels' upper limits."""
    upper: dict[str, float] = dict(limits.select("level", "upper").rows())
    return upper["company"] / upper["system"]
