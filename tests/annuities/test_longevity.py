import numpy as np
import polars as pl
import pytest
from scratch import CLAIMS, TARIFF

from actuarial.annuities.claims import Claims, Terms
from actuarial.annuities.longevity import simulate
from actuarial.annuities.portfolio import Portfolio
from actuarial.arrays import to_grid
from actuarial.interest import Curve
from actuarial.mortality import moving_average
from actuarial.mortality.futures import Scenarios, ShockedTrend
from actuarial.survival import Mortality

# The longevity study's means on 31 December 2012, for women and men of 40, 60 and 80.
STUDY = {
    0.0: [[382_864, 345_846], [203_939, 171_296], [63_692, 49_490]],
    0.045: [[156_304, 149_351], [112_437, 100_344], [48_467, 39_102]],
}


def simulating(project, basis, longevity="scenarios = 2000"):
    annuities = '[annuities]\nmortality = "own"\ndiscount_rate = 0.02'
    parts = 'hmd = "inputs/hmd"', f"[mortality.own]\nfirst_year = 1990\n{basis}", annuities, f"[longevity]\n{longevity}"
    return project.with_made_up_hmd().settings(*parts, annuities=CLAIMS)


def test_the_studys_twelve_means_come_out_from_odds(project, shared):
    project.with_case(shared, "finland-2012").run(2012)
    q = to_grid(project.table("life_tables"), ["sex", "year", "age"], "qx")[:, -25:, :101]
    odds = np.stack([moving_average.pool_zeros(each / (1 - each)).q for each in q])
    improvements = 1 - (odds[:, 10:] / odds[:, :-10]) ** 0.1
    future = moving_average.future_improvements(improvements, 70)
    central = Mortality(moving_average.project(odds[:, -5:].mean(axis=1), future), 2012)
    claims = Claims(np.tile([0, 1], 3), np.repeat([40, 60, 80], 2), np.full(6, 8500.0), np.full(6, 7000.0))
    scenarios = Scenarios(ShockedTrend(central, 2012, sigma=0.01, window=15), 2012, 10_000, seed=1, level_spread=0.1)
    for rate, published in STUDY.items():
        portfolio = Portfolio(claims, Terms(), central, Curve(np.ones(1), np.array([rate])), 2012)
        assert simulate(portfolio, scenarios).by_age.mean[::20] == pytest.approx(np.array(published), rel=0.005)


@pytest.mark.parametrize("model", ["moving-average", "lee-carter", "lee-miller"])
def test_scenarios_centre_on_the_basis_with_its_multiplier(project, model):
    simulating(project, f'model = "{model}"\nmultiplier = 1.3').run(2024)
    risk, reserve = project.table("longevity_risk"), project.figure("annuity_reserve")
    assert risk.select("sex", "age", "claims").rows() == [("female", 52, 1), ("female", 92, 1), ("male", 72, 1)]
    assert risk["reserve"].sum() == pytest.approx(reserve)
    assert risk["mean"].sum() == pytest.approx(project.figure("longevity_mean"))
    assert project.figure("longevity_mean") == pytest.approx(reserve, rel=0.005)

    stressed = project.figure("longevity_stressed")
    assert 1.02 * reserve < stressed <= risk["stressed"].sum()
    assert project.table("longevity_distribution").filter(probability=0.995)["reserve"].item() == pytest.approx(
        stressed
    )
    assert project.table("annuity_risks").select("risk", "stressed").row(0) == ("longevity", pytest.approx(stressed))

    medians = project.table("longevity_fan").filter(probability=0.5)
    both = medians.join(project.table("projected_mortality"), on=["basis", "sex", "age", "year"], suffix="_central")
    assert both.height == 2 * 8 * 50
    assert both["qx"].to_list() == pytest.approx(both["qx_central"].to_list(), rel=0.05)
    assert ("longevity.sigma" in set(project.table("assumptions")["key"])) == (model == "moving-average")


def test_the_level_alone_gives_a_uniform_fan(project):
    simulating(project, 'model = "moving-average"', "scenarios = 4000\nsigma = 0\nlevel_spread = 0.2").run(2024)
    cell = {"sex": "male", "age": 65, "year": 2040}
    fan = project.table("longevity_fan").filter(**cell)
    central = project.table("projected_mortality").filter(**cell)["qx"].item()
    assert (fan["qx"] / central).to_list() == pytest.approx((0.8 + 0.4 * fan["probability"]).to_list(), abs=0.01)


def test_a_basis_without_a_stochastic_model_borrows_one_and_says_so(project):
    borrowed, few = (
        project.with_annuities(settings="discount_rate = 0.03\n[longevity]\nscenarios = 500").run(2012).warnings
    )
    assert borrowed.startswith('The basis "tariff" has no stochastic model')
    assert few.startswith("500 longevity scenarios are too few")
    assert project.table("longevity_risk").select((pl.col("stressed") > pl.col("reserve")).all()).item()


def test_lives_that_the_books_basis_lacks_have_longevity_risk_on_their_own_and_no_fan(project):
    def simulated(rates):
        claims = "claim_id,sex,birth_year,amount,mortality\nF,female,1952,1000,tariff"
        sections = '[mortality.own]\nmodel = "table"\n[annuities]\nmortality = "own"\ndiscount_rate = 0.03'
        project.settings(TARIFF, sections, "[longevity]\nscenarios = 200", annuities=claims, mortality_rates=rates)
        project.run(2012)
        return project.figure("longevity_stressed")

    table = pl.DataFrame({"age": range(55, 121), "qx": 0.05})
    assert simulated(table) == simulated(table.with_columns(sex=pl.lit("male"))) > project.figure("annuity_reserve")
    fan = project.table("longevity_fan")
    assert (set(fan["sex"]), fan["age"].min()) == ({"male"}, 60)


def test_the_simulation_needs_annuities(project):
    (problem,) = project.settings("[longevity]").problems(2012)
    assert "Add an [annuities] section" in problem
