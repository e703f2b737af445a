import numpy as np
import pytest
import statsmodels.api as sm
from nations import basis, statistics
from scipy.linalg import null_space

from actuarial.errors import ModelError
from actuarial.mortality import age_period_cohort as family
from actuarial.mortality.poisson_fit import fit_li_lee, fit_poisson
from tasks.mortality.fitting import fit

YEARS, AGES = np.array([*range(2000, 2008), *range(2010, 2018)]), np.arange(60, 72)
TREND = np.outer((YEARS - 2005) ** 2 / 3, np.linspace(-0.05, -0.01, len(AGES)))


def made_up(size=2000.0, seed=0):
    """With a gap in the years, and a cell without exposure."""
    exposure = np.full(TREND.shape, size)
    exposure[3, 7] = 0
    rates = np.exp(0.1 * AGES - 10.5 + TREND + 0.1 * np.sin(YEARS[:, None] - AGES))
    return family.Cells(YEARS, AGES, np.random.default_rng(seed).poisson(exposure * rates).astype(float), exposure)


def regression(cells, columns):
    """The rates of statsmodels' Poisson regression on the span of columns[cell, any], and its rank."""
    used = cells.exposure.ravel() > 0
    basis, sizes, _ = np.linalg.svd(np.hstack(columns)[used], full_matrices=False)
    design = basis[:, sizes > 1e-8]
    glm = sm.GLM(cells.deaths.ravel()[used], design, sm.families.Poisson(), exposure=cells.exposure.ravel()[used])
    result = glm.fit(tol=1e-12)
    return np.exp(design @ result.params), design.shape[1], result.deviance


@pytest.mark.parametrize("model", [each for each in vars(family).values() if isinstance(each, family.Model)])
def test_each_model_is_the_poisson_regression_of_statsmodels_under_its_constraints(model):
    """Where b is fitted, the regression is on the model's tangent at our fit, which only a maximum is the best of."""
    cells = made_up().clipped(2)
    ours = fit_poisson(model, cells)
    columns = [np.kron(np.eye(len(YEARS)), b[:, None]) for b in ours.b]
    if model.has_a:
        columns.append(np.tile(np.eye(len(AGES)), (len(YEARS), 1)))
        assert ours.k.sum(axis=1) == pytest.approx(0, abs=1e-9)
    if not model.loadings:
        columns.append(np.kron(ours.k.T, np.eye(len(AGES))))
        assert ours.b.sum() == pytest.approx(1)
    if model.cohort_degree:
        fitted = ~np.isnan(ours.g)
        powers = (cells.cohorts[fitted] - 1940.0) ** np.arange(model.cohort_degree + 1)[:, None]
        columns.append(np.eye(len(fitted))[cells.cohort_of_cell.ravel()][:, fitted] @ null_space(powers))
        assert powers @ ours.g[fitted] == pytest.approx(0, abs=1e-8)
    rates, rank, deviance = regression(cells, columns)
    assert ours.rates[cells.exposure > 0] == pytest.approx(rates, rel=1e-8)
    assert (ours.parameters, ours.deviance) == pytest.approx((rank, deviance))


def test_zero_deaths_are_ordinary_data():
    cells = made_up(size=200.0)
    ours = fit_poisson(family.LEE_CARTER, cells)
    assert (cells.deaths == 0).sum() > 5
    assert (cells.exposure * ours.rates).sum(axis=0) == pytest.approx(cells.deaths.sum(axis=0))


@pytest.mark.parametrize(
    ("model", "settings", "deviance", "parameters", "rate"),
    [
        ("lee-carter", {}, 2696.978, 118, 0.088641),
        ("cbd", {}, 3734.330, 100, 0.081254),
        ("apc", {}, 2330.229, 160, 0.073766),
        ("m7", {}, 1518.761, 225, 0.088366),
        ("plat", {}, 1526.958, 208, None),
        ("plat", {"period_terms": 3}, 1460.242, 257, None),
    ],
)
def test_finnish_men_have_the_figures_of_stmomo_0_4_1(shared, model, settings, deviance, parameters, rate):
    ours = basis(model, ages=[55, 89], first_year=1970, clip_cohorts=3, **settings)
    fitted = fit(ours, "ours", statistics(shared, "FIN", 2019))
    assert (fitted.fits[1].deviance, fitted.fits[1].parameters) == pytest.approx((deviance, parameters), abs=5e-4)
    q = fitted.projected(2029).at(1, 85, 2029)
    assert rate is None or q / (1 - q / 2) == pytest.approx(rate, abs=5e-7)


def test_li_lee_recovers_a_departure_that_sums_to_nothing_over_the_ages():
    group = made_up(size=1e6)
    beta, kappa = (AGES - AGES.mean()) / np.linalg.norm(AGES - AGES.mean()), np.cos(np.pi * np.arange(16))
    rates = fit_poisson(family.LEE_CARTER, group).rates * np.exp(0.2 + np.outer(kappa, beta))
    ours = fit_li_lee(group._replace(deaths=group.exposure * rates), group)
    assert np.outer(ours.k[1], ours.b[1]) == pytest.approx(np.outer(kappa, beta), abs=1e-7)
    assert (ours.b[1] ** 2).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("model", "emptied", "told"),
    [
        (family.LEE_CARTER, np.s_[1:, 0], "Lee-Carter fit does not converge"),
        (family.CBD, np.s_[2], "no deaths in 2002"),
        (family.APC, np.s_[0, -1], "no deaths among those born in 1929"),
    ],
)
def test_a_likelihood_without_a_maximum_is_an_error(model, emptied, told):
    cells = made_up()
    cells.deaths[emptied] = 0
    with pytest.raises(ModelError, match=told):
        fit_poisson(model, cells)


def test_terms_that_cannot_be_told_apart_are_an_error():
    cells = made_up()
    with pytest.raises(ModelError, match="tell its terms apart"):
        fit_poisson(family.M7, family.Cells(YEARS, AGES[:3], cells.deaths[:, :3], cells.exposure[:, :3]))
