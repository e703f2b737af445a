"""One claim's or member's figure, opened up into payments, probabilities and discount factors."""

import math
from typing import NamedTuple

import polars as pl

from actuarial.arrays import total
from engine.audit.replay import Ingredients
from engine.catalogue import Catalogue
from engine.execution import Execution
from engine.workspace import Workspace
from schemas.problems import RecordError
from warehouse.agreement import TOLERANCE
from warehouse.manifest import Manifest
from warehouse.record import Record


class Payments(NamedTuple):
    """`rows` add up to `value`, which is stored as `column` of `table`."""

    rows: pl.DataFrame
    table: str
    column: str
    value: float


def payments(
    catalogue: Catalogue, record: Record, manifest: Manifest, key: str, identifier: str, name: str | None = None
) -> Payments:
    """`key` is `claim_id` or `member_id`. Among a member's figures, the `name` of a table or key figure chooses."""
    steps = [step.name for step in manifest.steps if name in (*step.figures, *(part.name for part in step.tables))]
    offered = (
        each
        for each in sorted(catalogue.breakdowns, key=lambda each: each.step not in steps)
        if each.key == key and each.table.table_name() in manifest.table_names
    )
    if not (breakdown := next(offered, None)):
        raise RecordError(f"Version {manifest.version} has no figures by {key}.")
    table = breakdown.table.table_name()
    row = record.table(manifest, table).filter(pl.col(key) == identifier)
    if row.is_empty():
        raise RecordError(f'Version {manifest.version} has no {key} "{identifier}". `vastuu show {table}` lists them.')

    execution = Execution(
        Ingredients.of(catalogue, record, manifest).plan(only=[breakdown.step]), Workspace.reusing(record)
    )
    execution.perform_all()
    rows = breakdown.function(identifier, **execution.arguments_of(execution.plan.steps[-1]))
    stored, summed = row[breakdown.column].item(), total(rows["present_value"])
    if not math.isclose(summed, stored, rel_tol=TOLERANCE, abs_tol=0.005):
        raise RecordError(
            f"The payments add up to {summed:,.2f}, and version {manifest.version} stored {stored:,.2f}. "
            f"Use the Vastuu that made it: {manifest.code.version}, code {manifest.code.sha256[:8]}."
        )
    return Payments(rows, table, breakdown.column, stored)
