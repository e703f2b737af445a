import numpy as np
import polars as pl
import pytest
from scratch import TARIFF

from actuarial.arrays import to_grid
from actuarial.mortality.moving_average import future_improvements

HMD = 'hmd = "inputs/hmd"'
TREND = '[mortality.trend]\nmodel = "moving-average"\nfirst_year = 1980\n'
POISSON = '[mortality.poisson]\nmodel = "lee-carter"\nfirst_year = 1980\nages = [50, 90]\nexclude_years = [2010]\n'


def test_a_refit_is_what_a_closing_of_that_year_projected_but_for_its_multiplier(project):
    project.with_made_up_hmd().settings(HMD, TREND, POISSON).run(2010)
    then = project.table("projected_mortality")
    backtest = "[backtest]\nyears = [2010, 2030]\nhorizon = 20\nscenarios = 200"
    project.settings(HMD, TREND + "multiplier = 0.5", POISSON + "multiplier = 0.5", backtest).run(2024)
    errors, tables = project.table("backtest_errors"), project.table("life_tables")
    rates = errors.filter(measure="qx").join(then, on=["basis", "sex", "year", "age"])
    assert rates.height == 2 * 2 * 14 * 35
    assert rates["projected"].to_numpy() == pytest.approx(rates["qx"].to_numpy(), rel=1e-12)

    def annuity(rows):
        alive = np.cumprod(1 - rows.filter(pl.col("age") >= 60, sex="male", year=2020).sort("age")["qx"].to_numpy())
        return sum(chance / 1.03**k for k, chance in enumerate(alive, start=1))

    error = errors.filter(basis="poisson", measure="annuity", sex="male", year=2020, age=60)["error"].item()
    assert error == pytest.approx(annuity(tables) / annuity(then.filter(basis="poisson")) - 1)
    scores = project.table("backtest_scores").filter(basis="trend", measure="annuity")
    assert project.figure("backtest_trend_error") == pytest.approx(scores["absolute_error"].mean())
    assert project.figure("backtest_trend_coverage") == pytest.approx(scores["coverage"].mean())


def test_the_intervals_are_those_of_each_models_own_formulas(project):
    project.with_made_up_hmd().settings(HMD, TREND, POISSON).run(2010)
    fit = project.table("mortality_fits").filter(sex="male").row(0, named=True)
    b = project.table("mortality_age_effects").filter(sex="male", age=60)["b"].item()
    improvements = to_grid(project.table("mortality_trends").filter(sex="male", age=60), ["year", "age"], "improvement")
    backtest = "[backtest]\nyears = [2010]\nhorizon = 4\nscenarios = 10000\nlevel_spread = 0\nages = [60, 60]"
    project.settings(HMD, TREND, POISSON, backtest).run(2024)
    intervals = project.table("backtest_intervals").filter(measure="qx", sex="male")

    def margin(basis, year):
        lower, upper = intervals.filter(basis=basis, year=year).select("lower", "upper").row(0)
        return np.log(upper / lower) / 2

    assert margin("trend", 2011) == pytest.approx(
        1.96 * 0.01 / (1 - future_improvements(improvements, 1).item()), rel=0.03
    )
    # 2010 is left out, so 2014 is five years ahead.
    sd = np.sqrt(5 * fit["volatility"] ** 2 + 25 * fit["drift_standard_error"] ** 2)
    assert margin("poisson", 2014) == pytest.approx(1.96 * b * sd, rel=0.03)


def test_its_figures_are_explained_by_only_what_they_rest_on(project, vastuu):
    project.with_made_up_hmd().settings(HMD, TREND, POISSON, '[backtest]\nbases = ["poisson"]\nscenarios = 200').run(
        2024
    )
    assert project.table("backtest_errors")["fitted_to"].unique().sort().to_list() == [2004, 2009, 2014]
    error, coverage = (
        vastuu("explain", f"backtest_poisson_{figure}", "--year", 2024, "--project", project.folder).out
        for figure in ("error", "coverage")
    )
    assert "backtest.seed" in coverage and "backtest.seed" not in error
    assert not any(word in coverage for word in ("backtest.sigma", ".multiplier", "mortality.trend"))


@pytest.mark.parametrize(
    ("bases", "settings", "told"),
    [
        (TREND, "years = [1990]", '"trend" cannot be refitted at 1990: the trend needs the life tables of 1966-1990'),
        (TREND, "years = [1900]", "cannot be refitted at 1900"),
        (TREND, "years = [2024]", "leaves no year to score"),
        (TREND + TARIFF, 'bases = ["tariff"]', "cannot be refitted"),
        (TARIFF, "", "no mortality basis to refit"),
    ],
)
def test_a_backtest_that_cannot_be_done_is_refused(project, bases, settings, told):
    assert told in project.with_made_up_hmd().settings(HMD, bases, "[backtest]", settings).problems(2024)[0]
