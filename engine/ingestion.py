"""What an ingest found: the year's inputs beside those of the version that the year opens from."""

from dataclasses import dataclass, field

import polars as pl

from engine.execution import Execution
from schemas.problems import RecordError
from warehouse.comparison import changed_rows, totals
from warehouse.manifest import identifies

TOTALS = {"input": str, "measure": str, "unit": str, "last_year": float, "this_year": float}
CHANGES = dict.fromkeys(["input", "change", "id", "column", "last_year", "this_year"], str)
_YEARS = {"before": "last_year", "after": "this_year"}


@dataclass(frozen=True)
class IngestResult:
    """`totals` has each input's rows and sums. `changes` has who is `new` in each register, `gone` or `changed`.

    Last year's are those of the version `compared_with`.
    """

    year: int
    compared_with: str | None
    made_up: bool
    totals: pl.DataFrame = field(repr=False)
    changes: pl.DataFrame = field(repr=False)
    warnings: list[str] = field(repr=False)


def compared_with_last_year(execution: Execution) -> IngestResult:
    """`execution` has read the inputs."""
    run, workspace = execution.plan.run, execution.workspace
    sums, changes = [pl.DataFrame(schema=TOTALS)], [pl.DataFrame(schema=CHANGES)]
    warnings = [*execution.plan.warnings, *(text for step in execution.done.values() for text in step.warnings)]
    if workspace.record.is_purged(run.year):
        warnings.append(f"{run.year} had been purged, and its personal rows are staged now. Purge it again.")
    for table in (table for step in execution.done.values() for table in step.tables):
        before, after, its_name = None, workspace.frame(table.sha256), pl.lit(table.name).alias("input")
        try:
            if run.previous and table.name in run.previous.table_names:
                before = workspace.record.table(run.previous, table.name)
        except RecordError as error:
            warnings.append(f'The input "{table.name}" was not compared with last year\'s. {error}')
        sums.append(totals(table, before, after).rename(_YEARS).with_columns(its_name))
        if before is not None and len(table.key) == 1 and identifies(table.key[0]):
            changes.append(changed_rows(table.key, before, after).rename({table.key[0]: "id", **_YEARS}))
            changes[-1] = changes[-1].with_columns(its_name)
    return IngestResult(
        run.year,
        run.previous.version if run.previous else None,
        run.setting("project.made_up").value,
        pl.concat(sums, how="diagonal").with_columns(change=pl.col("this_year") - pl.col("last_year")),
        pl.concat(changes, how="diagonal"),
        list(dict.fromkeys(warnings)),
    )
