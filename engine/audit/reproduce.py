"""Calculating a version again from its stored inputs and settings, and comparing every table."""

import numpy as np
import polars as pl

from engine.audit.replay import Ingredients
from engine.catalogue import Catalogue
from engine.execution import Execution
from engine.workspace import Workspace
from warehouse.manifest import Manifest
from warehouse.record import Record

# Other processors and libraries round differently, and an iterative fit then stops at a slightly different point.
TOLERANCE = 1e-7
# A value that should be zero is judged against this share of the largest in its column.
NEAR_ZERO = 1e-3
IDENTICAL, CLOSE, DIFFERENT = "identical", "within tolerance", "different"


def reproduce(catalogue: Catalogue, record: Record, manifest: Manifest) -> pl.DataFrame:
    """A row for each stored part of a table. Nothing is reused, other than balances carried from the year before."""
    execution = Execution(Ingredients.of(catalogue, record, manifest).plan(), Workspace(record))
    execution.perform_all()
    again = {(step.name, part.name): part.sha256 for step in execution.done.values() for part in step.tables}
    rows = []
    for step in manifest.steps:
        for part in step.tables:
            stored, digest = record.read_part(part.sha256), again.get((step.name, part.name))
            difference = largest_difference(stored, execution.workspace.frame(digest), part.key) if digest else np.inf
            outcome = IDENTICAL if difference == 0 else CLOSE if difference <= TOLERANCE else DIFFERENT
            rows.append((part.name, step.name, part.rows, outcome, difference if np.isfinite(difference) else None))
    schema = {"table": str, "step": str, "rows": int, "outcome": str, "largest_difference": float}
    return pl.DataFrame(rows, schema=schema, orient="row")


def largest_difference(stored: pl.DataFrame, again: pl.DataFrame, key: list[str]) -> float:
    """Relative, over the stored cells; infinite where text or shape differs. A later release may have added more."""
    if key == ["figure"]:  # the words that describe a figure are no part of it
        stored = stored.drop("description", strict=False)
    if not set(stored.columns) <= set(again.columns):
        return np.inf
    if key and (key == ["figure"] or stored.height == again.height):
        again = stored.select(key).join(again, on=key, nulls_equal=True, maintain_order="left")
    if stored.height != again.height:
        return np.inf
    # Key figures are of all sizes, so there the yardstick of a value near zero is one unit and not the largest.
    yardstick = 1.0 if key == ["figure"] else None
    return max((_column_difference(stored[name], again[name], yardstick) for name in stored.columns), default=0.0)


def _column_difference(stored: pl.Series, again: pl.Series, yardstick: float | None) -> float:
    if stored.equals(again):
        return 0.0
    if not (stored.dtype.is_float() and again.dtype.is_float() and stored.is_null().equals(again.is_null())):
        return np.inf
    old, new = stored.drop_nulls().to_numpy(), again.drop_nulls().to_numpy()
    size = np.maximum(abs(old), abs(new))
    return float((abs(new - old) / np.maximum(size, NEAR_ZERO * (yardstick or size.max()))).max())
