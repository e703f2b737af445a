"""What a model's section is made of. These say what to show, and know nothing of HTML."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import polars as pl

from reporting.published import Published

INK, GREY = "#1c2733", "#8a949e"
BLUE, ORANGE, TEAL, PLUM, OLIVE, RED = "#1f5a96", "#d1791d", "#1b8f85", "#8d4f9e", "#7d8a2a", "#b8403a"
PALETTE = (BLUE, ORANGE, TEAL, PLUM, OLIVE, RED)

Values = pl.Series | Sequence[float]
Stroke = Literal["solid", "dashed", "dotted", "points"]


class Line(NamedTuple):
    label: str
    x: Values
    y: Values
    colour: str = BLUE
    stroke: Stroke = "solid"


class Band(NamedTuple):
    label: str
    x: Values
    low: Values
    high: Values
    colour: str = BLUE
    opacity: float = 0.16


class Bars(NamedTuple):
    label: str
    x: Values
    y: Values
    colour: str = BLUE
    opacity: float = 1.0


class Whiskers(NamedTuple):
    """An interval at each x."""

    label: str
    x: Values
    low: Values
    high: Values
    colour: str = INK


class Upright(NamedTuple):
    """A vertical line across the panel."""

    label: str
    x: float
    colour: str = INK
    stroke: Stroke = "solid"


class Tiles(NamedTuple):
    """A square of side 1 around each point. A heat map has one such mark for each band of values."""

    label: str
    x: Values
    y: Values
    colour: str
    opacity: float = 1.0


Mark = Line | Band | Bars | Whiskers | Upright | Tiles


class Axis(NamedTuple):
    """Money is counted in thousands or millions, and a fraction is in per cent; the label is told so."""

    label: str
    unit: str = "number"
    log: bool = False
    from_zero: bool = False


AGE, YEAR = Axis("Age", "years"), Axis("Year", "calendar year")


@dataclass(frozen=True)
class Chart:
    """`panels` holds the marks of each panel under its title. Marks with one label have one entry in the legend."""

    title: str
    x: Axis
    y: Axis
    panels: Mapping[str, Sequence[Mark]]
    note: str = ""
    same_scale: bool = True


@dataclass(frozen=True)
class Listing:
    """A table. `headings` chooses its columns; those that the frame lacks, or has no value in, are left out."""

    title: str
    frame: pl.DataFrame
    headings: Mapping[str, str]
    units: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    ends_in_total: bool = False


class Topic(NamedTuple):
    """A model's section. It has the key figures and notes of the steps named in `steps`, and of those under them.

    `headlines` names its main figures, the most important first, each with a label that a board understands. The
    opening pages show the `leading` ones. The one that is `explained` is valued again, cause by cause, where no model
    has stored an analysis of its movement, so it must be quick to calculate. A `caveat` precedes all its figures.
    """

    title: str
    steps: Sequence[str]
    blocks: Callable[[Published], Iterable[Chart | Listing]]
    headlines: Mapping[str, str] = {}
    explained: str | None = None
    leading: int = 3
    caveat: str = ""
