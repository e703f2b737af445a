"""The demo project and the `init` template. Each model's module here has an `EXAMPLE` with its share of both."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import polars as pl

DEMO_YEARS = range(2020, 2025)
DEMO_YEAR = DEMO_YEARS[-1]

Generator = Callable[[int], pl.DataFrame | str]


@dataclass(frozen=True)
class Example:
    """`demo` and `template` are parts of a project file, which are joined in `order`.

    `inputs` maps each input's name to the demo's file name and a seeded function that makes it for a year. A file
    whose name holds `{year}` is made for each of the demo's years. `headers` are the inputs that `init` writes empty,
    with their header lines; those in `optional` are listed there as comments.
    """

    order: int
    demo: str
    template: str
    inputs: Mapping[str, tuple[str, Generator]] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    optional: bool = True
