"""The report: one HTML file, which loads nothing and runs nothing."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from reporting.blocks import Chart, Listing, Mark, Topic
from reporting.citations import citation
from reporting.drawing import svg
from reporting.movements import Comparison, compared, waterfalls
from reporting.numbers import in_brief, written
from reporting.published import Published
from reporting.sections import LABELS, TOPICS, headlines, topic_of
from reporting.tracing import assumptions_by_section, lineages
from warehouse.lineage import as_text
from warehouse.manifest import MADE_UP, StepRecord
from warehouse.record import PurgedError

MOST_ROWS = 60


class Section(NamedTuple):
    title: str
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
    environment = Environment(
        loader=PackageLoader("reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"as_text": as_text, "cells": _cells, "legend": _legend, "svg": _svg, "anchor": _anchor}
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    falls, why_none = waterfalls(version, [topic.explained for topic in TOPICS if topic.explained in version.figures])
    sections = [section for topic in TOPICS for section in _section(version, topic)]
    other_steps = [step for step in version.manifest.steps if not topic_of(step.name)]
    page = environment.get_template("report.html").render(
        version=version,
        manifest=version.manifest,
        earlier=version.earlier.manifest if version.earlier else None,
        made_up=MADE_UP,
        labels=LABELS,
        headlines=[(compared(version, name), *_in_brief(version, name)) for name in headlines(version.figures)],
        key_figures=_main_figures(version, sections, other_steps),
        waterfalls=falls,
        why_no_waterfalls=why_none,
        sections=sections,
        other_steps=other_steps,
        lineages=list(lineages(version)),
        assumptions=assumptions_by_section(version),
        citation=citation(version.manifest),
    )
    return page.encode(errors="backslashreplace")


def _in_brief(version: Published, figure: str) -> tuple[str, str]:
    return in_brief(version.figures[figure]["value"], version.figures[figure]["unit"])


def _main_figures(
    version: Published, sections: list[Section], other_steps: list[StepRecord]
) -> dict[str, list[Comparison]]:
    """The headlines of each model, or failing any, all figures. Those that no section has are always among them."""
    main = LABELS.keys() & version.figures.keys() or version.figures.keys()
    groups = {section.title: [each for each in section.figures if each.figure in main] for section in sections}
    return {
        title: figures for title, figures in (groups | {"Other": _figures(version, other_steps)}).items() if figures
    }


def _figures(version: Published, steps: list[StepRecord]) -> list[Comparison]:
    return [compared(version, figure) for step in steps for figure in step.figures]


def _section(version: Published, topic: Topic) -> Iterator[Section]:
    if steps := [step for step in version.manifest.steps if topic_of(step.name) is topic]:
        blocks: list[Chart | Listing] = []
        with suppress(PurgedError):  # the section ends where it would need the rows of claims or members
            blocks.extend(filter(_shows_something, topic.blocks(version)))
        yield Section(topic.title, _figures(version, steps), blocks, steps)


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


def _legend(chart: Chart) -> list[tuple[str, Mark]]:
    """The kind of each labelled mark, and the mark."""
    marks = {mark.label: mark for panel in chart.panels.values() for mark in panel if mark.label}
    return [(getattr(mark, "stroke", type(mark).__name__.lower()), mark) for mark in marks.values()]


def _svg(chart: Chart) -> Markup:
    return Markup(svg(chart))  # matplotlib has escaped the text in it


def _anchor(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower())
