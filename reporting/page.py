"""The report: one HTML file, which loads nothing and runs nothing."""

import re
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from reporting.blocks import Chart, Listing, Topic
from reporting.citations import citation
from reporting.commentary import commentary_of
from reporting.comparing import Comparison, compared
from reporting.drawing import drawn
from reporting.numbers import number, written
from reporting.published import Published
from reporting.sections import APPENDICES, topic_of
from reporting.summary import summary_of
from reporting.tracing import assumptions_by_section, lineages
from reporting.wording import cut_short, listed
from schemas.problems import at_stake
from warehouse.lineage import as_text
from warehouse.manifest import MADE_UP, StepRecord
from warehouse.record import PurgedError

MOST_ROWS = 60


class Section(NamedTuple):
    title: str
    caveat: str
    figures: list[Comparison]
    blocks: list[Chart | Listing]
    steps: list[StepRecord]


class Cells(NamedTuple):
    """A listing, written out. `numeric` says which columns to set to the right."""

    headings: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    left_out: int


def render(version: Published) -> bytes:
    steps: dict[str | None, list[StepRecord]] = {}
    for step in version.manifest.steps:
        steps.setdefault(topic.title if (topic := topic_of(step.name)) else None, []).append(step)
    models = [
        [_section(version, topic, steps[topic.title]) for topic in topics if topic.title in steps]
        for topics in APPENDICES
    ]
    others = steps.get(None, [])
    if calculating := [step for step in others if step.figures]:  # those of a model that has no section of its own
        models.append([Section("Other results", "", _figures(version, calculating), [], [])])
    page = _template().render(
        version=version,
        manifest=version.manifest,
        earlier=version.earlier,
        made_up=MADE_UP,
        summary=summary_of(version),
        commentary=commentary_of(version),
        models=[sections for sections in models if sections],
        other_steps=others,
        lineages=list(lineages(version)),
        assumptions=assumptions_by_section(version),
        citation=citation(version.manifest),
    )
    return page.encode(errors="backslashreplace")


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # folding constants takes longer than one rendering saves
    )
    filters = (as_text, at_stake, cut_short, drawn, listed, number, _anchor, _cells, _css_text, _notes)
    environment.filters |= {each.__name__.lstrip("_"): each for each in filters}
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    return environment.get_template("report.html")


def _figures(version: Published, steps: list[StepRecord]) -> list[Comparison]:
    return [compared(version, figure) for step in steps for figure in step.figures]


def _section(version: Published, topic: Topic, steps: list[StepRecord]) -> Section:
    blocks: list[Chart | Listing] = []
    with suppress(PurgedError):  # the section ends where it would need the rows of claims or members
        blocks.extend(filter(_shows_something, topic.blocks(version)))
    return Section(topic.title, topic.caveat, _figures(version, steps), blocks, steps)


def _shows_something(block: Chart | Listing) -> bool:
    return any(block.panels.values()) if isinstance(block, Chart) else not block.frame.is_empty()


def _cells(listing: Listing) -> Cells:
    frame = listing.frame.head(MOST_ROWS)
    names = [name for name in listing.headings if name in frame.columns and frame[name].null_count() < frame.height]
    columns = [written(frame[name], listing.units.get(name)) for name in names]
    return Cells(
        headings=[listing.headings[name] for name in names],
        numeric=[frame[name].dtype.is_numeric() for name in names],
        rows=list(zip(*columns, strict=True)),
        left_out=listing.frame.height - frame.height,
    )


def _notes(steps: list[StepRecord]) -> list[tuple[str, list[str]]]:
    """Each text once, with the steps that gave it."""
    names: dict[str, list[str]] = {}
    for step in (step for step in steps if step.notes):
        names.setdefault(" ".join(step.notes), []).append(step.name)
    return list(names.items())


def _anchor(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower())


def _css_text(text: str) -> Markup:
    """For a string in the style sheet, where HTML's escapes do not apply."""
    return Markup(re.sub(r"[^A-Za-z0-9 .,:-]", lambda found: f"\\{ord(found[0]):06x} ", text))
