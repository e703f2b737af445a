"""Writing a file whole or not at all, and to the right people only."""

import os
import uuid
from dataclasses import dataclass
from pathlib import Path

from filelock import BaseFileLock, FileLock

PARTIAL = ".partial"
WORKING_FOLDER = ".vastuu"


@dataclass(frozen=True)
class Access:
    """Stored copies hold personal data, so they are their owner's alone unless the project is shared with a group."""

    shared: bool = False

    @property
    def file_mode(self) -> int:
        return 0o660 if self.shared else 0o600

    @property
    def folder_mode(self) -> int:
        return 0o2770 if self.shared else 0o700

    def make_folder(self, folder: Path) -> None:
        if not folder.is_dir():
            self.make_folder(folder.parent)
            folder.mkdir(self.folder_mode, exist_ok=True)
            folder.chmod(self.folder_mode)

    def write(self, path: Path, data: bytes) -> None:
        """Writes under another name and then renames, so that no reader ever sees a part of the file."""
        self.make_folder(path.parent)
        partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
        try:
            with partial.open("xb") as file:
                partial.chmod(self.file_mode)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def lock(self, project: Path, name: str) -> BaseFileLock:
        """A lock between processes. The system frees it when its holder dies."""
        self.make_folder(project / WORKING_FOLDER)
        return FileLock(project / WORKING_FOLDER / f"{name}.lock", mode=self.file_mode)


def sync_folder(folder: Path) -> None:
    """Makes the names in a folder outlast a power cut. Windows has no such call."""
    if os.name == "posix" and folder.is_dir():
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
