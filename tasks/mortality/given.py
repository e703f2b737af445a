"""The steps of the bases that are given, as a law or a table."""

from collections.abc import Iterator
from typing import cast

import polars as pl

from engine.run import Run
from engine.step import Step, rows
from schemas.mortality.given import GivenBasis, Gompertz, MortalityRates, OwnTable
from schemas.mortality.settings import Bases
from schemas.mortality.tables import ProjectedMortality
from schemas.problems import InputError, Problem
from tasks.ingest.company_tables import add_company_table
from tasks.mortality.gompertz import gompertz_law
from tasks.mortality.naming import basis_named
from tasks.mortality.own_table import own_table

add_company_table(MortalityRates)


def given_steps(name: str, basis: GivenBasis, run: Run) -> Iterator[Step]:
    key = f"mortality.{name}"
    assumed = run.assumed(Bases)[name]
    match basis:
        case Gompertz():
            yield Step(key, gompertz_law, [ProjectedMortality], basis=cast(Gompertz, assumed), name=name, year=run.year)
        case OwnTable():
            yield Step(
                key,
                own_table,
                gives=[ProjectedMortality],
                rates=rows(MortalityRates),
                other=_other_ages(run, f"{key}.other_ages") if basis.other_ages is not None else None,
                basis=cast(OwnTable, assumed),
                name=name,
                year=run.year,
            )


def _other_ages(run: Run, key: str) -> pl.DataFrame:
    projected, name = basis_named(run, key), run.setting(key).value
    if isinstance(other := run.setting("mortality").value[name], OwnTable) and other.other_ages is not None:
        message = f'the basis "{name}" itself takes some ages from a basis.'
        raise InputError(Problem(message, "Name one that has every age.", setting=key))
    return projected
