"""The future of a fitted age-period-cohort model, at every age of the table and for both sexes.

The central projection is the future in which every shock is zero. The last axis of an array is that of scenarios.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from actuarial.arrays import SEXES, Floats, Ints
from actuarial.mortality.age_period_cohort import Fit, Model
from actuarial.mortality.futures import Draws
from actuarial.mortality.time_series import correlated, covariance, innovations, persistence, random_walk
from actuarial.survival import Mortality

LINE_AGES = 10  # the oldest that are fitted, through which the line of the still older goes
_ODDS_AGAINST = 1e-3, 1e100  # bounds on (1 − m)/m, so that every rate has a logit


class PeriodIndices(NamedTuple):
    """k(t) = φ k(t − 1) + drift + e(t), where a random walk has φ = 1. A series is one term of one sex."""

    last: Floats
    phi: Floats
    drift: Floats
    covariances: Floats
    span: int  # of the years that the drifts are from

    @classmethod
    def of(cls, fits: Sequence[Fit], fading: int) -> Self:
        """The last `fading` terms return to zero, and the others are random walks."""
        years, terms = fits[0].cells.years, len(fits[0].k)
        series = [(fit.k[term], term < terms - fading) for term in range(terms) for fit in fits]
        laws = [(random_walk(k, years).drift, 1.0) if walks else (0.0, persistence(k, years)) for k, walks in series]
        shocks = np.stack([innovations(k, years, *law) for (k, _), law in zip(series, laws, strict=True)])
        drift, phi = np.transpose(laws)
        return cls(np.array([k[-1] for k, _ in series]), phi, drift, covariance(shocks), int(years[-1] - years[0]))

    def paths(self, normals: Floats) -> Floats:
        """k[year, term, sex, scenario] from T on. The draws of the year T go to the drifts."""
        k, phi = correlated(normals, self.covariances), self.phi[:, None]
        drift = self.drift[:, None] + (phi == 1) * k[0] / np.sqrt(self.span)
        k[0] = self.last[:, None]
        for t in range(1, len(k)):
            k[t] += phi * k[t - 1] + drift
        return k.reshape(len(k), -1, len(SEXES), k.shape[-1])


class CohortEffects(NamedTuple):
    """y(c) = μ + φ (y(c − 1) − μ) + e(c), where y is g itself with μ = 0, or else its steps. Each is by sex."""

    known: Floats  # g[cohort, sex], from the oldest that is fitted in the year T to the youngest that is fitted
    in_steps: bool
    last: Floats
    mu: Floats
    phi: Floats
    covariances: Floats

    @classmethod
    def of(cls, fits: Sequence[Fit], in_steps: bool) -> Self:
        cells, g = fits[0].cells, np.stack([fit.g for fit in fits])
        fitted = ~np.isnan(g).any(axis=0)
        born, g = cells.cohorts[fitted], g[:, fitted]
        alive = np.arange(cells.years[-1] - cells.ages[-1], born[-1] + 1)
        known = np.stack([np.interp(alive, born, each) for each in g], axis=1)
        follows = np.diff(born) == 1
        y, born = (np.diff(g)[:, follows], born[1:][follows]) if in_steps else (g, born)
        mu = y.mean(axis=1) * in_steps
        phi = np.array([persistence(each, born) for each in y - mu[:, None]])
        shocks = np.stack([innovations(each, born, 0, its) for each, its in zip(y - mu[:, None], phi, strict=True)])
        return cls(known, in_steps, y[:, -1], mu, phi, covariance(shocks))

    def paths(self, normals: Floats, cohorts: int) -> Floats:
        """g[cohort, sex, scenario] of that many. The draws last for all who are alive; the unborn then have none."""
        y = np.zeros((cohorts - len(self.known), *normals.shape[1:]))
        y[: len(normals)] = correlated(normals[: len(y)], self.covariances)
        before, mu, phi = self.last[:, None], self.mu[:, None], self.phi[:, None]
        for each in y:
            each += mu + phi * (before - mu)
            before = each
        later = self.known[-1, :, None] + y.cumsum(axis=0) if self.in_steps else y
        return np.concatenate([np.broadcast_to(self.known[..., None], (*self.known.shape, y.shape[-1])), later])


@dataclass(frozen=True)
class Forecast:
    """At the fitted ages m follows the model. Above them logit m is a straight line, and below them m keeps its ratio
    to the youngest."""

    start: int
    a: Floats  # [fitted age, sex]
    b: Floats  # [term, fitted age, sex]
    ratios: Floats  # [younger age, sex]
    last_age: int
    periods: PeriodIndices
    cohorts: CohortEffects | None
    multiplier: float = 1

    @classmethod
    def of(cls, model: Model, fits: Sequence[Fit], levels: Floats, fading: int = 0) -> Self:
        """From each sex's fit, and its recent rates `levels[sex, age]` at every age of the table."""
        cells = fits[0].cells
        a, b = np.stack([fit.a for fit in fits], axis=-1), np.stack([fit.b for fit in fits], axis=-1)
        ratios = levels.T[: cells.ages[0]] / levels.T[cells.ages[0]]
        cohorts = CohortEffects.of(fits, in_steps=model.cohort_degree == 1) if model.cohort_degree else None
        return cls(int(cells.years[-1]), a, b, ratios, levels.shape[-1] - 1, PeriodIndices.of(fits, fading), cohorts)

    @property
    def series(self) -> int:
        return len(self.periods.last) + (len(SEXES) if self.cohorts else 0)

    def central(self, last_year: int) -> Mortality:
        years = last_year - self.start + 1
        k, g = self._paths(np.zeros((years, self.series, 1)), years)
        by_year = g[np.arange(len(self.a))[::-1, None] + np.arange(years), :, 0].swapaxes(1, 2)
        q = self._death_probabilities(np.arange(self.last_age + 1), np.moveaxis(k[..., 0], 0, -1), by_year, 1.0)
        return Mortality(q.transpose(1, 2, 0).copy(), self.start)

    def years(self, draws: Draws, ages: Ints, skipped: Ints) -> Iterator[Floats]:
        k, g = self._paths(draws.normals, len(skipped) + 1)
        scale = self.multiplier * draws.levels
        for t, first in enumerate(skipped, start=1):
            yield self._death_probabilities(ages[first:], k[t], g[t : t + len(self.a)][::-1], scale)

    def _paths(self, normals: Floats, years: int) -> tuple[Floats, Floats]:
        periods, cohorts = len(self.periods.last), len(self.a) + years - 1
        g = self.cohorts.paths(normals[:, periods:], cohorts) if self.cohorts else np.zeros((cohorts, 1, 1))
        return self.periods.paths(normals[:years, :periods]), g

    @np.errstate(over="ignore")  # a model that runs wild has q = 0
    def _death_probabilities(self, ages: Ints, k: Floats, g: Floats, scale: Floats | float) -> Floats:
        """q[age, sex, scenario] at ascending `ages`, from k[term, sex, scenario] and g[fitted age, sex, scenario]."""
        first, end = len(self.ratios), len(self.ratios) + len(self.a)
        inside, above, closed = np.searchsorted(ages, [first, min(end, self.last_age), self.last_age])

        def person_years_a_death(rows: Ints | slice) -> Floats:  # 1/m
            exponent = -self.a[rows, :, None] - g[rows] - self.b[0, rows, :, None] * k[0]
            for b, index in zip(self.b[1:], k[1:], strict=True):
                exponent -= b[rows, :, None] * index
            return np.asarray(np.exp(exponent, out=exponent))

        q = np.empty((len(ages), *k.shape[1:]))
        np.divide(person_years_a_death(slice(1)), self.ratios[ages[:inside], :, None], out=q[:inside])
        q[inside:above] = person_years_a_death(ages[inside:above] - first)
        odds_against = (person_years_a_death(slice(-LINE_AGES, None)) - 1).clip(*_ODDS_AGAINST)
        q[above:closed] = 1 + np.exp(_line(np.log(odds_against), ages[above:closed] - (end - LINE_AGES)))
        living = q[:closed]  # 1/m so far, and q = 1/(1/m + ½)
        np.divide(scale, np.add(living, 0.5, out=living), out=living).clip(max=1, out=living)
        q[closed:] = 1
        return q


def _line(y: Floats, at: Ints) -> Floats:
    """The least-squares line through y[0], y[1], …, at other places along that first axis."""
    centre = (len(y) - 1) / 2
    x = np.arange(len(y))[:, None, None] - centre
    return np.asarray(y.mean(axis=0) + (x * y).sum(axis=0) / (x**2).sum() * (at[:, None, None] - centre))
