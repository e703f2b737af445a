"""The headline figures, and what they come to in a few sentences."""

from collections.abc import Iterator, Sequence

from reporting.comparing import Comparison, compared, last_years
from reporting.numbers import in_brief
from reporting.published import Published
from reporting.sections import TOPICS
from reporting.summary.movements import Movement
from reporting.summary.sensitivities import Sensitivities
from reporting.wording import running_on

MOST_OTHER_FIGURES = 10
MOST_AMOUNTS_TOLD = 3
OWED = {
    "annuity_reserve": "The annuity reserve is",
    "ias19_net_liability": "In the employer's accounts, the pension plan's net liability is",
    "plan_liability": "For funding, the pension plan's liability is",
    "fund_liability_mean": "The pension fund's liability is",
    "equalisation_reserve": "Under the rules in force until 2016, the equalisation reserve comes to",
}


def headline_figures(version: Published) -> list[Comparison]:
    """Each model's leading figures or, in a project that has none, the first of its others."""
    leading = [
        compared(version, figure, topic.headlines[figure])
        for topic in TOPICS
        for figure in [each for each in topic.headlines if each in version.figures][: topic.leading]
    ]
    return leading or [compared(version, figure) for figure in list(version.figures)[:MOST_OTHER_FIGURES]]


def conclusions(version: Published, moved: Sequence[Movement], risks: Sequence[Sensitivities]) -> Iterator[str]:
    owed = [figure for figure in OWED if figure in version.figures]
    if "ias19_net_liability" in owed and "plan_liability" in owed:
        owed.remove("plan_liability")
    for figure in owed[:MOST_AMOUNTS_TOLD]:
        own = (each.main_causes(each.closing > each.opening) for each in moved if each.figure == figure)
        why = "".join(f" The main cause is {causes[0].in_words}." for causes in own if causes)
        yield f"{OWED[figure]} {_amount(version, figure)}{_change(version, figure)}.{why}"
    if worst := max(risks, key=lambda each: each.risks[0].rise, default=None):
        risk = worst.risks[0]
        yield (
            f"The largest risk that was measured is that {running_on(risk.event)}. It would add "
            f"{in_brief(risk.rise, version.manifest.currency)} to {worst.subject}."
        )


def _amount(version: Published, figure: str) -> str:
    value = version.value(figure)
    return in_brief(value, version.manifest.currency) + " (a surplus)" * (value < 0 and figure == "ias19_net_liability")


def _change(version: Published, figure: str) -> str:
    if (before := last_years(version, figure)) is None:
        return ""
    if not round(change := version.value(figure) - before, 2):
        return ", as it was a year before"
    return f", which is {in_brief(abs(change))} {'more' if change > 0 else 'less'} than a year before"
