"""The effect of merging the equalisation reserve into the rest of the solvency capital."""

from collections.abc import Iterator

import polars as pl

from actuarial.arrays import total
from actuarial.equalisation.merged_buffers import joint_need, neutral_bonus_rate
from engine.run import Run
from engine.step import Figure, Outcome, Step
from schemas.equalisation.insurers import Insurers
from schemas.equalisation.merged_buffers import MergedBufferSettings
from schemas.equalisation.simulation import EqualisationDistribution
from schemas.equalisation.statutory import EqualisationReserves
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.equalisation.limits import each_of
from tasks.equalisation.parameters import SECTION as SIMULATION
from tasks.equalisation.positions import closing_reserves

SECTION = "equalisation.merged_buffers"


@model(SECTION, MergedBufferSettings)
def steps(settings: MergedBufferSettings, run: Run) -> Iterator[Step]:
    name, risks = f"{SECTION}.need", each_of(run, SECTION, "investment_need", "correlation")
    if settings.underwriting_need is not None:
        yield Step(name, merged_need, gives=[], **each_of(run, SECTION, "underwriting_need"), **risks)
    elif run.has(SIMULATION):
        simulated = {"distribution": EqualisationDistribution, "insurers": Insurers}
        yield Step(name, merged_simulated_need, gives=[], **simulated, **each_of(run, SIMULATION, "need"), **risks)
    else:
        remedy = f"Add it, or add an [{SIMULATION}] section to take it from."
        raise InputError(Problem("it is missing.", remedy, setting=f"{SECTION}.underwriting_need"))
    terms = each_of(run, SECTION, "solvency_capital", "bonus_rate")
    yield Step(f"{SECTION}.bonuses", merged_bonus_rate, gives=[], reserves=EqualisationReserves, **terms)


def merged_need(underwriting_need: float, investment_need: float, correlation: float) -> Outcome:
    """Finds the one buffer that covers both underwriting and investment risk."""
    joint = joint_need(underwriting_need, investment_need, correlation)
    freed = underwriting_need + investment_need - joint
    figures = [
        Figure("equalisation_joint_need", joint, "currency", "One buffer for underwriting and investment risk"),
        Figure("equalisation_freed_capital", freed, "currency", "Capital freed by merging the two buffers"),
    ]
    return Outcome({}, figures, notes=[f"Underwriting risk alone needs {underwriting_need:,.0f}."])


def merged_simulated_need(
    distribution: pl.DataFrame, insurers: pl.DataFrame, need: list[float], investment_need: float, correlation: float
) -> Outcome:
    """Finds the one buffer that covers both investment risk and the upper end of the companies' simulated need."""
    payroll = total(insurers.filter(pl.col("year") == pl.max("year")).sort("company")["payroll"])
    share = distribution.filter(probability=need[-1])["company"].item()
    return merged_need(share * payroll, investment_need, correlation)


def merged_bonus_rate(reserves: pl.DataFrame, solvency_capital: float, bonus_rate: float) -> Outcome:
    """Finds the client-bonus rate on all the solvency capital that keeps the bonuses as they were."""
    reserve = total(closing_reserves(reserves)["reserve"])
    if reserve > solvency_capital:
        message = f"{solvency_capital:,.0f} is less than the equalisation reserve, {reserve:,.0f}."
        remedy = "Give the capital of all companies, with the reserve included."
        raise InputError(Problem(message, remedy, setting=f"{SECTION}.solvency_capital"))
    rate = neutral_bonus_rate(bonus_rate, solvency_capital, reserve)
    what = "Client-bonus rate that keeps bonuses unchanged once the buffers are merged"
    return Outcome({}, [Figure("equalisation_bonus_rate", rate, "fraction", what)])
