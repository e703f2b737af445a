"""Finding the files of national mortality in folders and zips. Only the first bytes of each are read."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from engine.step import ReceivedFile
from schemas.sources import HmdSource
from tasks.ingest import limits
from tasks.ingest.archives import ZIP_SIGNATURES, unzipped
from tasks.ingest.decoding import HEAD_BYTES
from tasks.ingest.hmd_title import Title, read_title
from tasks.ingest.receiving import opened, receive_file

# HMD's codes, as in FIN.Deaths_1x1.txt, of the countries whose titles have a plain name.
_COUNTRIES = {
    "AUS": "Australia", "AUT": "Austria", "BEL": "Belgium", "CAN": "Canada", "CHE": "Switzerland",
    "DNK": "Denmark", "ESP": "Spain", "EST": "Estonia", "FIN": "Finland", "HUN": "Hungary", "IRL": "Ireland",
    "ISL": "Iceland", "ITA": "Italy", "JPN": "Japan", "LTU": "Lithuania", "LUX": "Luxembourg", "LVA": "Latvia",
    "NLD": "Netherlands", "NOR": "Norway", "POL": "Poland", "PRT": "Portugal", "SWE": "Sweden",
}  # fmt: skip


class Found(NamedTuple):
    """A file. In a zip, its name is the zip's and then its own."""

    name: str
    title: Title
    load: Callable[[], bytes]

    def received(self) -> ReceivedFile:
        return ReceivedFile(self.name, self.load(), self.title.role, self.title.release, self.title.country)


def find_files(folder: Path, source: HmdSource, year: int) -> list[Found]:
    names = dict.fromkeys(name for path in source.paths(year) for name in _names_at(folder, path))
    return [_completed(found, source) for name in names for found in _files_in(folder, name)]


def _names_at(folder: Path, path: str) -> list[str]:
    root = folder / path
    if not root.is_dir():
        return [path]
    inside = (found.relative_to(root) for found in root.rglob("*") if found.is_file())
    names = [(path / each).as_posix() for each in islice(filter(_is_visible, inside), limits.FILES.most + 1)]
    limits.FILES.hold(len(names), path)
    return sorted(names)


def _is_visible(path: Path | PurePosixPath) -> bool:
    return not any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def _files_in(folder: Path, name: str) -> Iterator[Found]:
    """The file itself or, if it is a zip, those in it."""
    with opened(folder, name) as file:
        head = file.read(HEAD_BYTES)
        if head.startswith(ZIP_SIGNATURES):
            limits.FILE_SIZE.hold((folder / name).stat().st_size, name)
            with unzipped(file, name) as archive:
                if "[Content_Types].xml" not in archive.namelist():  # which a workbook has
                    for member in sorted(archive.namelist()):
                        if not member.endswith("/") and _is_visible(PurePosixPath(member)):
                            with archive.open(member) as stream:
                                title = read_title(stream.read(HEAD_BYTES), member)
                            yield Found(f"{name}/{member}", title, partial(_unpacked, folder, name, member))
                    return
    yield Found(name, read_title(head, name), lambda: receive_file(folder, name, limits.MORTALITY_FILE_SIZE).data)


def _unpacked(folder: Path, name: str, member: str) -> bytes:
    with opened(folder, name) as file, unzipped(file, name) as archive, archive.open(member) as stream:
        size = archive.getinfo(member).file_size
        limits.MORTALITY_FILE_SIZE.hold(size, f"{name}/{member}")
        return stream.read(size + 1)


def _completed(found: Found, source: HmdSource) -> Found:
    """With the country and release that its title lacks, where the settings or the names of it and its folder tell."""
    if not found.title.role:
        return found
    path = PurePosixPath(found.name)
    code = re.match(r"(?!DEATHS|[FM]LTPER)([A-Z][A-Z_]{2,6}(?=\.)|[A-Z]{3}(?=[_ -]))", path.name)
    named = source.country or (code[0] if code else None)
    country = found.title.country or (named and _COUNTRIES.get(named, named))
    release = found.title.release or source.release or _date_of(path.parent)
    return found._replace(title=found.title._replace(country=country, release=release))


def _date_of(folder: PurePosixPath) -> date | None:
    """A folder further up may be named for the closing, so only the file's own counts."""
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", name := folder.name.removesuffix(".zip")):
            return date.fromisoformat(name)
    return None
