"""Whether a run only repeats a version: the same inputs and settings, and the same figures, by whatever code."""

from collections.abc import Iterator
from contextlib import suppress

from engine import commentary
from engine.audit.reproduce import DIFFERENT, outcomes, steps_lost
from engine.catalogue import Catalogue, Receipt
from engine.execution import Execution
from engine.fingerprints import run_fingerprint
from engine.planning import Plan, make_plan
from engine.project_file import parse_project_file
from engine.run import Run
from schemas.problems import VastuuError
from warehouse.manifest import Manifest
from warehouse.publishing import by_precedence
from warehouse.record import Record
from warehouse.versions import carries_otherwise


def repeated_version(catalogue: Catalogue, record: Record, execution: Execution, draft: Manifest) -> Manifest | None:
    """The stored version that a finished execution, whose manifest would be `draft`, adds nothing to."""
    for stored in by_precedence(record, draft.year):
        with suppress(VastuuError):  # one that cannot be read is not repeated
            if (
                _files(stored) == _files(draft)
                and _opens_alike(record, stored, draft)
                and _has_the_same_settings(catalogue, record, stored, execution.plan)
                and all(row[3] != DIFFERENT for row in outcomes(stored, execution, _lost(record, stored, execution)))
            ):
                return stored
    return None


def additions(stored: Manifest, draft: Manifest) -> Iterator[str]:
    """The tables that have rows, columns or figures in the draft which the stored version lacks."""
    before = stored.parts_by_step
    for place, part in stored.counterparts(draft.parts_by_step).items():
        if place not in before or (part.rows, len(part.columns)) != (before[place].rows, len(before[place].columns)):
            yield part.name


def _files(manifest: Manifest) -> set[object]:
    return {(file.input, file.sha256, file.role, file.release) for step in manifest.steps for file in step.files}


def _opens_alike(record: Record, stored: Manifest, draft: Manifest) -> bool:
    """A version that had no year before it is not repeated by a run that carries from one."""
    if not draft.opened_from and record.versions(draft.year - 1):  # last year is damaged, and the run did without it
        return True
    if stored.source and draft.carried_from and not stored.opened_from:
        return False
    return not carries_otherwise(record, stored, draft.opened_from)


def _lost(record: Record, stored: Manifest, execution: Execution) -> set[str]:
    """The steps that the run could not do again. A version that has them is not displaced by one that lacks them."""
    if execution.plan.run.previous:
        return steps_lost(record, stored)
    return {name for name, links in stored.carried_into.items() if links}


def _has_the_same_settings(catalogue: Catalogue, record: Record, stored: Manifest, plan: Plan) -> bool:
    """The stored project file is read by today's code, so that a new setting with its default is no change."""
    document = parse_project_file(record.read_input(stored.project_file.sha256))
    run = Run(catalogue.settings_for(document, stored.year), plan.run.previous, plan.run.known_at)
    files = {given.input: given.files for given in plan.files}
    again = make_plan(catalogue, run, lambda entry, *_: Receipt(files.get(entry.table.table_name(), [])))
    again.steps += [step for step in plan.steps if step.name == commentary.STEP]
    return not again.problems and run_fingerprint(again) == run_fingerprint(plan)
