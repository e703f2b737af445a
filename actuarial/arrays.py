"""Between frames and arrays, and sums that come out the same to the last bit.

Sums of floats in polars' `group_by`, and in NumPy's matrix products, depend on how the work is shared among
threads. NumPy's own reductions (`sum`, `bincount`, `einsum`) add in a fixed order.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

SEXES = ("female", "male")  # the order of every array's sex axis
THREADS = min(pl.thread_pool_size(), 4)  # among which large calculations share their blocks


def sex_index(sex: pl.Series) -> Ints:
    return (sex == SEXES[1]).cast(pl.Int64).to_numpy()


def total(values: pl.Series) -> float:
    return float(values.fill_null(0).to_numpy().sum())


def sum_by(frame: pl.DataFrame, keys: Sequence[str], columns: Sequence[str]) -> pl.DataFrame:
    """Sums of `columns` for each value of `keys`, sorted by them."""
    ordered = frame.select(*keys, *columns).sort(keys, maintain_order=True)
    starts = ordered.select(pl.struct(keys).is_first_distinct()).to_series().arg_true()
    sums = {name: np.add.reduceat(ordered[name].fill_null(0).to_numpy(), starts.to_numpy()) for name in columns}
    return ordered.select(keys)[starts].with_columns(**sums)


def to_grid(frame: pl.DataFrame, axes: Sequence[str], column: str) -> Floats:
    """A column of a frame that has every combination of `axes`, as an array with those axes in ascending order."""
    shape = [frame[axis].n_unique() for axis in axes]
    return frame.sort(axes)[column].to_numpy().astype(np.float64).reshape(shape)


def from_grid(axes: Mapping[str, Sequence[Any] | NDArray[Any]], **columns: ArrayLike) -> pl.DataFrame:
    """Arrays over `axes`, or arrays that broadcast to them, as a frame with a row for each cell."""
    shape = [len(values) for values in axes.values()]
    places = np.indices(shape).reshape(len(shape), -1)
    keys = {name: pl.Series(values).gather(place) for (name, values), place in zip(axes.items(), places, strict=True)}
    return pl.DataFrame({**keys, **{name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}})
