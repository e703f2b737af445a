import numpy as np
import polars as pl
import pytest
from nations import basis, statistics
from scratch import CLAIMS, TARIFF, Scratch

from reporting.drawing import drawn
from reporting.sections.comparison import _heat_map
from schemas.mortality.comparison import MortalityBootstrap
from tasks.mortality.bootstrap import bootstrap

BASES = """
hmd = "inputs/hmd"
[mortality.m7]
model = "m7"
first_year = 1995
multiplier = 0.9
[mortality.poisson]
model = "lee-carter"
first_year = 1995
ages = [55, 89]
[mortality.old]
model = "table"
"""
RATES = "age,qx\n70,0.5\n71,1\n"
VALUED = '[annuities]\nmortality = "{}"\ndiscount_rate = 0.03\nlast_age = 120\n'


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    project = Scratch(tmp_path_factory.mktemp("compared")).with_made_up_hmd()
    asked = """
        [longevity]
        scenarios = 200
        [backtest]
        years = [2012]
        scenarios = 200
        [mortality_comparison]
        bases = ["m7", "poisson", "old"]
        bootstrap = 20
        """
    project.settings(BASES, TARIFF, VALUED.format("m7"), asked, annuities=CLAIMS, mortality_rates=RATES).run(2019)
    return project


def test_the_reserve_under_each_basis_is_that_of_a_closing_on_it(compared, project):
    project.with_made_up_hmd().settings(BASES, VALUED.format("poisson"), annuities=CLAIMS, mortality_rates=RATES).run(
        2019
    )
    booked, other = compared.figure("annuity_reserve"), project.figure("annuity_reserve")
    table = compared.table("mortality_comparison").sort("basis")
    assert table.select("basis", "reserve", "reserve_change").rows() == [
        ("m7", booked, 0),
        ("old", None, None),
        ("poisson", other, other - booked),
    ]


def test_the_comparison_agrees_with_the_residuals_and_the_backtest(compared):
    row = compared.table("mortality_comparison").filter(basis="m7").row(0, named=True)
    residuals = compared.table("mortality_residuals").filter(basis="m7")
    assert row["deviance"] == pytest.approx((residuals["residual"] ** 2).sum())
    assert row["bic"] == pytest.approx(row["deviance"] + row["parameters"] * np.log(25 * 35 - 12))
    assert row["backtest_error"] == compared.figure("backtest_m7_error")
    assert any("not all fitted to the same cells" in each for each in compared.last.warnings)
    tiles = (shape for panel in drawn(_heat_map("m7", residuals)).panels for shape in panel.shapes)
    assert sum(shape.path.count("M") for shape in tiles) == (residuals["residual"].abs() > 1).sum()


def test_a_cohort_model_is_simulated_around_its_reserve(compared):
    reserve = compared.figure("annuity_reserve")
    assert compared.figure("longevity_mean") == pytest.approx(reserve, rel=0.01)
    assert 1.01 < compared.figure("longevity_stressed") / reserve < 1.2
    estimate, lower, upper = (
        compared.table("mortality_bootstrap")
        .filter(basis="m7", quantity="reserve")
        .select("estimate", "lower", "upper")
        .row(0)
    )
    assert estimate == pytest.approx(reserve)
    assert 0.97 * reserve < lower < reserve < upper < 1.03 * reserve


def test_the_bootstrap_gives_the_standard_errors_of_the_likelihood(shared):
    """Those of a Poisson regression's constant and slope in each year: the inverse of its information."""
    given = statistics(shared, "LUX", 2019)
    outcome = bootstrap(basis=basis("cbd", first_year=2010), name="ours", year=2019, refits=40, seed=1, **given)
    found = outcome.tables[MortalityBootstrap].filter(sex="male", quantity="k1")["standard_error"].to_numpy()
    cells = given["hmd"].filter(pl.col("year") >= 2010, pl.col("age").is_between(55, 89), sex="male")
    deaths, u = cells["deaths"].to_numpy().reshape(10, 35), np.arange(35) - 17
    variances = deaths @ u**2 / (deaths.sum(axis=1) * (deaths @ u**2) - (deaths @ u) ** 2)
    assert np.mean(found / np.sqrt(variances)) == pytest.approx(1, abs=0.1)
