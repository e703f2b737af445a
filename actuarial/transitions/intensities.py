"""Competing exits from a state within a year, each at a constant force, as expressions on a row for each exit.

The rows of one sex, age and state are a cell. Beside each exit's probability q(j) they keep the cell's total `force` μ,
because q = 1 − exp(−μ) rounds to 1 where a few days' exposure has an event, and μ cannot then be had back from it.
"""

import polars as pl

from actuarial.confidence import binomial_share, poisson_mean
from actuarial.sums import ordered_sum

ROUNDING = 1e-12
CELL = ("sex", "age", "from_state")
ESTIMATE = ("probability", "lower", "upper")
PROBABILITY, FORCE, EVENTS = pl.col("probability"), pl.col("force"), pl.col("events")


def all_exits(of_one: pl.Expr) -> pl.Expr:
    return ordered_sum(of_one).over(CELL)


def time_in_state(force: pl.Expr) -> pl.Expr:
    """(1 − exp(−μ))/μ, the part of the year that someone stays. The tanh keeps its digits where μ is small."""
    half = (force / 2).tanh()
    return pl.when(force > 0).then(2 * half / (1 + half) / force).otherwise(1)


def total_force(known: pl.Expr | None = None) -> pl.Expr:
    """μ = −ln(1 − q), with q = Σ q(j); infinite where all leave. A `known` force holds for as long as it gives q."""
    q = all_exits(PROBABILITY)
    force = pl.when(q < 1 - ROUNDING).then(-(-q).log1p()).otherwise(float("inf"))
    if known is None:
        return force
    return pl.when((known * time_in_state(known)).is_close(q, rel_tol=ROUNDING)).then(known).otherwise(force)


def intensity() -> pl.Expr:
    """μ(j) = μ·q(j)/q. It is empty where all leave."""
    share = PROBABILITY / all_exits(PROBABILITY)
    return pl.when(PROBABILITY == 0).then(0.0).when(FORCE.is_finite()).then(FORCE * share)


def heads(exposure: pl.Expr, central: bool) -> pl.Expr:
    """The head count that gives the events when multiplied by the crude probabilities."""
    return exposure / time_in_state(all_exits(EVENTS) / exposure) if central else exposure


def crude(pooled: pl.DataFrame, central: bool) -> pl.DataFrame:
    """From `events` and `exposure`: heads on 1 January or, if `central`, person-years.

    With person-years, each limit is that of the exit's own intensity, the other exits staying as estimated.
    """
    events, exposure = pooled["events"].to_numpy(), pooled["exposure"].to_numpy()
    estimate = poisson_mean(events).times(1 / exposure) if central else binomial_share(events, exposure)
    table = pooled.with_columns(map(pl.Series, ESTIMATE, estimate))
    if not central:
        return table.with_columns(force=total_force())
    force, others = all_exits(EVENTS) / pl.col("exposure"), (all_exits(EVENTS) - EVENTS) / pl.col("exposure")
    return table.with_columns((own * time_in_state(own + others) for own in map(pl.col, ESTIMATE)), force=force)
