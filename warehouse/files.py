"""Writing a file whole or not at all, and to the right people only."""

import errno
import os
import stat
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from filelock import BaseFileLock, FileLock

PARTIAL = ".partial"
WORKING_FOLDER = ".vastuu"
POSIX = os.name == "posix"
PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)  # seconds
BYTES_AT_ONCE = 1 << 17  # Linux caches a larger write in huge pages, which a virtual machine can be slow to supply
_UNSUPPORTED = (errno.EPERM, errno.EINVAL, errno.ENOTSUP, errno.ENOSYS)


@dataclass(frozen=True)
class Access:
    """Stored copies hold personal data, so they are their owner's alone unless the project is shared with a group.

    Windows has no modes: there a file takes the permissions of the folder that it is in.
    """

    shared: bool = False

    @property
    def file_mode(self) -> int:
        return 0o660 if self.shared else 0o600

    @property
    def folder_mode(self) -> int:
        return 0o2770 if self.shared else 0o700

    def governs(self, folder: Path) -> bool:
        """Whether the folder lets in those that it should, and no others."""
        return folder.stat().st_mode & 0o077 == self.folder_mode & 0o077

    def apply(self, path: Path, group_of: Path) -> None:
        """Sets the mode of a file or folder and, if it is shared, gives it the group of another."""
        if POSIX:
            if self.shared:
                with _where_supported():
                    os.chown(path, -1, group_of.stat().st_gid)
            with _where_supported():
                path.chmod(self.folder_mode if stat.S_ISDIR(path.stat().st_mode) else self.file_mode)

    def make_folder(self, folder: Path) -> None:
        if not folder.is_dir():
            self.make_folder(folder.parent)
            folder.mkdir(self.folder_mode if POSIX else 0o777, exist_ok=True)  # Windows would read 0o700 as an ACL
            self.apply(folder, group_of=folder.parent)
            sync_folder(folder.parent)

    def write(self, path: Path, data: bytes, *, replace: bool = True, durable: bool = True) -> None:
        with self.writing(path, replace=replace, durable=durable) as file:
            for start in range(0, len(data), BYTES_AT_ONCE):
                file.write(data[start : start + BYTES_AT_ONCE])

    @contextmanager
    def writing(self, path: Path, *, replace: bool = True, durable: bool = True) -> Iterator[BinaryIO]:
        """Writes under another name and then renames, so that no reader ever sees a part of the file.

        A working file need not be `durable`, that is, outlast a power cut.
        """
        self.make_folder(path.parent)
        partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
        try:
            with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, self.file_mode)) as file:
                self.apply(partial, group_of=path.parent)
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            if replace:
                patiently(partial.replace, path)
            else:
                _name_once(partial, path)
        finally:
            remove(partial)

    def lock(self, project: Path, name: str) -> BaseFileLock:
        """A lock between processes. The system frees it when its holder dies."""
        self.make_folder(project / WORKING_FOLDER)
        return FileLock(project / WORKING_FOLDER / f"{name}.lock", mode=self.file_mode)


def patiently(change: Callable[..., object], *arguments: object) -> None:
    """Windows refuses to replace or delete a file that is open, as a virus scanner has each new one for a moment."""
    for pause in PAUSES:
        with suppress(PermissionError):
            change(*arguments)
            return
        time.sleep(pause)
    change(*arguments)


def remove(path: Path) -> None:
    with suppress(FileNotFoundError):
        patiently(path.unlink)


def sync_folder(folder: Path) -> None:
    """Makes the names in a folder outlast a power cut. Windows has no such call."""
    if POSIX:
        with suppress(FileNotFoundError, PermissionError), _where_supported():
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _name_once(partial: Path, path: Path) -> None:
    """Unlike renaming, linking fails if the name is taken, even on a network drive whose locks do not work."""
    with _where_supported():
        path.hardlink_to(partial)
        return
    if path.exists():
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)
    patiently(partial.rename, path)


@contextmanager
def _where_supported() -> Iterator[None]:
    """Network drives and memory sticks lack some calls, and only a file's owner may change its mode."""
    try:
        yield
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
