"""What a version was made from, taken out of the record, so that it can be made again or with one thing changed."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from engine.catalogue import Catalogue, Input, Receipt
from engine.planning import Plan, make_plan
from engine.project_file import parse_project_file
from engine.run import Run
from engine.step import Carried, Part, ReceivedFile, Step
from schemas.problems import InputError, Problem
from warehouse.manifest import Manifest
from warehouse.record import Record


@dataclass(frozen=True)
class Ingredients:
    catalogue: Catalogue
    year: int
    document: dict[str, Any]
    files: Mapping[str, Sequence[ReceivedFile]]
    previous: Manifest | None

    @classmethod
    def of(cls, catalogue: Catalogue, record: Record, manifest: Manifest) -> Self:
        files = defaultdict(list)
        for step in manifest.steps:
            for file in step.files:
                data = record.read_input(file.sha256)
                files[file.input].append(ReceivedFile(file.name, data, file.role, file.release, file.origin))
        document = parse_project_file(record.read_input(manifest.project_file.sha256))
        previous = record.manifest(manifest.carried_from) if manifest.carried_from else None
        return cls(catalogue, manifest.year, document, dict(files), previous)

    def plan(self, only: Collection[str] | None = None) -> Plan:
        """All the steps, or `only` those named and those that they need. None that rests on purged rows."""
        run = Run(self.catalogue.settings_for(self.document, self.year), self.previous)
        plan = make_plan(self.catalogue, run, self._receive)
        if self.previous and self.previous.erased:
            plan.steps = _without_those_that_carry({part.sha256 for part in self.previous.tables if part.erased}, plan)
        if only is not None:
            needed = set(only)
            for step in reversed(plan.steps):
                if step.name in needed:
                    needed |= {other.name for part in step.given(Part) for other in plan.steps if other.supplies(part)}
            plan.steps = [step for step in plan.steps if step.name in needed]
        return plan

    def _receive(self, entry: Input, source: object, run: Run) -> Receipt:
        name = entry.table.table_name()
        if name not in self.files:
            raise InputError(Problem("the version did not read this input.", "", name))
        return Receipt(self.files[name])


def _without_those_that_carry(digests: set[str], plan: Plan) -> list[Step]:
    """Nor those that read them in turn."""
    lost: set[str] = set()
    for step in plan.steps:
        carried = {link.sha256 for given in step.given(Carried) for link in given.links}
        if carried & digests or lost.intersection(plan.upstream(step)):
            lost.add(step.name)
    return [step for step in plan.steps if step.name not in lost]
