"""The steps of the pooled contribution. Each set of benefits has its own, and is given only what it rests on."""

from collections.abc import Iterator

from actuarial.pooling.cohort import Benefits
from actuarial.pooling.pool import Loadings, Terms
from engine.run import Run
from engine.step import Step, rows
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
from tasks.pooling.coefficients import LivesGiven, pooled_contribution, pooled_immediate
from tasks.pooling.lives import Scope
from tasks.pooling.sensitivities import sensitivities
from tasks.pooling.tariff import straight_line

add_company_table(DisabilityTariff)


@model("pooling", PoolingSettings)
def steps(settings: PoolingSettings, run: Run) -> Iterator[Step]:
    if not run.has("intensities") and settings.benefits != ["old_age"]:
        remedy = 'Add an [intensities] section, or set benefits = ["old_age"].'
        raise InputError(Problem("these benefits need transition probabilities.", remedy, setting="pooling.benefits"))
    pooling = run.assumed(PoolingSettings)
    chosen = sorted(settings.benefits, key=Benefits.__getitem__)
    intensities = rows(TransitionIntensities) if run.has("intensities") else None
    register = rows(Members) if run.has("inputs.members") else None
    terms = Terms(
        pooling.funding_rate,
        pooling.technical_rate,
        pooling.wage_growth,
        pooling.inflation,
        pooling.market_rate,
        pooling.reserve_loading,
        pooling.half_first_year,
    )
    lives = LivesGiven(
        mortality=basis_named(run, "pooling.mortality"),
        pensioner_mortality=basis_named(run, "pooling.pensioner_mortality") if settings.pensioner_mortality else None,
        intensities=intensities,
        scope=Scope(
            pooling.sexes, pooling.birth_year, pooling.first_age, pooling.retirement_ages, pooling.min_expected_deaths
        ),
        widest=chosen[-1],
        year=run.year,
    )
    loadings = own_tariff = None
    for name in chosen:
        gives = [PoolingCoefficients, PoolingPaths, PoolingProbabilities]
        if Benefits[name] >= Benefits.disability:
            gives.append(PoolingCapitalValues)
            loadings = Loadings(pooling.loadings.single_premium, pooling.loadings.risk_premium)
            own_tariff = rows(DisabilityTariff) if run.has("inputs.disability_tariff") else None
        yield Step(
            f"pooling.{name}",
            pooled_contribution,
            gives=gives,
            benefits=name,
            terms=terms,
            disabled_multiplier=1 if name == "old_age" else pooling.disabled_multiplier,
            loadings=loadings,
            own_tariff=own_tariff,
            **lives,
        )
        yield Step(
            f"pooling.tariff.{name}",
            straight_line,
            gives=[PoolingTariff, PoolingTariffRates],
            theoretical=rows(PoolingCoefficients, f"pooling.{name}"),
            register=register,
            intensities=intensities if register is None else None,
            slope=pooling.tariff.slopes[name] if name in settings.tariff.slopes else None,
            year=run.year,
        )
    yield Step(
        "pooling.immediate",
        pooled_immediate,
        gives=[PoolingImmediate],
        ages=pooling.immediate.ages,
        terms=terms,
        **lives,
    )
    if settings.sensitivities.shifts:
        yield Step(
            "pooling.sensitivities",
            sensitivities,
            gives=[PoolingSensitivities],
            probabilities=rows(PoolingProbabilities),
            theoretical=rows(PoolingCoefficients),
            shifts=pooling.sensitivities.shifts,
            terms=terms,
            loadings=loadings,
            own_tariff=own_tariff,
        )
