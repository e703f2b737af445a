import numpy as np
import polars as pl
import pytest

from actuarial.arrays import to_grid
from actuarial.mortality import lee_carter
from actuarial.mortality.age_period_cohort import LEE_CARTER, Cells
from actuarial.mortality.life_table import death_probability, years_lived
from actuarial.mortality.poisson_fit import fit_poisson


def test_lee_millers_index_gives_the_observed_life_expectancy_of_every_year():
    rates = np.exp(np.linspace(-7, -2, 8) + np.outer(np.linspace(4, -4, 12), np.linspace(0.2, 0.05, 8)))
    deaths = np.random.default_rng(0).poisson(600 * rates).astype(float)
    fit = fit_poisson(LEE_CARTER, Cells(np.arange(12), np.arange(8), deaths, np.full_like(deaths, 600)))
    refitted = lee_carter.match_life_expectancy(fit, deaths / 600)
    assert years_lived(death_probability(refitted.rates)) == pytest.approx(years_lived(death_probability(deaths / 600)))
    assert (refitted.b.sum(), refitted.k.sum()) == pytest.approx((1, 0))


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
