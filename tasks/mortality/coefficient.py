"""Finland's life-expectancy coefficient, from the national statistics and then from a basis."""

from collections.abc import Iterator

import polars as pl

from actuarial.arrays import SEXES, Floats, to_grid, total
from actuarial.mortality import coefficient as law
from actuarial.mortality.expected_deaths import of_person_years
from actuarial.mortality.life_table import death_probability
from actuarial.sums import ordered_sum
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from engine.wording import spans
from schemas.mortality.coefficient import CoefficientSettings, LifeExpectancyCoefficients
from schemas.mortality.tables import Hmd
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.mortality.makeup import Makeup, makeup_of, rates_within
from tasks.mortality.standard import UNSCALED, YEAR, Standard

SECTION, YEARS_AHEAD = "life_expectancy_coefficient", 40
LARGEST_JUMP = 0.05  # in the deaths from one year to the next


@model(SECTION, CoefficientSettings)
def steps(settings: CoefficientSettings, run: Run) -> Iterator[Step]:
    yield Step(
        SECTION,
        life_expectancy_coefficients,
        gives=[LifeExpectancyCoefficients],
        hmd=rows(Hmd),
        **rates_within(run, settings.mortality, f"{SECTION}.mortality"),
        makeup=makeup_of(run, settings.mortality),
        name=run.assumed(CoefficientSettings).mortality,
        year=run.year,
    )


def life_expectancy_coefficients(
    hmd: pl.DataFrame, makeup: Makeup, name: str, year: int, **rates: pl.DataFrame
) -> Outcome:
    """Calculates Finland's life-expectancy coefficient on the national statistics, and projects it on a basis."""
    has_counts = "deaths" in hmd.columns
    observed = _complete_years(hmd, ["deaths", "exposure"] if has_counts else ["qx_both_sexes"])
    last = max(observed["year"])
    years = range(law.BASE_YEAR, max(year + YEARS_AHEAD if has_counts else last + 2, law.BASE_YEAR) + 1)
    windows = pl.DataFrame({"of": years, "year": [list(law.years_behind(each)) for each in years]}).explode("year")
    if missing := set(windows.filter(YEAR.le(last) | (not has_counts))["year"]) - set(observed["year"]):
        message = f"the coefficient needs the statistics of {spans(missing)}, at ages {spans(law.AGES)}."
        raise InputError(Problem(message, "Give the input hmd those years.", setting=SECTION))

    if has_counts:
        basis = Standard(name, makeup, None, rates.values())
        later = _projected_counts(observed.filter(year=last), basis, range(last + 1, years[-1] - 1))
        q = _from_counts(windows.join(pl.concat([observed, later], how="diagonal"), "year"))
        warnings = list(_another_population(observed.filter(year=last), later.filter(year=last + 1), basis))
    else:
        means = windows.join(observed.filter(sex=SEXES[0]), "year").group_by("of", "age")
        q = to_grid(means.agg(q=ordered_sum(pl.col("qx_both_sexes")) / pl.len()), ["of", "age"], "q")
        warnings = [
            f"The statistics have no deaths and exposures, so the life-expectancy coefficient ends in {years[-1]}, "
            "and rests on the five-year mean of the published probabilities. To project it, give HMD's counts."
        ]
    at_62, at_65 = law.indicator(q, law.FIRST_AGE), law.indicator(q, law.LATER_AGE)
    table = windows.group_by(year="of", maintain_order=True).agg(projected_years=YEAR.gt(last).sum())
    table = table.with_columns(
        birth_year=YEAR - law.FIRST_AGE,
        indicator=at_62,
        indicator_at_65=at_65,
        coefficient=law.coefficients(at_62, at_65),
    )
    description = f"Life-expectancy coefficient of {year}, for those born in {year - law.FIRST_AGE}, as calculated here"
    notes = [
        "The coefficients follow Finland's formula on the statistics given. Those in force are confirmed by decree.",
        f"From {law.LINK_YEAR + 1} the indicator is taken at {law.LATER_AGE}. The law also raises that age with the "
        "retirement age, which is left out.",
        *[f'The years after {last} have its exposures, and the rates of "{name}" without any multiplier.'] * has_counts,
    ]
    figures = [Figure(SECTION, value, "number", description) for value in table.filter(year=year)["coefficient"]]
    return Outcome({LifeExpectancyCoefficients: table}, figures, notes, warnings)


def _complete_years(hmd: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """The ages that the coefficient needs, in the years that have them all."""
    ages = Hmd.complete(hmd).filter(pl.col("age").is_in(list(law.AGES))).select(*Hmd.key(), *columns).drop_nulls()
    complete = ages.filter(pl.len().over("year") == len(SEXES) * len(law.AGES))
    if complete.is_empty():
        message = "the statistics have neither deaths and exposures, nor probabilities for both sexes together."
        remedy = 'Give the counts of HMD, or the table of Statistics Finland with its rows for the sex "Total".'
        raise InputError(Problem(message, remedy, setting=SECTION))
    return complete


def _projected_counts(last: pl.DataFrame, basis: Standard, years: range) -> pl.DataFrame:
    """The last observed exposures in each of the years, with the deaths that the basis expects of the nation."""
    mortality = basis.stored[basis.name]
    if not mortality.covers(range(len(SEXES)), law.FIRST_AGE).all():
        message = f"the basis {mortality.coverage}, and the coefficient needs both sexes from {law.FIRST_AGE}."
        raise InputError(Problem(message, "Choose a basis of the whole nation.", setting=f"{SECTION}.mortality"))
    cells = last.drop("year").join(pl.int_range(years.start, years.stop, eager=True).to_frame("year"), how="cross")
    return basis.rated(cells).with_columns(deaths=of_person_years(pl.col("exposure"), UNSCALED))


def _another_population(last: pl.DataFrame, first_projected: pl.DataFrame, basis: Standard) -> Iterator[str]:
    jump = total(first_projected["deaths"]) / total(last["deaths"]) - 1
    if abs(jump) > LARGEST_JUMP and not basis.is_fitted:
        yield (
            f'The basis "{basis.name}" is not fitted to the nation, and its deaths in the first projected year differ '
            f"from those of {max(last['year'])} by {jump:+.0%}. The life-expectancy coefficient takes that for a "
            f"change in the nation's mortality. Name a fitted basis in {SECTION}.mortality."
        )


def _from_counts(counts: pl.DataFrame) -> Floats:
    """q[year, age] from the deaths and exposures of both sexes and five years; 1 at an age that nobody reached."""
    m = ordered_sum(pl.col("deaths")) / ordered_sum(pl.col("exposure"))
    rates = counts.group_by("of", "age").agg(m=m.fill_nan(2).clip(0, 2))
    return death_probability(to_grid(rates, ["of", "age"], "m"))
