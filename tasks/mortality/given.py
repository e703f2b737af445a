"""The steps of the bases that are given, as a law or a table, or that are made of other bases."""

from collections.abc import Iterator

from engine.run import Run
from engine.step import Step, rows
from schemas.mortality.experience_study import ExperienceRatios, ExperienceStudy
from schemas.mortality.given import Blend, ExperienceBasis, GivenBasis, Gompertz, OwnTable
from schemas.mortality.published import ImprovementScales, MortalityRates, SelectMortality
from schemas.mortality.tables import ProjectedMortality
from schemas.problems import InputError, Problem
from tasks.ingest.rate_tables.inputs import add_rate_table
from tasks.mortality.derived import SELECT_OF, ULTIMATE_OF, blend, scaled_to_experience
from tasks.mortality.gompertz import gompertz_law
from tasks.mortality.makeup import STANDARD, all_bases
from tasks.mortality.naming import basis_named, known_basis, select_named, select_of
from tasks.mortality.own_table import own_table
from tasks.mortality.statistics import assumed

add_rate_table(MortalityRates)
add_rate_table(ImprovementScales)


def given_steps(name: str, basis: GivenBasis, run: Run) -> Iterator[Step]:
    key, gives = f"mortality.{name}", [ProjectedMortality, SelectMortality]
    _refuse_a_circle(name, basis, run)
    match basis:
        case Gompertz():
            yield Step(
                key, gompertz_law, [ProjectedMortality], basis=assumed(run, name, basis), name=name, year=run.year
            )
        case OwnTable():
            yield Step(
                key,
                own_table,
                gives,
                rates=rows(MortalityRates),
                scales=rows(ImprovementScales) if basis.base_year is not None else None,
                other=basis_named(run, f"{key}.other_ages") if basis.other_ages is not None else None,
                basis=assumed(run, name, basis),
                name=name,
                year=run.year,
            )
        case Blend():
            ultimate = {ULTIMATE_OF + part: known_basis(run, part, f"{key}.weights") for part in basis.weights}
            select = {SELECT_OF + part: select_of(run, part) for part in basis.weights}
            yield Step(
                key, blend, gives, basis=assumed(run, name, basis), name=name, year=run.year, **ultimate, **select
            )
        case ExperienceBasis() if not run.has("experience_study"):
            message = "there is no experience study to take the multipliers from."
            raise InputError(Problem(message, "Add an [experience_study] section.", setting=key))
        case ExperienceBasis():
            yield Step(
                key,
                scaled_to_experience,
                gives,
                standard=basis_named(run, STANDARD),
                select=select_named(run, STANDARD),
                ratios=rows(ExperienceRatios),
                weight=run.assumed(ExperienceStudy).weight,
                basis=assumed(run, name, basis),
                name=name,
            )


def _refuse_a_circle(name: str, basis: GivenBasis, run: Run) -> None:
    makeup = all_bases(run)
    setting = {"table": f"mortality.{name}.other_ages", "blend": f"mortality.{name}.weights"}.get(basis.model, STANDARD)
    for part in makeup.parts(name):
        if name in makeup.within(part):
            message = f'the basis "{part}" itself takes some ages or rates from "{name}".'
            raise InputError(Problem(message, "Name a basis that does not.", setting=setting))
