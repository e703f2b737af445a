"""The effect of merging the equalisation reserve into the rest of the solvency capital."""

from collections.abc import Iterator

import polars as pl

from actuarial.arrays import total
from actuarial.equalisation.merged_buffers import joint_need, neutral_bonus_rate
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from schemas.equalisation.insurers import Insurers
from schemas.equalisation.merged_buffers import MergedBufferSettings
from schemas.equalisation.simulation import EqualisationDistribution, SimulationSettings
from schemas.equalisation.statutory import EqualisationReserves
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.equalisation.history import Panel
from tasks.equalisation.parameters import SECTION as SIMULATION
from tasks.equalisation.positions import closing_reserves

SECTION = "equalisation.merged_buffers"


@model(SECTION, MergedBufferSettings)
def steps(settings: MergedBufferSettings, run: Run) -> Iterator[Step]:
    buffers, simulated = run.assumed(MergedBufferSettings), settings.underwriting_need is None
    if simulated and not run.has(SIMULATION):
        remedy = f"Add it, or add an [{SIMULATION}] section to take it from."
        raise InputError(Problem("it is missing.", remedy, setting=f"{SECTION}.underwriting_need"))
    yield Step(
        f"{SECTION}.need",
        merged_need,
        gives=[],
        underwriting_need=buffers.underwriting_need,
        investment_need=buffers.investment_need,
        correlation=buffers.correlation,
        distribution=rows(EqualisationDistribution) if simulated else None,
        insurers=rows(Insurers) if simulated else None,
        need=run.assumed(SimulationSettings).need if simulated else None,
    )
    yield Step(
        f"{SECTION}.bonuses",
        merged_bonus_rate,
        gives=[],
        reserves=rows(EqualisationReserves),
        solvency_capital=buffers.solvency_capital,
        bonus_rate=buffers.bonus_rate,
    )


def merged_need(
    underwriting_need: float | None,
    investment_need: float,
    correlation: float,
    distribution: pl.DataFrame | None,
    insurers: pl.DataFrame | None,
    need: list[float] | None,
) -> Outcome:
    """Finds the one buffer that covers both underwriting and investment risk."""
    if underwriting_need is None:
        assert need and distribution is not None and insurers is not None, "the simulation gives what is not given"
        underwriting_need = distribution.filter(probability=need[-1])["company"].item() * Panel(insurers).payroll[-1]
    joint = joint_need(underwriting_need, investment_need, correlation)
    freed = underwriting_need + investment_need - joint
    figures = [
        Figure("equalisation_joint_need", joint, "currency", "One buffer for underwriting and investment risk"),
        Figure("equalisation_freed_capital", freed, "currency", "Capital freed by merging the two buffers"),
    ]
    return Outcome({}, figures, notes=[f"Underwriting risk alone needs {underwriting_need:,.0f}."])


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
