from dataclasses import replace

import numpy as np
import pytest
from nations import RELEASES, basis, statistics
from scipy.special import expit, logit

from actuarial.errors import ModelError
from actuarial.mortality.futures import Draws, Scenarios
from actuarial.mortality.time_series import innovations, random_walk
from schemas.problems import InputError
from tasks.mortality.fitting import fit

MODELS = ["cbd", "apc", "m7", "plat", "renshaw-haberman", "li-lee"]


def fitted(shared, model, country="FIN", year=2019, **settings):
    group = [each for each in RELEASES if each != country] if model == "li-lee" else []
    return fit(basis(model, **settings), "ours", statistics(shared, country, year, group))


def test_the_random_walk_is_recovered_from_years_with_gaps():
    random = np.random.default_rng(0)
    k = np.cumsum(random.normal(-0.7, 2, 200_000))
    years = np.flatnonzero(random.random(len(k)) < 0.4)
    walk = random_walk(k[years], years)
    assert walk.volatility == pytest.approx(2, rel=0.01)
    assert walk.drift_standard_error == pytest.approx(2 / np.sqrt(len(k)), rel=0.01)
    assert walk.drift == pytest.approx(-0.7, abs=3 * walk.drift_standard_error)


@pytest.mark.parametrize("model", MODELS)
def test_the_projection_is_the_formulas_worked_cell_by_cell(shared, model):
    ours = fitted(shared, model, first_year=1980, exclude_years=[2000, 2001])
    (cells, a, b, k, g, _), central = ours.fits[1], ours.projected(2050)

    def phi(y):
        return sum(value * y.get(at - 1, 0) for at, value in y.items()) / sum(value**2 for value in y.values())

    index = k[:, -1] + 31 * (k[:, -1] - k[:, 0]) / 39
    if model == "li-lee":
        index[1] = k[1, -1] * phi(dict(zip(cells.years, k[1], strict=True))) ** 31
    g = {born: value for born, value in zip(cells.cohorts, g, strict=True) if not np.isnan(value)}
    if g:
        steps = {born: g[born] - g[born - 1] for born in g if born - 1 in g}
        mu = np.mean([*steps.values()])
        of_levels, of_steps = phi(g), phi({born: step - mu for born, step in steps.items()})
        for c in range(max(g) + 1, 2000):
            by_steps = g[c - 1] + mu + of_steps * (g[c - 1] - g[c - 2] - mu)
            g[c] = of_levels * g[c - 1] if model in ("m7", "plat") else by_steps
    m = np.exp(a + index @ b + [g.get(2050 - age, 0) for age in cells.ages])
    older = expit(np.polyval(np.polyfit(cells.ages[-10:], logit(m[-10:]), 1), np.arange(90, 110)))
    recent = statistics(shared, "FIN", 2019)["tables"].filter(sex="male")["mx"].to_numpy().reshape(-1, 111)[-5:].sum(0)
    m = np.concatenate([m[0] * recent[:55] / recent[55], m, older])
    assert central.q[1, -1] == pytest.approx([*m / (1 + m / 2), 1], rel=1e-9)


@pytest.mark.parametrize("model", ["cbd", "apc", "m7", "li-lee"])
@pytest.mark.parametrize("ages", [np.arange(50, 122), np.array([20, 65, 90]), np.array([110, 111])])
def test_a_future_without_shocks_is_the_basis_itself(shared, model, ages):
    ours = fitted(shared, model)
    central = ours.projected(2141).times(1.2)
    futures, skipped = ours.futures(central, 1.2, 0), np.minimum(np.arange(122), len(ages))
    for t, q in enumerate(futures.years(Draws(np.ones(1), np.zeros((123, futures.series, 1))), ages, skipped)):
        np.testing.assert_allclose(q[..., 0], central.at([0, 1], ages[skipped[t] :, None], 2020 + t), rtol=1e-11)


def test_the_indices_spread_with_their_observed_covariance_and_an_uncertain_drift(shared):
    ours = fitted(shared, "m7")
    forecast = ours.forecast
    normals = next(Scenarios(forecast, 2019, 4000, 1, 0).blocks(4000)).normals
    k = forecast.periods.paths(normals[:21, :6])[-1].reshape(6, -1)
    observed = np.cov([np.diff(each.k[term]) for term in range(3) for each in ours.fits])
    sd = np.sqrt(observed.diagonal())
    assert np.cov(k) / np.outer(sd, sd) / (20 + 20**2 / 49) == pytest.approx(observed / np.outer(sd, sd), abs=0.07)

    cohorts, g = forecast.cohorts, ours.fits[1].g[3:-3]
    first, *_, last = cohorts.paths(normals[:, 6:], len(cohorts.known) + 30)[len(cohorts.known) :, 1]
    variance = (innovations(g, np.arange(len(g)), 0, cohorts.phi[1]) ** 2).mean()
    assert first.var() == pytest.approx(variance, rel=0.08)
    assert last.var() == pytest.approx(variance * (cohorts.phi[1] ** (2 * np.arange(30))).sum(), rel=0.08)


def test_a_scenario_has_the_same_bits_in_a_block_of_any_size(shared):
    scenarios = Scenarios(fitted(shared, "m7").forecast, 2019, 40, 1, 0.1)

    def last_year(draws):
        return [*scenarios.futures.years(draws, np.arange(50, 111), np.zeros(8, dtype=int))][-1]

    whole, *parts = (np.concatenate([*map(last_year, scenarios.blocks(size))], axis=-1) for size in (40, 13))
    assert np.array_equal(whole, parts[0])
    assert not np.array_equal(whole, last_year(next(replace(scenarios, seed=2).blocks(40))))


@pytest.mark.parametrize("country", RELEASES)
@pytest.mark.parametrize("model", ["lee-carter", *MODELS])
def test_every_model_fits_every_country_or_names_why_not(shared, model, country):
    for ages, first_year in [([55, 89], 1970), ([65, 99], 2000), ([0, 20], 2005)]:
        try:
            q = fitted(shared, model, country, 2023, ages=ages, first_year=first_year).projected(2144).q
        except (InputError, ModelError) as error:
            assert any(cause in str(error) for cause in ("no deaths", "nobody died", "does not converge"))
            assert ages != [55, 89] or model == "renshaw-haberman"
        else:
            assert ((q >= 0) & (q <= 1)).all()
