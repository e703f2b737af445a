"""The steps of the pooled contribution. Each set of benefits has its own, and is given only what it rests on."""

from collections.abc import Iterator

from actuarial.pooling.cohort import Benefits
from actuarial.pooling.pool import Terms
from engine.run import Run
from engine.step import Argument, Part, Step
from schemas.members import Members
from schemas.pooling.settings import PoolingSettings
from schemas.pooling.tables import (
    DisabilityTariff,
    PoolingCapitalValues,
    PoolingCoefficients,
    PoolingImmediate,
    PoolingPaths,
    PoolingProbabilities,
    PoolingSensitivities,
    PoolingTariff,
    PoolingTariffRates,
)
from schemas.problems import InputError, Problem
from schemas.transitions.tables import TransitionIntensities
from tasks.catalogue import model
from tasks.ingest.company_tables import add_company_table
from tasks.mortality import basis_named
from tasks.pooling.coefficients import pooled_contribution, pooled_immediate
from tasks.pooling.sensitivities import sensitivities
from tasks.pooling.tariff import straight_line

add_company_table(DisabilityTariff)


@model("pooling", PoolingSettings)
def steps(settings: PoolingSettings, run: Run) -> Iterator[Step]:
    if not run.has("intensities") and settings.benefits != ["old_age"]:
        remedy = 'Add an [intensities] section, or set benefits = ["old_age"].'
        raise InputError(Problem("these benefits need transition probabilities.", remedy, setting="pooling.benefits"))
    chosen = sorted(Benefits[name] for name in settings.benefits)
    for benefits in chosen:
        yield _coefficients(run, benefits)
        yield _tariff(run, benefits.name, has_slope=benefits.name in settings.tariff.slopes)
    yield Step(
        "pooling.immediate",
        pooled_immediate,
        gives=[PoolingImmediate],
        ages=run.setting("pooling.immediate.ages"),
        **_lives(run),
        **_settings(run, *Terms._fields),
    )
    if settings.sensitivities.shifts:
        yield Step(
            "pooling.sensitivities",
            sensitivities,
            gives=[PoolingSensitivities],
            probabilities=PoolingProbabilities,
            theoretical=PoolingCoefficients,
            shifts=run.setting("pooling.sensitivities.shifts"),
            **_disability_cover(run, max(chosen)),
            **_settings(run, *Terms._fields),
        )


def _coefficients(run: Run, benefits: Benefits) -> Step:
    disabled = ["disabled_multiplier"] if benefits >= Benefits.waiver else []
    capital_values = [PoolingCapitalValues] if benefits >= Benefits.disability else []
    return Step(
        f"pooling.{benefits.name}",
        pooled_contribution,
        gives=[PoolingCoefficients, PoolingPaths, PoolingProbabilities, *capital_values],
        benefits=benefits.name,
        **_lives(run),
        **_disability_cover(run, benefits),
        **_settings(run, "retirement_ages", *disabled, *Terms._fields),
    )


def _tariff(run: Run, benefits: str, has_slope: bool) -> Step:
    has_members = run.has("inputs.members")
    return Step(
        f"pooling.tariff.{benefits}",
        straight_line,
        gives=[PoolingTariff, PoolingTariffRates],
        theoretical=Part(PoolingCoefficients, f"pooling.{benefits}"),
        register=Members if has_members else None,
        intensities=None if has_members else _intensities(run),
        slope=run.setting(f"pooling.tariff.slopes.{benefits}") if has_slope else None,
        year=run.year,
    )


def _settings(run: Run, *names: str) -> dict[str, Argument]:
    return {name: run.setting(f"pooling.{name}") for name in names}


def _intensities(run: Run) -> Argument:
    return TransitionIntensities if run.has("intensities") else None


def _lives(run: Run) -> dict[str, Argument]:
    given = {"mortality": basis_named(run, "pooling.mortality"), "intensities": _intensities(run), "year": run.year}
    return {**given, **_settings(run, "birth_year", "first_age")}


def _disability_cover(run: Run, benefits: Benefits) -> dict[str, Argument]:
    covered = benefits >= Benefits.disability
    return {
        "loadings": run.setting("pooling.loadings") if covered else None,
        "own_tariff": DisabilityTariff if covered and run.has("inputs.disability_tariff") else None,
    }
