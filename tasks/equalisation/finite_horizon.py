"""The finite-horizon model, and the company scale that it implies."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import Floats, total
from actuarial.equalisation.finite_horizon import horizon_deviation, horizon_limits
from actuarial.equalisation.limits import Coverage
from actuarial.equalisation.statistics import sample_deviation
from actuarial.errors import ModelError
from engine.run import Run
from engine.step import Caution, Figure, Outcome, Step, rows
from engine.wording import spans
from schemas.equalisation.finite_horizon import EqualisationMoments, FiniteHorizonSettings
from schemas.equalisation.insurers import Insurers
from schemas.equalisation.limits import LEVELS, EqualisationLimits
from schemas.problems import InputError, Problem, suggest
from tasks.catalogue import model
from tasks.equalisation.history import Panel, before_discounts, need_years
from tasks.equalisation.limits import coverage_of, limit_figures, limits_table

SECTION = "equalisation.finite_horizon"
FEWEST_YEARS = 3


class Horizon(NamedTuple):
    """The settings of the reserve's course."""

    years: int
    carry_over: float
    shock_weight: float
    ruin_probability: float


@model(SECTION, FiniteHorizonSettings)
def steps(settings: FiniteHorizonSettings, run: Run) -> Iterator[Step]:
    given = run.assumed(FiniteHorizonSettings)
    yield Step(
        f"{SECTION}.moments",
        result_moments,
        gives=[EqualisationMoments],
        insurers=rows(Insurers),
        first_year=given.first_year,
        lines=given.lines,
        leave_out=given.leave_out,
        add_back_discounts=given.add_back_discounts,
    )
    yield Step(
        SECTION,
        finite_horizon_limits,
        gives=[EqualisationLimits],
        moments=rows(EqualisationMoments),
        insurers=rows(Insurers),
        horizon=Horizon(given.years, given.carry_over, given.shock_weight, given.ruin_probability),
        coverage=coverage_of(given),
        chose_on_discounts="add_back_discounts" in settings.model_fields_set,
    )


def result_moments(
    insurers: pl.DataFrame, first_year: int | None, lines: Sequence[str], leave_out: list[str], add_back_discounts: bool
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
    discounts = [f"discount_{line}" for line in lines]
    if add_back_discounts and not set(discounts) & set(insurers.columns):
        remedy = f"Add one of the columns {', '.join(discounts)}, or remove the setting."
        raise InputError(Problem("the insurers have no discounts.", remedy, setting=f"{SECTION}.add_back_discounts"))
    moments = []
    for level, line in product(LEVELS, lines):
        result = pl.col(f"result_{line}")
        whole = _sample(panel, level, before_discounts(result, line))
        x = whole if add_back_discounts else _sample(panel, level, result)
        moments.append((level, line, len(x), x.mean(), sample_deviation(x), whole.mean(), sample_deviation(whole)))
    if panel.rows.height == len(panel.years):
        warnings.append(
            "The finite-horizon model has one company a year: its two levels agree, and its scale is 1. "
            "Do not take that for an estimate of company_scale, or give several companies' results."
        )
    elif changes := panel.comings_and_goings():
        warnings.append(
            f"In the finite-horizon model's history, {changes}. Each year's results are set against the same "
            "companies' payroll, but years with fewer companies vary more. To compare like with like, use leave_out or "
            "first_year."
        )
    table = pl.DataFrame(moments, schema=EqualisationMoments.types(), orient="row")
    return Outcome({EqualisationMoments: table}, notes=[f"Results of {spans(panel.years)}."], warnings=warnings)


def _sample(panel: Panel, level: str, result: pl.Expr) -> Floats:
    if level == "system":
        return panel.over_payroll(result)
    return panel.rows.select(result / pl.col("payroll")).to_series().to_numpy()


def finite_horizon_limits(
    moments: pl.DataFrame, insurers: pl.DataFrame, horizon: Horizon, coverage: Coverage, chose_on_discounts: bool
) -> Outcome:
    """Sets limits that a reserve starting midway stays between, with the lines taken as independent."""

    def limits_of(level: str, kind: str = "") -> dict[str, Any]:
        lines, (years, r, theta, ruin_probability) = moments.filter(level=level), horizon
        mean, deviation = total(lines[f"{kind}mean"]), float(np.sqrt(total(lines[f"{kind}deviation"] ** 2)))
        spread = horizon_deviation(deviation, years, r, theta)
        limits = horizon_limits(mean, deviation, spread, r, ruin_probability, coverage)
        return {"model": "finite_horizon", "level": level, **limits._asdict(), "deviation": spread}

    table, payroll, warnings = limits_table(list(map(limits_of, LEVELS))), Panel(insurers).payroll[-1], []
    for level, lower, upper, spread in table.select("level", "lower", "upper", "deviation").rows():
        if spread == 0 or upper <= 0:
            raise ModelError(
                f"the results at {level} level vary too little to give an upper limit above zero.",
                "Check the insurers' results, or use more years of them.",
            )
        if lower < 0:
            text = (
                f"The finite-horizon lower limit is negative at {level} level: the mean result outweighs a bad year. "
                "Take it as zero, unless you expect such margins to last."
            )
            warnings.append(Caution(text, lower * payroll))
    upper, without = limits_of("company")["upper"], limits_of("company", "undiscounted_")["upper"]
    if upper != without and not chose_on_discounts:
        text = (
            "The finite-horizon model counts temporary premium discounts as chance losses. A company's upper limit is "
            f"{upper:.2%} of payroll, against {without:.2%} with the discounts added back. "
            f"Set {SECTION}.add_back_discounts = true, or false to keep it so."
        )
        warnings.append(Caution(text, (upper - without) * payroll))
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
