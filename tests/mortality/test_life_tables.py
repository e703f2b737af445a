import numpy as np
import polars as pl
import pytest
from nations import statistics
from scipy.special import expit

from actuarial.arrays import SEXES, from_grid
from actuarial.mortality.kannisto import kannisto
from actuarial.mortality.life_table import period_life_table
from tasks.mortality.life_tables import life_tables


def basis(folder, first_year):
    return f'hmd = "{folder.as_posix()}"\n[mortality.reference]\nmodel = "moving-average"\nfirst_year = {first_year}'


def test_belgium_from_counts_matches_the_life_tables_that_hmd_publishes(shared):
    ours = statistics(shared, "BEL", 2020)["tables"].filter(pl.col("year") >= 1950)
    for sex in ("female", "male"):
        text = (shared / f"data/hmd/BEL/2021-09-25/{sex[0]}ltper_1x1.txt").read_text()
        published = [float(cells[-1]) for cells in map(str.split, text.splitlines()[3:]) if int(cells[0]) >= 1950]
        assert ours.filter(sex=sex)["ex"].to_numpy() == pytest.approx(published, abs=0.01)


def test_years_without_statistics_are_left_out_with_a_warning(project, shared):
    result = project.settings(basis(shared / "data/hmd/BEL", 1900)).run(2000)
    assert any("1914-1918" in warning for warning in result.warnings)
    assert project.table("life_tables")["year"].n_unique() == 101 - 5
    assert "lacks 1914-1918" in project.problems(1930)[0]


@pytest.mark.parametrize("country", ["FIN", "LUX"])
def test_every_year_of_a_country_has_a_sensible_table_whatever_years_are_beside_it(shared, country):
    given, recent = statistics(shared, country, 2023), pl.col("year") >= 1990
    assert given["tables"].filter(age=65)["ex"].is_between(8, 24).all()
    assert period_life_table(given["hmd"].filter(recent)).equals(given["tables"].filter(recent))


def test_a_release_of_life_tables_alone_is_taken_as_published(project, shared):
    project.settings(basis(shared / "data/hmd/FIN/2017-09-26", 1878)).run(2015)
    assert project.table("life_tables").row(0) == ("female", 1878, 0, 0.18302, 0.16261, 40.25)


def test_the_old_age_fit_recovers_a_logistic_curve_and_never_slopes_down():
    x, exposure = np.arange(31) + 0.5, np.full((1, 31), 1000.0)
    rising, falling = expit(-2.5 + 0.11 * x), expit(-1 - 0.02 * x)
    assert kannisto(exposure * rising, exposure)[0] == pytest.approx(rising, rel=1e-6)
    assert kannisto(exposure * falling, exposure)[0] == pytest.approx(np.full(31, falling.mean()))


def table_of(rate):
    counts = from_grid({"sex": SEXES, "year": [2000, 2001], "age": range(111)}, deaths=1e5 * rate, exposure=1e5)
    return period_life_table(counts)


def test_a_constant_death_rate_gives_its_inverse_as_the_life_expectancy():
    assert table_of(0.05)["ex"].to_numpy() == pytest.approx(20, rel=1e-5)


def test_the_ages_after_a_certain_death_keep_their_own_life_expectancy():
    table = table_of(np.where(np.arange(111) == 70, 3, 0.05))
    assert table.filter(age=70)["ex"].to_list() == [0.5] * 4
    assert table.filter(pl.col("age") > 70)["ex"].to_numpy() == pytest.approx(20, rel=1e-5)


@pytest.mark.parametrize(("needed_from", "told"), [(0, 1), (1918, 1), (1970, 0)])
def test_the_war_years_that_belgium_lacks_are_told_of_only_if_a_basis_reaches_them(shared, needed_from, told):
    hmd = statistics(shared, "BEL", 1920)["hmd"].filter(pl.col("year") >= 1913)
    assert sum("1918 have gaps" in each for each in life_tables(hmd, None, 1920, needed_from).warnings) == told
