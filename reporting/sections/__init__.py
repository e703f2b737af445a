"""What the appendices show of each model. A section appears when one of its steps has run."""

from collections.abc import Iterable

from reporting.blocks import Topic
from reporting.sections import (
    accounts,
    annuities,
    assets,
    backtest,
    coefficient,
    comparison,
    equalisation,
    equalisation_limits,
    experience,
    fund,
    longevity,
    mortality,
    plan,
    pooling,
    transitions,
)
from schemas.assumptions import is_under

# An appendix is a model, and has the title of its first section.
_MODELS = (
    (annuities, longevity),
    (plan, accounts),
    (fund,),
    (assets,),
    (pooling,),
    (equalisation, equalisation_limits),
    (mortality, backtest, comparison, experience, coefficient),
    (transitions,),
)
APPENDICES: list[list[Topic]] = [[module.TOPIC for module in model] for model in _MODELS]
TOPICS = [topic for topics in APPENDICES for topic in topics]
LABELS = {figure: label for topic in TOPICS for figure, label in topic.headlines.items()}


def topic_of(step: str) -> Topic | None:
    """The topic that names the step most exactly."""
    claims = [(len(name), place) for place, topic in enumerate(TOPICS) for name in topic.steps if is_under(step, name)]
    return TOPICS[max(claims)[1]] if claims else None


def headlines(figures: Iterable[str]) -> list[str]:
    """The most important figure of each model."""
    present = set(figures)
    return [name for topic in TOPICS for name in [each for each in topic.headlines if each in present][:1]]
