"""Fitting the simulation's lines to yearly series, around the parameters that are `fixed`."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.equalisation.sampling import Estimate
from actuarial.equalisation.simulation import check_trend
from actuarial.equalisation.statistics import correlation, varies
from actuarial.errors import ModelError

FEWEST_YEARS = 10


class Fit(NamedTuple):
    """The parameters that were not fixed, and the shocks ε of the years after the first."""

    estimates: dict[str, Estimate]
    shocks: Floats
    weights_dropped: bool = False


class Regression(NamedTuple):
    coefficients: dict[str, Estimate]
    residuals: Floats
    deviation: Estimate


def regress(y: Floats, regressors: Mapping[str, Floats], fixed: Mapping[str, float], what: str) -> Regression:
    """Least squares, with no constant unless it is among the regressors."""
    free = [name for name in regressors if name not in fixed]
    y = y - sum(fixed[name] * x for name, x in regressors.items() if name in fixed)
    x = np.array([regressors[name] for name in free]).reshape(len(free), len(y))
    if free and np.linalg.matrix_rank(x, rtol=1e-7) < len(free):
        raise ModelError(f"the {what} vary too little to estimate {' and '.join(free)}.", "Give those parameters.")
    inverse = np.linalg.inv(np.einsum("it,jt->ij", x, x))
    beta = np.einsum("ij,jt,t->i", inverse, x, y)
    residuals, freedom = y - np.einsum("i,it->t", beta, x), len(y) - len(free)
    s = float(np.sqrt((residuals**2).sum() / freedom))
    coefficients = {name: Estimate(float(beta[i]), s * float(np.sqrt(inverse[i, i]))) for i, name in enumerate(free)}
    return Regression(coefficients, residuals, Estimate(s, s / (2 * freedom) ** 0.5))


def fit_claims_line(name: str, years: Ints, claims: Floats, premiums: Floats, fixed: Mapping[str, float]) -> Fit:
    """The trend by regression on the year, ε as the change of claims over trend, and β by regression on past claims.

    The trend has no standard error: a line fitted to a random walk does not converge.
    """
    ones, what = np.ones(len(years)), f"{name} claims"
    line = regress(claims, {"trend_level": ones, "trend_slope": ones * (years - fixed["trend_year"])}, fixed, what)
    trend = claims - line.residuals
    check_trend(name, years, trend)
    shocks = np.diff(claims / trend)
    walk = regress(shocks, {"shock_mean": ones[1:]}, fixed, what)
    rule = regress(premiums[2:], {"premium_weight_1": claims[1:-1], "premium_weight_2": claims[:-2]}, fixed, what)
    estimates = {
        **walk.coefficients,
        "shock_deviation": walk.deviation,
        **{parameter: Estimate(fitted.value) for parameter, fitted in line.coefficients.items()},
        **rule.coefficients,
        "premium_deviation": rule.deviation,
    }
    return Fit(_without(fixed, estimates), shocks)


def fit_old_age(results: Floats, fixed: Mapping[str, float]) -> Fit:
    """Exact maximum likelihood of the moving average, among the weights that let shocks be recovered from results.

    On a short series the maximum often lies, by chance, at the edge of those weights. Where they then add up to less
    than zero, shocks would cancel out and understate the risk, so the weights are taken as zero instead.
    """
    from scipy.linalg import cholesky_banded, solve_banded
    from scipy.optimize import minimize

    if not varies(results):
        raise ModelError(
            "the old_age results do not vary, so they cannot be fitted.", "Leave old_age out of the lines."
        )
    n = len(results)

    def weights(point: Floats) -> tuple[float, float]:
        """The square [−1, 1]² laid over the invertible weights, |θ₁| − 1 ≤ θ₂ ≤ 1."""
        least = abs(fixed.get("shock_weight_1", 0)) - 1
        second = fixed.get("shock_weight_2", least + (1 - least) * (1 + point[1]) / 2)
        return fixed.get("shock_weight_1", point[0] * (1 + second)), second

    def whitened(first: float, second: float) -> tuple[Regression, Floats]:
        """With LLᵀ the results' covariances for unit shocks: the regression of L⁻¹ × results, and L's diagonal."""
        bands = np.outer([1 + first**2 + second**2, first * (1 + second), second], np.ones(n))
        root = cholesky_banded(bands, lower=True)
        y, x = solve_banded((2, 0), root, np.column_stack([results, np.full(n, 1 + first + second)])).T
        return regress(y, {"shock_mean": x} if x.any() else {}, fixed, "old_age results"), root[0]

    def deviance(point: Floats) -> float:
        fit, diagonal = whitened(*weights(point))
        squares = (fit.residuals**2).sum()
        sigma = fixed.get("shock_deviation")
        return float(
            2 * np.log(diagonal).sum() + (squares / sigma**2 if sigma else n * np.log(squares / results.var()))
        )

    start = min(np.array(list(product(np.linspace(-0.9, 0.9, 7), repeat=2))), key=deviance)
    best = minimize(deviance, start, method="L-BFGS-B", bounds=[(-0.999, 0.999)] * 2).x
    (first, second), at_edge = weights(best), np.abs(best).max() > 0.99
    if dropped := bool(at_edge and first + second < 0):
        first, second = fixed.get("shock_weight_1", 0), fixed.get("shock_weight_2", 0)
    fit, _ = whitened(first, second)
    regular = not at_edge and not {"shock_weight_1", "shock_weight_2"} & fixed.keys()
    error = float(np.sqrt((1 - second**2) / n)) if regular else None
    estimates = {
        "shock_mean": fit.coefficients.get("shock_mean", Estimate(0)),
        "shock_deviation": fit.deviation,
        "shock_weight_1": Estimate(float(first), error),
        "shock_weight_2": Estimate(float(second), error),
    }
    return Fit(_without(fixed, estimates), fit.residuals[1:], dropped)


def fit_correlation(pair: str, one: Fit, other: Fit) -> Estimate:
    if (rho := correlation(one.shocks, other.shocks)) is None:
        raise ModelError(f"the correlation {pair} has no estimate, as a line's shocks do not vary.", "Give it.")
    return Estimate(rho, (1 - rho**2) / (len(one.shocks) - 1) ** 0.5)


def _without(fixed: Mapping[str, float], estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    return {name: estimate for name, estimate in estimates.items() if name not in fixed}
