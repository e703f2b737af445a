import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from actuarial.arrays import to_grid
from actuarial.errors import ModelError
from actuarial.mortality import lee_carter
from actuarial.mortality.life_table import death_probability, years_lived

A, B, K = np.linspace(-7, -2, 8), np.linspace(0.2, 0.05, 8), np.linspace(4, -4, 12) + np.tile([0.3, -0.3], 6)


@pytest.fixture
def sparse():
    """Deaths and exposures with zeros in both."""
    exposure = np.full((12, 8), 600.0)
    exposure[3, 7] = 0
    deaths = np.random.default_rng(0).poisson(exposure * lee_carter.Fit(A, B, K).rates).astype(float)
    assert (deaths == 0).sum() > 3
    return deaths, exposure


def glm(deaths, exposure, terms):
    """A Poisson regression with one constant for each age, and these other terms."""
    years, ages = deaths.shape
    design, used = np.hstack([np.tile(np.eye(ages), (years, 1)), terms]), exposure.ravel() > 0
    model = sm.GLM(deaths.ravel()[used], design[used], sm.families.Poisson(), exposure=exposure.ravel()[used])
    result = model.fit(tol=1e-12)
    return result.params[:ages], result.params[ages:], result.deviance


def test_the_fit_agrees_with_statsmodels_regressions_on_k_and_on_b_by_turns(sparse):
    years, ages = sparse[0].shape
    b = np.ones(ages)
    for _ in range(25):
        k = np.append(0, glm(*sparse, np.kron(np.eye(years)[:, 1:], b[:, None]))[1])
        a, b, deviance = glm(*sparse, np.kron(k[:, None], np.eye(ages)))
    ours = lee_carter.fit_poisson(*sparse)
    assert ours.b == pytest.approx(b / b.sum(), abs=1e-7)
    assert ours.k == pytest.approx((k - k.mean()) * b.sum(), abs=1e-6)
    assert ours.a == pytest.approx(a + b * k.mean(), abs=1e-7)
    assert lee_carter.deviance(*sparse, ours.rates) == pytest.approx(deviance, abs=1e-8)


def test_a_likelihood_without_a_maximum_is_an_error(sparse):
    deaths, exposure = sparse
    deaths[:, 0] = [3] + [0] * 11
    with pytest.raises(ModelError, match="does not converge"):
        lee_carter.fit_poisson(deaths, exposure)


def test_lee_millers_index_gives_the_observed_life_expectancy_of_every_year(sparse):
    observed = sparse[0] / 600
    refitted = lee_carter.match_life_expectancy(lee_carter.fit_poisson(*sparse), observed)
    assert years_lived(death_probability(refitted.rates)) == pytest.approx(years_lived(death_probability(observed)))
    assert (refitted.b.sum(), refitted.k.sum()) == pytest.approx((1, 0))


def test_the_random_walk_is_recovered_from_years_with_gaps():
    random = np.random.default_rng(0)
    k = np.cumsum(random.normal(-0.7, 2, 200_000))
    years = np.flatnonzero(random.random(len(k)) < 0.4)
    walk = lee_carter.random_walk(k[years], years)
    assert walk.volatility == pytest.approx(2, rel=0.01)
    assert walk.drift_standard_error == pytest.approx(2 / np.sqrt(len(k)), rel=0.01)
    assert walk.drift == pytest.approx(-0.7, abs=3 * walk.drift_standard_error)


def test_ages_outside_the_fit_follow_the_nearest_five_and_the_last_does_not_improve():
    b = lee_carter.extend_to_all_ages(np.array([9.0, 8, 7, 6, 5, 4]), first_age=2, ages=11)
    assert b.tolist() == [7, 7, 9, 8, 7, 6, 5, 4, 4, 2, 0]


@pytest.mark.parametrize("model", ["lee-carter", "lee-miller"])
def test_the_parameter_tables_rebuild_the_projection_at_every_age(project, model):
    basis = f'[mortality.ours]\nmodel = "{model}"\nfirst_year = 1990\nages = [55, 89]\nexclude_years = [2001, 2024]'
    project.with_made_up_hmd().settings('hmd = "inputs/hmd"', basis).run(2024)
    fits, effects = project.table("mortality_fits"), project.table("mortality_age_effects")
    assert fits["last_year"].to_list() == [2023, 2023]
    rebuilt = project.table("projected_mortality").join(effects.drop("basis"), on=["sex", "age"]).join(fits, on="sex")
    m = pl.col("jump_off") * (pl.col("b") * pl.col("drift") * (pl.col("year") - 2023)).exp()
    assert rebuilt.filter(pl.col("age") < 110).select((pl.col("qx") / (m / (1 + m / 2)) - 1).abs().max()).item() < 1e-12
    assert (rebuilt.filter(age=110)["qx"] == 1).all()

    observed = to_grid(project.table("life_tables").filter(year=2023), ["sex", "age"], "mx")[:, 55:]
    starts_as_observed = np.allclose(to_grid(effects, ["sex", "age"], "jump_off")[:, 55:], observed, rtol=1e-12)
    assert starts_as_observed == (model == "lee-miller")
