"""What the report shows of each model. A section appears when one of its steps has run."""

from collections.abc import Iterable

from schemas.assumptions import is_under
from tasks.report.blocks import Topic
from tasks.report.sections import (
    annuities,
    backtest,
    equalisation,
    equalisation_limits,
    longevity,
    mortality,
    plan,
    pooling,
    transitions,
)

MOST_HEADLINES = 6
_RESULTS = annuities, longevity, plan, pooling, equalisation, equalisation_limits
_BASES = mortality, backtest, transitions
TOPICS: list[Topic] = [module.TOPIC for module in (*_RESULTS, *_BASES)]
LABELS = {figure: label for topic in TOPICS for figure, label in topic.headlines.items()}


def topic_of(step: str) -> Topic | None:
    """The topic that names the step most exactly."""
    claims = [(len(name), place) for place, topic in enumerate(TOPICS) for name in topic.steps if is_under(step, name)]
    return TOPICS[max(claims)[1]] if claims else None


def headlines(figures: Iterable[str]) -> list[str]:
    """The few for the front page: each model's first, then each one's second, and so on."""
    present = set(figures)
    ranked = (
        (rank, place, name)
        for place, topic in enumerate(TOPICS)
        for rank, name in enumerate(name for name in topic.headlines if name in present)
    )
    chosen = {name for *_, name in sorted(ranked)[:MOST_HEADLINES]}
    return [name for name in LABELS if name in chosen]
