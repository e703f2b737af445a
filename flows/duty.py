"""A scheduled run is owed from the time that it is due until it has ended, well or badly.

Prefect does not start a run again that was interrupted, and forgets those to come when its database is replaced. So
what is owed is kept in the project's working folder.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from filelock import Timeout

from schemas.problems import FAULTS
from warehouse.files import WORKING_FOLDER, Access


def year_just_ended(due: datetime, timezone: str) -> int:
    return due.astimezone(ZoneInfo(timezone)).year - 1


class Duty:
    def __init__(self, project: Path) -> None:
        self.project, self.folder = project, project / WORKING_FOLDER / "schedule"
        self.access = Access(shared=self.folder.parent.is_dir() and Access(shared=True).governs(self.folder.parent))

    def book(self, due: datetime) -> None:
        """Notes when the next run is due."""
        self._write("due", due)

    def owed(self, timezone: str) -> datetime | None:
        """When the run was or will be due that has been booked, unless it has ended."""
        if (due := self._read("due")) is None:
            return None
        ended = self._read(f"ended-{year_just_ended(due, timezone)}")
        return None if ended and ended >= due else due

    @contextmanager
    def working(self, year: int) -> Iterator[None]:
        """Around a run. One that fails has ended; one that is interrupted or killed has not."""
        with self.access.lock(self.project, "schedule"):
            try:
                yield
            except FAULTS:
                self._write(f"ended-{year}", datetime.now(UTC))
                raise
            self._write(f"ended-{year}", datetime.now(UTC))

    def is_being_done(self) -> bool:
        with suppress(Timeout), self.access.lock(self.project, "schedule").acquire(blocking=False):
            return False
        return True

    def _read(self, name: str) -> datetime | None:
        with suppress(OSError, ValueError):
            return datetime.fromisoformat((self.folder / name).read_text(encoding="ascii"))
        return None

    def _write(self, name: str, time: datetime) -> None:
        self.access.write(self.folder / name, time.isoformat().encode())
