"""Zip files, which workbooks are too, opened so that none can unpack to more than the limit."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from schemas.problems import InputError, Problem
from tasks.ingest import limits

ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_ENCRYPTED = 0x1
_BLOCK = 1 << 20


@contextmanager
def unzipped(file: BinaryIO, name: str) -> Iterator[ZipFile]:
    try:
        with ZipFile(file) as archive:
            members = archive.infolist()
            limits.FILES.hold(len(members), name)
            limits.UNPACKED_SIZE.hold(sum(member.file_size for member in members), name)
            if any(member.flag_bits & _ENCRYPTED for member in members):
                raise InputError(Problem("it is locked with a password.", "Unpack it, and give its files.", name))
            if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
                raise InputError(Problem("it is packed in an unusual way.", "Unpack it, and give its files.", name))
            yield archive
    except (BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError, struct.error):
        raise InputError(Problem("the file is damaged or cut short.", "Save or download it again.", name)) from None


def check_sizes(archive: ZipFile) -> None:
    """For an archive that another library will unpack, which may not stop at the sizes that it declares."""
    for member in archive.infolist():
        longer = copy(member)
        longer.file_size += 1
        with archive.open(longer) as stream:
            if sum(map(len, iter(lambda: stream.read(_BLOCK), b""))) != member.file_size:
                raise BadZipFile(member.filename)
