"""Bases that are made of others behave, in every use, as their parts do."""

import numpy as np
import polars as pl
import pytest
from nations import basis
from scratch import CLAIMS, TARIFF, Scratch

from actuarial.survival import Mortality
from tasks.mortality.futures import completed
from tasks.mortality.makeup import Makeup
from tasks.mortality.standard import Standard
from vastuu.examples.experience import lives

CELLS = pl.DataFrame({"year": range(2015, 2020)}).join(pl.DataFrame({"age": [59, 60]}), how="cross")
MADE = """
hmd = "inputs/hmd"
[mortality.nation]
model = "lee-carter"
first_year = 1995
ages = [55, 89]
multiplier = 0.9
exclude_years = {excluded}
[mortality.filled]
model = "table"
other_ages = "nation"
multiplier = 1.2
[mortality.mixed]
model = "blend"
weights = {{ nation = 0.75, tariff = 0.25 }}
multiplier = 1.1
[mortality.own]
model = "experience"
[experience_study]
mortality = "nation"
last_year = 2017
[annuities]
mortality = "{book}"
discount_rate = 0.03
last_age = 120
"""
USES = """
[intensities]
exposure = "initial"
first_year = 2015
[longevity]
scenarios = 400
[life_expectancy_coefficient]
mortality = "own"
"""
BOOTSTRAP = "[mortality_comparison]\nbases = ['nation']\nbootstrap = 20"


def made(project, book, *sections, excluded=(2018, 2020, 2021, 2022)):
    inputs = {
        "mortality_rates": pl.DataFrame({"age": range(60, 100), "qx": 0.03}),
        "annuities": CLAIMS,
        "lives": lives(2019, 1500),
    }
    if USES in sections:
        inputs["experience"] = CELLS.with_columns(sex=pl.lit("male"), state=pl.lit("active"), exposure=1000, to_dead=9)
    project.settings(MADE.format(book=book, excluded=list(excluded)), TARIFF, *sections, **inputs).run(2022)
    return project


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    return made(Scratch(tmp_path_factory.mktemp("derived")).with_made_up_hmd(), "own", USES, BOOTSTRAP)


def test_past_deaths_are_expected_on_the_national_tables_of_the_fitted_part(closed):
    def expected(name):
        return closed.table("mortality_expected_deaths").filter(basis=name).sort("year", "age")["expected"].to_numpy()

    national = CELLS.join(closed.table("life_tables").filter(sex="male"), ["year", "age"]).sort("year", "age")
    nation = 1000 * 0.9 * national["qx"].to_numpy()
    assert expected("own") == pytest.approx(nation * closed.figure("experience_multiplier_male"))
    assert expected("mixed") == pytest.approx(1.1 * (0.75 * nation + 0.25 * expected("tariff")))
    assert expected("filled") == pytest.approx(1.2 * np.where(national["age"] < 60, nation, 30))


def test_an_experience_basis_is_simulated_and_linked_as_its_standard_is(closed, project):
    multiplier = closed.figure("experience_multiplier_male")
    uses = USES.replace('"own"', '"nation"').partition("first_year = 2015")[2]
    made(project.with_made_up_hmd(), "nation", uses)
    ours, theirs = (each.table("longevity_fan").filter(sex="male")["qx"].to_numpy() for each in (closed, project))
    assert abs(multiplier - 1) > 0.01
    assert ours == pytest.approx(multiplier * theirs)
    assert not any("no stochastic model" in each for each in closed.last.warnings)
    assert closed.figure("longevity_mean") == pytest.approx(closed.figure("annuity_reserve"), rel=0.01)
    ours, theirs = (each.table("life_expectancy_coefficients")["coefficient"].to_list() for each in (closed, project))
    assert ours == pytest.approx(theirs)


def test_the_bootstrap_of_a_part_gives_an_interval_around_the_booked_reserve(closed):
    row = closed.table("mortality_bootstrap").filter(quantity="reserve").row(0, named=True)
    assert row["lower"] < row["estimate"] == pytest.approx(closed.figure("annuity_reserve"))
    assert row["estimate"] < row["upper"] < 1.03 * row["estimate"]


@pytest.mark.parametrize("book", ["mixed", "filled"])
def test_a_doubt_about_a_part_is_valued_on_the_reserve_of_the_whole(project, book):
    warnings = made(project.with_made_up_hmd(), book, excluded=()).last.warnings
    before = project.figure("annuity_reserve")
    after = made(project, book, excluded=(2020, 2021, 2022)).figure("annuity_reserve")
    assert any("pandemic" in each and f"the annuity reserve by {after - before:+,.0f}." in each for each in warnings)


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("mixed", 'with the multiplier of 0.8 in "scaled", and 0.900 without it'),
        ("own", "the multipliers of the experience study, and 0.900 without them"),
    ],
)
def test_a_ratio_of_one_is_told_of_wherever_the_multiplier_lies(name, told):
    bases = {
        "scaled": basis("table", multiplier=0.8),
        "mixed": basis("blend", weights={"scaled": 1}),
        "own": basis("experience"),
    }
    makeup = Makeup(bases, "mixed")
    within = Makeup({each: bases[each] for each in makeup.within(name)}, "mixed" if name == "own" else None)
    standard = Standard(name, within, None, [])
    assert told in next(standard.scaled_to_fit(1.004, 0.9))
    assert not [*standard.scaled_to_fit(1.006, 0.9), *standard.scaled_to_fit(1.0, 1.0)]


def test_a_basis_is_completed_with_its_nearest_rates():
    men = np.array([[[np.nan] * 3], [[np.nan, 0.1, 0.2]]])
    assert completed(Mortality(men, 2024)).q.tolist() == [[[0.1, 0.1, 0.2]]] * 2
