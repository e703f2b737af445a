"""A published version, as the report and the workbook read it."""

from contextlib import suppress
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import polars as pl

from schemas.assumptions import Assumption
from schemas.problems import RecordError, at_stake
from warehouse.lineage import any_table
from warehouse.manifest import Event, Manifest, StoredTable
from warehouse.record import Record
from warehouse.versions import opening_of, standing

MOST_ROWS_OF_A_RUN = 300_000


class Published:
    """With `quick`, as in a run, whatever takes time in proportion to a very long table is left to `vastuu report`."""

    def __init__(self, record: Record, manifest: Manifest, quick: bool = False) -> None:
        self.record, self.manifest, self.quick = record, manifest, quick
        self.year = manifest.year
        self.read_at = datetime.now(UTC)
        self._tables: dict[str, pl.DataFrame] = {}

    def has(self, table: str) -> bool:
        return self.rows(table) > 0 and not self.is_purged(table)

    def is_purged(self, table: str) -> bool:
        return table in self.manifest.erased

    def parts(self, table: str) -> list[StoredTable]:
        return [part for _, part in self.manifest.parts(table)]

    def rows(self, table: str) -> int:
        return sum(part.rows for part in self.parts(table))

    def is_slow(self, table: str) -> bool:
        return self.quick and self.rows(table) > MOST_ROWS_OF_A_RUN

    def table(self, name: str) -> pl.DataFrame:
        if name not in self._tables:
            self._tables[name] = any_table(self.record, self.manifest, name)
        return self._tables[name]

    def units(self, table: str) -> dict[str, str]:
        return {column.name: column.unit for part in self.parts(table) for column in part.columns}

    def setting(self, key: str) -> Any:
        """The value in force in the valuation year, or None if no step used it."""
        return self.in_force[key].value if key in self.in_force else None

    @cached_property
    def in_force(self) -> dict[str, Assumption]:
        return {each.key: each for each in self.assumptions}

    @cached_property
    def figures(self) -> dict[str, dict[str, Any]]:
        """The rows of `key_figures`, by name."""
        rows = self.table("key_figures").to_dicts() if self.has("key_figures") else []
        return {row["figure"]: row for row in rows}

    def value(self, figure: str) -> float:
        return float(self.figures[figure]["value"])

    @property
    def warnings(self) -> list[str]:
        """Those with the most at stake first, and then those that cannot be valued."""
        return sorted(
            self.manifest.warnings, key=lambda warning: (at_stake(warning) is None, -(at_stake(warning) or 0))
        )

    @cached_property
    def assumptions(self) -> list[Assumption]:
        """Each once, in the order of the steps, with the entries of a dated history together and the oldest first."""
        by_key: dict[str, dict[tuple[bool, int], Assumption]] = {}
        for step in self.manifest.steps:
            for each in step.assumptions:
                by_key.setdefault(each.key, {})[not each.default, each.from_year or 0] = each
        return [entries[start] for entries in by_key.values() for start in sorted(entries)]

    @cached_property
    def approval(self) -> Event | None:
        """The approval that stands, if it is of this version."""
        latest = self.record.approval(self.year)
        return latest if latest and latest.version == self.manifest.version else None

    @cached_property
    def earlier(self) -> "Published | None":
        """Last year's version: the approved one, else the one that tables were carried from, else the latest run's."""
        with suppress(RecordError):  # it is among the cautions
            if name := self._earlier_name:
                return Published(self.record, self.record.manifest(name), self.quick)
        return None

    @property
    def _earlier_name(self) -> str | None:
        if self.record.chain.left_out:  # a package holds no other
            return self.manifest.opened_from
        approval = self.record.approval(self.year - 1)
        return approval.version if approval else self.manifest.carried_from or self.record.latest(self.year - 1)

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons why this may not be the version to sign."""
        version, current = self.manifest.version, self.record.latest(self.year)
        superseded = f"Version {version} is superseded: the latest run of {self.year} gave version {current}."
        cautions = [*standing(self.record, self.manifest), *[superseded] * (current != version)]
        cautions = [each.partition(" These tables are gone")[0] for each in cautions]  # the workbook names them
        if not self.earlier and self.record.versions(self.year - 1):
            cautions.append(f"Nothing is compared with {self.year - 1}, which cannot be read. Use `vastuu verify`.")
        return cautions

    @cached_property
    def facts(self) -> dict[str, str]:
        """What the version is, who made it and with what."""
        manifest, approval = self.manifest, self.approval
        approved = approval and ". ".join(filter(None, [f"{approval.by}, {approval.created:%Y-%m-%d}", approval.note]))
        facts = {
            "Version": manifest.version,
            "Valuation date": f"31 December {self.year}",
            "Currency": manifest.currency,
            "Published": f"{manifest.created:%Y-%m-%d %H:%M} UTC by {manifest.user}",
            "Approved": approved or f"Not as of {self.read_at:%Y-%m-%d %H:%M} UTC",
            "Opened from": (opening_of(self.record, manifest) or "").capitalize(),
            "Balances carried from": manifest.carried_from and f"Version {manifest.carried_from}",
            "Mortality data known at": manifest.known_at and str(manifest.known_at),
            "Fingerprint": manifest.fingerprint,
            "Program": f"Vastuu {manifest.code.version} on {manifest.platform}",
            "Code SHA-256": manifest.code.sha256,
            "Libraries": ", ".join(f"{name} {number}" for name, number in manifest.code.libraries.items()),
            "This file was written": f"{self.read_at:%Y-%m-%d %H:%M} UTC",
        }
        return {name: fact for name, fact in facts.items() if fact}
