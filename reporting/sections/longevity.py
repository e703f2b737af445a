"""The distribution of the annuity reserve, and the other risks beside it."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from reporting.blocks import BLUE, INK, ORANGE, Axis, Bars, Chart, Listing, Mark, Topic, Upright
from reporting.published import Published
from reporting.shaping import whole_table

BARS = 28


def blocks(version: Published) -> Iterator[Chart | Listing]:
    if version.has("longevity_distribution"):
        yield from _distribution(version)
    headings = {"description": "Risk", "stressed": "Stressed", "increase": "Increase", "share": "Share"}
    note = "Each risk is taken alone. The increases are not meant to be added up."
    yield from whole_table(version, "annuity_risks", "The reserve under each risk", headings, note=note)


def _distribution(version: Published) -> Iterator[Chart]:
    values, probabilities = version.table("longevity_distribution").select("reserve", "probability")
    if np.isclose(values[0], values[-1]):  # nothing is random
        return
    edges = np.linspace(values[0], values[-1], BARS + 1)
    shares = np.diff(np.interp(edges, values, probabilities))
    marks: list[Mark] = [
        Bars("Scenarios", pl.Series(edges[1:] + edges[:-1]) / 2, pl.Series(shares), BLUE, opacity=0.55),
        Upright("Reserve", version.figures["annuity_reserve"]["value"], INK, "dashed"),
        Upright("99.5% quantile", version.figures["longevity_stressed"]["value"], ORANGE),
    ]
    share = Axis("Share of the scenarios", "fraction", from_zero=True)
    note = f"Drawn from the simulation's quantiles, from {probabilities[0]:.1%} to {probabilities[-1]:.1%}."
    yield Chart("The reserve's distribution", Axis("Value of the annuities", "currency"), share, {"": marks}, note)


TOPIC = Topic(
    "Longevity and other risks",
    ["longevity", "annuities.spread", "annuities.risks"],
    blocks,
    {"longevity_stressed": "Annuities if lives are as long as in the worst of 200 outcomes"},
)
