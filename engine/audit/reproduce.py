"""Calculating a version again from its stored inputs and settings, and comparing every table."""

from collections.abc import Collection, Iterator
from math import inf, isfinite

import polars as pl

from engine.audit.replay import Ingredients
from engine.audit.rereading import refusal
from engine.catalogue import Catalogue
from engine.execution import Execution
from engine.workspace import Workspace
from schemas.problems import InputError, RecordError
from warehouse.agreement import TOLERANCE, largest_difference
from warehouse.manifest import Manifest
from warehouse.record import Record

IDENTICAL, CLOSE, DIFFERENT, PURGED = "identical", "within tolerance", "different", "purged"
Row = tuple[str, str, int, str, float | None]


def reproduce(catalogue: Catalogue, record: Record, manifest: Manifest) -> pl.DataFrame:
    """A row for each stored part of a table. Nothing is reused, other than balances carried from the year before."""
    require_inputs(manifest, "reproduced")
    execution = Execution(Ingredients.of(catalogue, record, manifest).plan(), Workspace(record))
    try:
        execution.perform_all()
    except InputError as error:
        raise refusal(manifest, error) from None
    schema = {"table": str, "step": str, "rows": int, "outcome": str, "largest_difference": float}
    return pl.DataFrame(list(outcomes(manifest, execution, steps_lost(record, manifest))), schema=schema, orient="row")


def require_inputs(manifest: Manifest, purpose: str) -> None:
    if gone := list(dict.fromkeys(file.name for file in manifest.files if file.erased)):
        raise RecordError(
            f"Version {manifest.version} cannot be {purpose}: its personal data has been purged. Gone are the files "
            f"{', '.join(gone)}, and the tables {', '.join(manifest.erased)}. `vastuu show` and `vastuu report` still "
            "give its totals."
        )


def steps_lost(record: Record, manifest: Manifest) -> set[str]:
    """Those that cannot be done again, because they rest on rows of last year that have been purged."""
    last_year = record.manifest(manifest.carried_from).tables if manifest.carried_from else []
    erased = {part.sha256 for part in last_year if part.erased}
    return {name for name, links in manifest.carried_into.items() if any(link.sha256 in erased for link in links)}


def outcomes(manifest: Manifest, execution: Execution, lost: Collection[str]) -> Iterator[Row]:
    """Each stored table against the one that the execution gave. Those of the `lost` steps are not compared."""
    workspace = execution.workspace
    again = manifest.counterparts(
        {(step.name, part.name): part.sha256 for step in execution.done.values() for part in step.tables}
    )
    for (step, name), part in manifest.parts_by_step.items():
        if part.erased or step in lost:
            yield name, step, part.rows, PURGED, None
            continue
        stored, digest = workspace.record.read_part(part.sha256), again.get((step, name))
        difference = largest_difference(stored, workspace.frame(digest), part.key) if digest else inf
        outcome = IDENTICAL if difference == 0 else CLOSE if difference <= TOLERANCE else DIFFERENT
        yield name, step, part.rows, outcome, difference if isfinite(difference) else None
