"""The lineage of the key figures, and the assumptions against last year's, as the page lists them."""

from collections.abc import Iterator
from typing import NamedTuple

from reporting.published import Published
from schemas.assumptions import Assumption
from warehouse.lineage import as_text, trace
from warehouse.manifest import StepRecord, StoredFile


class Lineage(NamedTuple):
    """All that the figures of one step rest on. `steps` ends with that step; `carried` names earlier versions."""

    step: StepRecord
    steps: list[StepRecord]
    carried: list[str]
    files: list[StoredFile]
    assumptions: list[Assumption]


class Setting(NamedTuple):
    """An assumption under its name in its section. It has a `former` value if it has changed since last year."""

    name: str
    assumption: Assumption
    former: str | None


def lineages(version: Published) -> Iterator[Lineage]:
    for step in version.manifest.steps:
        if step.figures:
            traces = trace(version.record, version.manifest, step.figures[0], version.record.damaged_versions())
            steps = [each.step for each in traces if each.manifest.year == version.year]
            carried = sorted({each.manifest.version for each in traces} - {version.manifest.version})
            assumptions = {(each.key, each.from_year): each for own in steps for each in own.assumptions}
            files = [file for own in steps for file in own.files]
            yield Lineage(step, steps, carried, files, list(assumptions.values()))


def assumptions_by_section(version: Published) -> dict[str, list[list[Setting]]]:
    """In each section, those that have the same grounds are together, and the defaults are last."""
    sections: dict[str, dict[object, list[Setting]]] = {}
    for each in sorted(version.assumptions, key=lambda each: each.default):
        section, _, name = each.key.rpartition(".")
        grounds = each.default, each.from_year, each.set_by, each.source, each.reason
        sections.setdefault(section, {}).setdefault(grounds, []).append(
            Setting(name, each, _former_value(version, each))
        )
    return {name: list(sections[name].values()) for name in sorted(sections, key=lambda name: name.partition("[")[0])}


def _former_value(version: Published, assumption: Assumption) -> str | None:
    """Last year's value, if the assumption is the one in force and differs from it."""
    before = version.earlier.setting(assumption.key) if version.earlier else None
    in_force = assumption.value == version.setting(assumption.key)
    return as_text(before) if in_force and before not in (None, assumption.value) else None
