"""The one routine that fits every age-period-cohort model: Newton's method on the Poisson likelihood.

A cell depends on one parameter of each effect, so the information matrix is summed cell by cell, and no design matrix
is made. It is kept as a packed triangle, whose Cholesky routine, unlike the usual one, uses one thread and so always
gives the same bits.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.errors import ModelError
from actuarial.mortality.age_period_cohort import LEE_CARTER, Cells, Fit, Model

_MOST_ITERATIONS, _MOST_HALVINGS = 300, 30
_CONVERGED = 1e-9  # the last change of any log rate
_STALE = 0.1  # a linear model's information matrix serves until a log rate has moved by this much
_SMALLEST_PIVOT = 1e-11
REMEDY = "Narrow its ages to those with enough deaths, fit more years, or choose a model with fewer terms."


def fit_poisson(model: Model, cells: Cells) -> Fit:
    """Maximum likelihood under the model's constraints."""
    fit = _most_likely(model, cells)
    return fit if model.loadings else fit.normalised()


def fit_li_lee(home: Cells, group: Cells) -> Fit:
    """log m = A + BK + α + βκ, where A + BK is the group's Lee-Carter, and Σκ = 0 and Σβ² = 1."""
    common = fit_poisson(LEE_CARTER, group)
    own = _most_likely(LEE_CARTER, home._replace(exposure=home.exposure * common.rates))
    own = own.normalised(size=np.copysign(np.sqrt((own.b**2).sum()), own.b.sum()))
    b, k = np.concatenate([common.b, own.b]), np.concatenate([common.k, own.k])
    return Fit(home, common.a + own.a, b, k, own.g, common.parameters + own.parameters)


def _most_likely(model: Model, cells: Cells) -> Fit:
    likelihood = _Likelihood(model if model.loadings else model._replace(loadings=lambda u: [u**0]), cells)
    with np.errstate(all="ignore"):  # a fit that runs away ends in NaN, which never passes for converged
        theta = likelihood.first_guess()
        if not model.loadings:  # a b that is to be fitted starts as the same at every age
            likelihood, theta = _Likelihood(model, cells), np.append(theta, np.ones(len(cells.ages)))
        return likelihood.fit(likelihood.maximum(theta))


class _Likelihood:
    """Of the vector θ, which holds the effects one after another: a, each k, g and b, as far as they are fitted."""

    def __init__(self, model: Model, cells: Cells) -> None:
        self.model, self.cells = model, cells
        t, x = weighted = np.nonzero(cells.exposure > 0)
        self.deaths, self.exposure = cells.deaths[weighted], cells.exposure[weighted]
        self.cohorts, c = np.unique(cells.cohort_of_cell[weighted], return_inverse=True)
        self.b = np.array(
            model.loadings(cells.ages - cells.ages.mean()) if model.loadings else [np.ones(len(cells.ages))]
        )
        self.periods = [f"k{term}" for term in range(1, len(self.b) + 1)]

        # Of each effect: its values, which of them a cell has, and the slope of the cell's log rate in it.
        effects: dict[str, tuple[str, Ints, Ints, Floats]] = {}
        ones = np.ones(len(x))
        if model.has_a:
            effects["a"] = "at age", cells.ages, x, ones
        effects |= {name: ("in", cells.years, t, b[x]) for name, b in zip(self.periods, self.b, strict=True)}
        if model.cohort_degree:
            effects["g"] = "among those born in", cells.cohorts[self.cohorts], c, ones
        if not model.loadings:
            effects["b"] = "at age", cells.ages, x, ones
        self.places, self.size, columns = {}, 0, []
        for name, (words, values, of_cell, _) in effects.items():
            if len(none := values[np.bincount(of_cell, self.deaths, len(values)) == 0]):
                remedy = (
                    "Raise clip_cohorts, or narrow its ages to those with enough deaths." if name == "g" else REMEDY
                )
                raise ModelError(f"the {model.name} fit has no deaths {words} {none[0]}.", remedy)
            self.places[name] = slice(self.size, self.size + len(values))
            columns.append(self.size + of_cell)
            self.size += len(values)
        self.columns, self.slopes = np.stack(columns), np.stack([slope for *_, slope in effects.values()])
        self.pairs = np.triu_indices(len(effects))
        self.entries = _packed(self.columns[self.pairs[0]], self.columns[self.pairs[1]])
        self.diagonal = _packed(np.arange(self.size), np.arange(self.size))

    def _constraints(self, theta: Floats) -> Iterator[tuple[slice, Floats]]:
        """The sums, each over one effect, that a step must leave as they are."""
        if self.model.has_a:
            yield from ((self.places[name], np.ones(len(self.cells.years))) for name in self.periods)
        if self.model.cohort_degree:
            c = self.cohorts - self.cohorts.mean()
            yield from ((self.places["g"], c**power) for power in range(self.model.cohort_degree + 1))
        if "b" in self.places:
            yield self.places["b"], theta[self.places["b"]]

    def _log_rates(self, theta: Floats) -> tuple[Floats, Floats]:
        """Of each cell, and their slopes [effect, cell]."""
        values = theta[self.columns]
        if "b" not in self.places:
            return (self.slopes * values).sum(axis=0), self.slopes
        slopes = self.slopes.copy()
        slopes[1], slopes[-1] = values[-1], values[1]  # that in k is b, and that in b is k
        return (slopes * values)[:-1].sum(axis=0), slopes

    def first_guess(self) -> Floats:
        """Weighted least squares on the log rates."""
        deaths = self.deaths + 0.1
        if not (solve := self._solver(np.zeros(self.size), self.slopes, deaths)):
            raise ModelError(f"the {self.model.name} fit has too few ages or years to tell its terms apart.", REMEDY)
        return solve(deaths * np.log(deaths / self.exposure))

    def maximum(self, theta: Floats) -> Floats:
        """Newton's step where the likelihood is concave, and Fisher's elsewhere, halved until the likelihood rises."""
        (log_rates, slopes), moved = self._log_rates(theta), np.inf
        for _ in range(_MOST_ITERATIONS):
            expected = self.exposure * np.exp(log_rates)
            residuals = self.deaths - expected
            if "b" in self.places:
                solve = self._solver(theta, slopes, expected, residuals) or self._solver(theta, slopes, expected)
            elif moved > _STALE:
                solve, moved = self._solver(theta, slopes, expected), 0
            if not solve:
                break
            step = solve(residuals)
            for halving in range(_MOST_HALVINGS):
                after, slopes = self._log_rates(theta + step)
                change = after - log_rates
                if (largest := abs(change).max()) < _CONVERGED and not halving:
                    return theta + step
                if (self.deaths * change - expected * np.expm1(change)).sum() > -1e-11:
                    break
                step = step / 2
            else:
                break
            theta, log_rates, moved = theta + step, after, moved + largest
        raise ModelError(f"the {self.model.name} fit does not converge.", REMEDY)

    def _solver(
        self, theta: Floats, slopes: Floats, weights: Floats, curvature: Floats | None = None
    ) -> Callable[[Floats], Floats] | None:
        """From the cells' residuals to the step with information × step = score − C′λ and C step = 0, if there is one.

        The `curvature` of b·k makes Fisher's information Newton's.
        """
        from scipy.linalg.lapack import dpptrf, dpptrs

        products = (weights * slopes)[self.pairs[0]] * slopes[self.pairs[1]]
        if curvature is not None:
            products[(self.pairs[0] == 1) & (self.pairs[1] == len(slopes) - 1)] -= curvature
        information = _sums(self.entries, products, self.diagonal[-1] + 1)
        constraints, diagonal = [*self._constraints(theta)], information[self.diagonal]
        c = np.zeros((len(constraints), self.size))
        for row, (place, sums) in zip(c, constraints, strict=True):
            row[place] = sums * np.sqrt(diagonal[place].mean() / (sums**2).sum())
            entries, first, second = _block(place.start, place.stop)
            information[entries] += row[first] * row[second]  # C′C changes no such step, and makes it definite
        factor, failed = dpptrf(self.size, information)
        if failed or not (factor[self.diagonal] ** 2 > _SMALLEST_PIVOT * information[self.diagonal]).all():
            return None
        pulls = dpptrs(self.size, factor, c.T)[0] if constraints else c.T

        def solve(residuals: Floats) -> Floats:
            free = dpptrs(self.size, factor, _sums(self.columns, residuals * slopes, self.size)[:, None])[0][:, 0]
            multipliers = np.linalg.solve(np.einsum("cn,nd->cd", c, pulls), np.einsum("cn,n->c", c, free))
            return np.asarray(free - np.einsum("nc,c->n", pulls, multipliers))

        return solve

    def fit(self, theta: Floats) -> Fit:
        effects = {name: theta[place] for name, place in self.places.items()}
        a, g = effects.get("a", np.zeros(len(self.cells.ages))), np.full(len(self.cells.cohorts), np.nan)
        g[self.cohorts] = effects.get("g", np.nan)
        b, k = effects["b"][None] if "b" in effects else self.b, np.stack([effects[name] for name in self.periods])
        return Fit(self.cells, a, b, k, g, self.size - len([*self._constraints(theta)]))


def _sums(places: Ints, values: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(places.ravel(), values.ravel(), size), dtype=np.float64)


def _packed(row: Ints, column: Ints) -> Ints:
    """The place of an entry in an upper triangle that is stored column by column."""
    return column * (column + 1) // 2 + row


@lru_cache(maxsize=32)
def _block(start: int, stop: int) -> tuple[Ints, Ints, Ints]:
    """The entries that pair the parameters of one effect with one another, with their rows and columns."""
    rows, columns = np.add(np.triu_indices(stop - start), start)
    return _packed(rows, columns), rows, columns
