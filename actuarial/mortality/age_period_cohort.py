"""The age-period-cohort family of models: deaths are Poisson with mean exposure × m, where

    log m(x, t) = a(x) + Σ b_i(x) k_i(t) + g(t − x)

A model says which of these terms it has. Arrays are [year, age], for one sex.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.special import kl_div

from actuarial.arrays import Floats, Ints


class Model(NamedTuple):
    """With an a(x), each k sums to zero. `loadings` gives the b_i from u = age − mean age; without it one b is fitted.

    g has no polynomial trend in the year of birth c, up to `cohort_degree`: at 1, Σg = Σcg = 0.
    """

    name: str
    has_a: bool
    loadings: Callable[[Floats], Sequence[Floats]] | None
    cohort_degree: int | None = None


LEE_CARTER = Model("Lee-Carter", has_a=True, loadings=None)
RENSHAW_HABERMAN = Model("Renshaw-Haberman", has_a=True, loadings=None, cohort_degree=1)
CBD = Model("Cairns-Blake-Dowd", has_a=False, loadings=lambda u: [u**0, u])
APC = Model("APC", has_a=True, loadings=lambda u: [u**0], cohort_degree=1)
M7 = Model("M7", has_a=False, loadings=lambda u: [u**0, u, u**2 - np.mean(u**2)], cohort_degree=2)
PLAT = Model("Plat", has_a=True, loadings=lambda u: [u**0, -u], cohort_degree=2)
FULL_PLAT = PLAT._replace(loadings=lambda u: [u**0, -u, np.maximum(-u, 0)])


class Cells(NamedTuple):
    """What is fitted. The years may have gaps. A cell without exposure has no weight."""

    years: Ints
    ages: Ints
    deaths: Floats
    exposure: Floats

    @property
    def cohorts(self) -> Ints:
        """Every year of birth, from the oldest cell's to the youngest's."""
        return np.arange(self.years[0] - self.ages[-1], self.years[-1] - self.ages[0] + 1)

    @property
    def cohort_of_cell(self) -> Ints:
        """As a place among the `cohorts`."""
        return np.asarray(self.years[:, None] - self.ages - self.cohorts[0])

    def clipped(self, cohorts: int) -> Self:
        """With no weight on that many of the oldest and of the youngest cohorts, which have few cells."""
        kept = (self.cohort_of_cell >= cohorts) & (self.cohort_of_cell < len(self.cohorts) - cohorts)
        return self._replace(exposure=np.where(kept, self.exposure, 0))


class Fit(NamedTuple):
    cells: Cells
    a: Floats  # [age], zero where the model has none
    b: Floats  # [term, age]
    k: Floats  # [term, year]
    g: Floats  # [cohort], NaN where none is fitted
    parameters: int  # the free ones

    @property
    def rates(self) -> Floats:
        cohort = np.nan_to_num(self.g)[self.cells.cohort_of_cell]
        return np.asarray(np.exp(self.a + np.einsum("ix,it->tx", self.b, self.k) + cohort))

    @property
    def residuals(self) -> Floats:
        """sign(D − D̂) √(2(D ln(D/D̂) − D + D̂)), and NaN in the cells without weight."""
        deaths, expected = (
            self.cells.deaths,
            np.where(self.cells.exposure > 0, self.cells.exposure * self.rates, np.nan),
        )
        return np.asarray(np.sign(deaths - expected) * np.sqrt(2 * kl_div(deaths, expected).clip(0)))

    @property
    def deviance(self) -> float:
        return float(np.nansum(self.residuals**2))

    @property
    def weighted_cells(self) -> int:
        return int((self.cells.exposure > 0).sum())

    @property
    def bic(self) -> float:
        return self.deviance + self.parameters * float(np.log(self.weighted_cells))

    def normalised(self, size: float | None = None) -> Self:
        """The same rates from one fitted b, with Σk = 0, and b divided by `size`: by default, so that Σb = 1."""
        mean, size = self.k.mean(), size or self.b.sum()
        return self._replace(a=self.a + self.b[0] * mean, b=self.b / size, k=(self.k - mean) * size)
