"""Means and 99.5% quantiles of many simulated quantities at once, in memory that grows only with the upper tail."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from actuarial.arrays import Floats

CONFIDENCE = 0.995


class Estimate(NamedTuple):
    """What a simulation says of a value. `error` is the standard error of `stressed`."""

    mean: Floats
    sd: Floats
    stressed: Floats
    error: Floats


class Tally:
    """Takes `count` values of each of many quantities, and keeps only their moments and their upper tail.

    Running sums add one scenario at a time, so that no bit depends on how the scenarios were divided into blocks.
    """

    def __init__(self, centre: Floats, count: int) -> None:
        self.centre, self.count = np.asarray(centre), count
        self.uncertainty = np.sqrt(CONFIDENCE * (1 - CONFIDENCE) / count)  # of the share that is below the quantile
        self.band = np.clip(CONFIDENCE + ndtri([0.025, 0.975]) * self.uncertainty, 0, 1)
        self.dropped = int(self.band[0] * (count - 1))
        self.sums = np.zeros((2, *self.centre.shape))
        self.tail: list[Floats] = []
        self.held = 0

    def add(self, values: Floats) -> None:
        deviations = values - self.centre[..., None]
        moments = np.stack([deviations, deviations**2])
        moments[..., 0] += self.sums
        self.sums = moments.cumsum(axis=-1)[..., -1]
        self.tail.append(values)
        self.held += values.shape[-1]
        if self.held >= 2 * (kept := self.count - self.dropped):
            merged = np.concatenate(self.tail, axis=-1)
            merged.partition(-kept, axis=-1)
            self.tail, self.held = [merged[..., -kept:].copy()], kept

    def estimate(self) -> Estimate:
        """The error of the quantile is that of its rank, times the slope of the quantiles around it."""
        tail = np.sort(np.concatenate(self.tail, axis=-1))[..., self.dropped - self.count :]
        low, high, stressed = (self._quantile(tail, probability) for probability in (*self.band, CONFIDENCE))
        shift, square = self.sums / self.count
        sd = np.sqrt(np.maximum(square - shift**2, 0) * self.count / (self.count - 1))
        return Estimate(self.centre + shift, sd, stressed, self.uncertainty * (high - low) / np.ptp(self.band))

    def _quantile(self, tail: Floats, probability: float) -> Floats:
        rank, part = divmod(probability * (self.count - 1) - self.dropped, 1)
        below, above = tail[..., int(rank)], tail[..., min(int(rank) + 1, tail.shape[-1] - 1)]
        return np.asarray(below + part * (above - below))
