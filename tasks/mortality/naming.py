"""A mortality basis by its name, as an argument of a step."""

import polars as pl

from engine.run import Run
from engine.step import rows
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
