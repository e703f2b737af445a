"""The plan's demographic assumptions as tables, so that next year's valuation can read them back."""

from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, from_grid, sum_by, to_grid
from actuarial.plan.basis import Demography, Lives, Rates
from actuarial.plan.lives import Life
from actuarial.survival import AGES, Mortality
from engine.run import Run
from engine.step import Outcome, Step, rows
from engine.wording import spans
from schemas.plan.benefits import (
    DEFAULT_GROUP,
    LARGEST_EXIT_RATE,
    Disability,
    Exits,
    Group,
    Retirement,
    Spouses,
    terms_by_group,
)
from schemas.plan.settings import PlanSettings
from schemas.plan.valuation import PlanDecrements, PlanServiceTable
from schemas.problems import InputError, Problem
from schemas.transitions.tables import TransitionIntensities
from tasks.mortality import basis_named


class Written(NamedTuple):
    """The plan's sections of these names."""

    exits: Exits | None
    disability: Disability | None
    retirement: Retirement | None
    spouses: Spouses | None


def service_step(run: Run) -> Step:
    settings, plan = run.section(PlanSettings), run.assumed(PlanSettings)
    from_intensities = [
        _key(group, name)
        for group, terms in terms_by_group(settings, settings.groups).items()
        for name, cause in (("exits", terms.exits), ("disability", terms.disability))
        if cause and cause.to_states
    ]
    if from_intensities and not run.has("intensities"):
        remedy = 'Add that section and the input "experience", or give rates.'
        raise InputError(Problem("it needs [intensities].", remedy, setting=from_intensities[0]))

    def own(key: str) -> pl.DataFrame | None:
        return None if getattr(settings, key) is None else basis_named(run, f"plan.{key}")

    return Step(
        "plan.service_table",
        service_table,
        gives=[PlanServiceTable, PlanDecrements],
        death=basis_named(run, "plan.mortality"),
        pensioner_death=own("pensioner_mortality"),
        disabled_death=own("disabled_mortality"),
        spouse_death=own("spouse_mortality"),
        written=Written(plan.exits, plan.disability, plan.retirement, plan.spouses),
        groups=plan.groups,
        intensities=rows(TransitionIntensities) if from_intensities else None,
        scale=plan.salary_scale,
        year=run.year,
    )


def service_table(
    written: Written,
    groups: dict[str, Group],
    intensities: pl.DataFrame | None,
    scale: dict[str, float],
    year: int,
    **bases: pl.DataFrame | None,
) -> Outcome:
    """Tabulates deaths by year of birth and age, each group's other ways of leaving service, and the salary scale."""
    births, sexes = year - AGES[::-1], np.arange(len(SEXES))[:, None]
    mortalities = {name: Mortality.from_frame(basis) for name, basis in bases.items() if basis is not None}
    terms = terms_by_group(Group(**written._asdict()), groups)
    decrements = pl.concat(_decrements(group, each, intensities) for group, each in terms.items())
    ages, factors = _by_age(scale or {"0": 1.0})
    table = from_grid(
        {"sex": SEXES, "birth_year": births, "age": AGES},
        **{name: mortality.cohort(sexes, 0, births + 1) for name, mortality in mortalities.items()},
        exit=to_grid(decrements.filter(group=DEFAULT_GROUP), ["sex", "age"], "exit")[:, None, :],
        salary_scale=np.exp(np.interp(AGES, ages, np.log(factors))),
    )
    by_birth_year = " ".join(name for name, mortality in mortalities.items() if mortality.by_birth_year) or None
    notes = []
    if intensities is not None:
        observed = spans(intensities.filter(from_state="active")["age"])
        notes.append(
            f"Leaving service follows the intensities of ages {observed}; other ages take those of the nearest."
        )
    table = table.fill_nan(None).with_columns(by_birth_year=pl.lit(by_birth_year, pl.String))
    return Outcome({PlanServiceTable: table, PlanDecrements: decrements.fill_nan(None)}, notes=notes)


def read_demography(service: pl.DataFrame, decrements: pl.DataFrame | None) -> Demography:
    """A version may be older than `plan_decrements`. Its members then have one group, and exits alone."""
    first_birth_year, by_birth_year = (
        service["birth_year"][0],
        PlanServiceTable.complete(service.head(1))["by_birth_year"][0],
    )

    def life(name: str) -> Life | None:
        if name not in service.columns:
            return None
        return Life(_grid(service, name), first_birth_year, name in (by_birth_year or "").split())

    in_service = Life(_grid(service, "death"), first_birth_year, "death" in (by_birth_year or "").split())
    pensioners = life("pensioner_death") or in_service
    lives = Lives(in_service, pensioners, life("disabled_death") or pensioners, life("spouse_death") or pensioners)
    if decrements is None:
        exits = _grid(service, "exit")[:, 0]
        return Demography(lives, {DEFAULT_GROUP: Rates(exits, 0 * exits)})
    return Demography(lives, {each["group"][0]: _rates(each) for each in decrements.partition_by("group")})


def read_salary_scale(service: pl.DataFrame) -> tuple[float, ...]:
    return tuple(_grid(service, "salary_scale")[0, 0])


def _grid(service: pl.DataFrame, name: str) -> Floats:
    return np.asarray(service[name].to_numpy().reshape(len(SEXES), -1, len(AGES)))


def _rates(table: pl.DataFrame) -> Rates:
    exits, disability, retirement, married = (
        to_grid(table, ["sex", "age"], name) for name in ("exit", "disability", "retirement", "married")
    )
    by_age = (None if np.isnan(each).all() else each[0] for each in (retirement, married))
    return Rates(exits, disability, next(by_age), next(by_age), table["age_difference"][0])


def _decrements(group: str, terms: Group, intensities: pl.DataFrame | None) -> pl.DataFrame:
    retirement, spouses = (terms.retirement or Retirement()).rates, terms.spouses or Spouses()
    married = spouses.married if isinstance(spouses.married, dict | None) else {"0": spouses.married}
    return from_grid(
        {"group": [group], "sex": SEXES, "age": AGES},
        exit=_leaving(terms.exits or Exits(), intensities, _key(group, "exits")),
        disability=_leaving(terms.disability or Disability(), intensities, _key(group, "disability")),
        retirement=np.nan if retirement is None else _until_the_next(retirement),
        married=np.nan if married is None else _until_the_next(married),
        age_difference=float(spouses.age_difference or 0),
    )


def _leaving(cause: Exits, intensities: pl.DataFrame | None, setting: str) -> Floats:
    women = cause.rates if cause.female_rates is None else cause.female_rates
    staying = 1 - np.array([_until_the_next(women or {}), _until_the_next(cause.rates or {})])
    if cause.to_states and intensities is not None:
        staying *= [_staying_active(intensities, sex, list(cause.to_states), setting) for sex in SEXES]
    return np.asarray(np.minimum(1 - staying, LARGEST_EXIT_RATE))


def _key(group: str, cause: str) -> str:
    return f"plan.{cause}.to_states" if group == DEFAULT_GROUP else f"plan.groups.{group}.{cause}.to_states"


def _by_age(table: dict[str, float]) -> tuple[list[int], list[float]]:
    ordered = sorted((int(age), value) for age, value in table.items())
    return [age for age, _ in ordered], [value for _, value in ordered]


def _until_the_next(rates: dict[str, float]) -> Floats:
    ages, values = _by_age(rates)
    return np.array([0.0, *values])[np.searchsorted(ages, AGES, side="right")]


def _staying_active(intensities: pl.DataFrame, sex: str, states: list[str], setting: str) -> Floats:
    """exp(−Σμ). An empty intensity is an infinite one."""
    moves = intensities.filter(pl.col("to_state").is_in(states), sex=sex, from_state="active")
    if absent := [state for state in states if state not in moves["to_state"]]:
        message = f"the experience has no moves of active {sex} members to {absent[0]}."
        raise InputError(Problem(message, "Add them to the experience, or use rates.", setting=setting))
    forces = sum_by(moves.with_columns(pl.col("intensity").fill_null(np.inf)), ["age"], ["intensity"])
    nearest = np.abs(AGES[:, None] - forces["age"].to_numpy()).argmin(axis=1)
    return np.asarray(np.exp(-forces["intensity"].to_numpy()[nearest]))
