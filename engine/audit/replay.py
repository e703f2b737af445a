"""What a version was made from, taken out of the record, so that it can be made again or with one thing changed."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from engine.catalogue import Catalogue, Input, Receipt
from engine.columns_read import columns_of
from engine.planning import Plan, make_plan
from engine.project_file import parse_project_file
from engine.release import running_code
from engine.run import Run
from engine.step import Carried, Files, Part, ReceivedFile, Step
from schemas.assumptions import Assumption
from schemas.problems import InputError, Problem
from schemas.settings import Assumed
from schemas.sources import TableSource
from warehouse.manifest import Manifest, StepRecord
from warehouse.record import Record


@dataclass(frozen=True)
class _FileAsRead(ReceivedFile):
    """A stored file, with the columns of today's table that its version did not take from it."""

    unread: tuple[str, ...] = ()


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
                unread = () if manifest.code == running_code() else _unread(catalogue, file.input, step)
                files[file.input].append(_FileAsRead(file.name, data, file.role, file.release, file.origin, unread))
        document = parse_project_file(record.read_input(manifest.project_file.sha256))
        previous = record.manifest(manifest.carried_from) if manifest.carried_from else None
        return cls(catalogue, manifest.year, document, dict(files), previous)

    def plan(self, only: Collection[str] | None = None) -> Plan:
        """All the steps, or `only` those named and those that they need. None that rests on purged rows."""
        run = Run(self.catalogue.settings_for(self.document, self.year), self.previous)
        plan = make_plan(self.catalogue, run, self._receive)
        if self.previous and self.previous.erased:
            plan.steps = _without_those_that_carry({part.sha256 for part in self.previous.tables if part.erased}, plan)
        for step in plan.readers:
            _read_as_before(step)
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


def _unread(catalogue: Catalogue, name: str, reader: StepRecord) -> tuple[str, ...]:
    known = catalogue.inputs[name].table.types() if name in catalogue.inputs else {}
    return tuple(column for column in known if column not in columns_of(reader))


def _read_as_before(reader: Step) -> None:
    """A column that has been given a meaning since the version was made stays unread, as if it were in `ignore`."""
    (given,), source = reader.given(Files), reader.arguments["source"]
    unread = [column for file in given.files[:1] if isinstance(file, _FileAsRead) for column in file.unread]
    if unread and isinstance(source, Assumed) and isinstance(source.value, TableSource):
        ignoring = source.value.model_copy(update={"ignore": [*(source.value.ignore or []), *unread]})
        as_read = Assumption(key=f"inputs.{given.input}.unread", value=list(unread))
        reader.arguments["source"] = Assumed(ignoring, (*source.assumptions, as_read))
