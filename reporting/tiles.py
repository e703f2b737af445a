"""A heat map, as one mark for each band of values, so that the bands have their place in the legend."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import Floats


class Tiles(NamedTuple):
    """A square of side 1 around each point."""

    label: str
    x: pl.Series | Sequence[float]
    y: pl.Series | Sequence[float]
    colour: str
    opacity: float = 1.0


def outlines(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The corners of all the squares as one path, in which NaN lifts the pen."""
    across, up = np.array([[-0.5, 0.5, 0.5, -0.5, np.nan], [-0.5, -0.5, 0.5, 0.5, np.nan]])
    return (x[:, None] + across).ravel(), (y[:, None] + up).ravel()
