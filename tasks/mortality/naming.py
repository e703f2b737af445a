"""A mortality basis by its name, as an argument of a step."""

import polars as pl

from engine.run import Run
from engine.step import rows
from schemas.mortality.given import Blend, ExperienceBasis, OwnTable
from schemas.mortality.published import SelectMortality
from schemas.mortality.tables import ProjectedMortality
from schemas.problems import InputError, Problem, suggest


def basis_named(run: Run, key: str) -> pl.DataFrame:
    """The rows of `projected_mortality` of the basis that a setting names, as an argument of a step."""
    return known_basis(run, run.setting(key).value, key)


def known_basis(run: Run, name: str, key: str) -> pl.DataFrame:
    bases = run.setting("mortality").value or {}
    if name not in bases:
        remedy = suggest(name, bases) if bases else f"Add a [mortality.{name}] section."
        raise InputError(Problem(f'there is no mortality basis "{name}".', remedy, setting=key))
    return rows(ProjectedMortality, f"mortality.{name}")


def select_named(run: Run, key: str) -> pl.DataFrame | None:
    """The rows of `select_mortality` of the basis that a setting names; None for a kind of basis that has none."""
    return select_of(run, run.setting(key).value)


def select_of(run: Run, name: str) -> pl.DataFrame | None:
    basis = (run.setting("mortality").value or {}).get(name)
    return rows(SelectMortality, f"mortality.{name}") if isinstance(basis, OwnTable | Blend | ExperienceBasis) else None
