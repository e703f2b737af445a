"""The plan's basis as tables, so that next year's valuation can read it back."""

from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, Floats, from_grid, sum_by, to_grid
from actuarial.plan.basis import AGES, Basis, Benefit, Demography, Economy
from actuarial.survival import Mortality
from engine.run import Run
from engine.step import Outcome, Step
from engine.wording import spans
from schemas.plan.settings import FORMULAS, LARGEST_EXIT_RATE, Exits, PlanSettings
from schemas.plan.valuation import PlanBasis, PlanServiceTable
from schemas.problems import InputError, Problem

RISES = ("salary_growth", "indexation", "deferred_indexation")


class Written(NamedTuple):
    """The settings of these names."""

    target_share: float | None
    accrual_rate: float | None
    flat_amount: float | None
    flat_accrual: float | None
    retirement_age: int
    max_service_years: float | None
    vesting_years: float | None
    lump_sum: bool
    salary_growth: float
    indexation: float
    deferred_indexation: float


def basis_step(name: str, purpose: str, discount_rate: float | None, run: Run) -> Step:
    written = Written(*(getattr(run.assumed(PlanSettings), key) for key in Written._fields))
    return Step(name, basis_table, [PlanBasis], purpose=purpose, year=run.year, rate=discount_rate, written=written)


def basis_table(purpose: str, year: int, rate: float | None, written: Written) -> Outcome:
    """Records the benefit and the financial assumptions."""
    settings = {**written._asdict(), "purpose": purpose, "year": year, "discount_rate": rate}
    (formula,) = (name for name in FORMULAS if settings[name] is not None)
    shape = {"on_salary": not formula.startswith("flat"), "by_service": "accrual" in formula}
    return Outcome({PlanBasis: pl.DataFrame([{**settings, **shape, "amount": settings[formula]}], PlanBasis.types())})


def service_table(
    mortality: pl.DataFrame, exits: Exits | None, intensities: pl.DataFrame | None, scale: dict[str, float], year: int
) -> Outcome:
    """Tabulates deaths by year of birth and age, with the rates of leaving service and the salary scale."""
    births, notes = year - AGES[::-1], []
    deaths = Mortality.from_frame(mortality).cohort(np.arange(len(SEXES))[:, None], 0, births + 1)
    staying = np.ones((len(SEXES), len(AGES)))
    if exits:
        women = exits.rates if exits.female_rates is None else exits.female_rates
        staying -= [_until_the_next(women), _until_the_next(exits.rates)]
    if exits and intensities is not None:
        staying *= [_staying_active(intensities, sex, list(exits.to_states)) for sex in SEXES]
        observed = spans(intensities.filter(pl.col("from_state") == "active")["age"])
        notes.append(f"Exits follow the intensities of ages {observed}; other ages take those of the nearest.")
    ages, factors = _by_age(scale or {"0": 1.0})
    table = from_grid(
        {"sex": SEXES, "birth_year": births, "age": AGES},
        death=deaths,
        exit=np.minimum(1 - staying, LARGEST_EXIT_RATE)[:, None, :],
        salary_scale=np.exp(np.interp(AGES, ages, np.log(factors))),
    )
    return Outcome({PlanServiceTable: table.fill_nan(None)}, notes=notes)


def read_basis(basis: pl.DataFrame, service: pl.DataFrame) -> Basis:
    """From one row of `plan_basis`, and `plan_service_table`."""
    row = basis.row(0, named=True)
    deaths, exits, scale = (
        to_grid(service, PlanServiceTable.key(), name) for name in ("death", "exit", "salary_scale")
    )
    return Basis(
        Benefit(**{name: row[name] for name in Benefit._fields if name in row}),
        Economy(row["discount_rate"], salary_scale=tuple(scale[0, 0]), **{name: row[name] for name in RISES}),
        Demography(np.nan_to_num(deaths), exits[:, 0], first_birth_year=int(service["birth_year"].to_numpy().min())),
    )


def mortality_of(service: pl.DataFrame) -> Mortality:
    """The probabilities of `plan_service_table` by calendar year again."""
    deaths, first = to_grid(service, PlanServiceTable.key(), "death"), int(service["birth_year"].to_numpy().min())
    born = np.arange(2 * len(AGES))[:, None] - AGES
    return Mortality(deaths[:, np.clip(born, 0, deaths.shape[1] - 1), AGES], first + 1)


def _by_age(table: dict[str, float]) -> tuple[list[int], list[float]]:
    ordered = sorted((int(age), value) for age, value in table.items())
    return [age for age, _ in ordered], [value for _, value in ordered]


def _until_the_next(rates: dict[str, float]) -> Floats:
    ages, values = _by_age(rates)
    return np.array([0.0, *values])[np.searchsorted(ages, AGES, side="right")]


def _staying_active(intensities: pl.DataFrame, sex: str, states: list[str]) -> Floats:
    """exp(−Σμ). An empty intensity is an infinite one."""
    moves = intensities.filter(pl.col("to_state").is_in(states), sex=sex, from_state="active")
    if absent := [state for state in states if state not in moves["to_state"]]:
        message = f"the experience has no moves of active {sex} members to {absent[0]}."
        raise InputError(Problem(message, "Add them to the experience, or use rates.", setting="plan.exits.to_states"))
    forces = sum_by(moves.with_columns(pl.col("intensity").fill_null(np.inf)), ["age"], ["intensity"])
    nearest = np.abs(AGES[:, None] - forces["age"].to_numpy()).argmin(axis=1)
    return np.asarray(np.exp(-forces["intensity"].to_numpy()[nearest]))
