"""The chain: numbered links that list each manifest and event as it is written, and the hash of the link before.

A link names its files, and each of those names its link, so whichever one is lost, the other tells of it. A link is
written first as `<number>.pending`, and renamed once its files are in place. Until then, only those of them count
that are there.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from schemas.problems import RecordError
from warehouse.sealing import sha256, unseal_with_hash

PENDING = ".pending"
_NAME = re.compile(r"(\d+)(\.json|\.pending)")


class Entry(BaseModel, frozen=True):
    """A file, by its path in the record. It has no `sha256` if it was damaged or lost before the chain reached it.

    The rest is what must be known without the file: of an event, its `kind` and `version`; of a manifest, the hash of
    its `totals`, which no purge may change.
    """

    name: str
    sha256: str | None
    kind: str | None = None
    version: str | None = None
    totals: str | None = None


class ChainLink(BaseModel, frozen=True):
    """The last link of an auditor's package lists the files that were `left_out` of it."""

    number: int
    follows: str | None
    entries: list[Entry]
    left_out: list[str] = []


class Chain:
    """The links that can be read, oldest first, with the `hashes` of their files and the `damage` of the others."""

    def __init__(self, root: Path, names: Iterable[str]) -> None:
        self.root = root
        self.links: dict[int, ChainLink] = {}
        self.hashes: dict[int, str] = {}
        self.damage: dict[int, str] = {}
        for number, suffix in sorted((int(name[1]), name[2]) for name in map(_NAME.fullmatch, names) if name):
            if suffix == PENDING and self.path(number, PENDING).exists():
                with suppress(RecordError):
                    self._take_what_was_written(number)
            else:
                self._take(number)
        self.entries = {entry.name: entry for link in self.links.values() for entry in link.entries}
        self.left_out = {name for link in self.links.values() for name in link.left_out}

    def path(self, number: int, suffix: str = ".json") -> Path:
        return self.root / "chain" / f"{number:06}{suffix}"

    @property
    def head(self) -> str | None:
        """The hash of the newest link. It covers every byte that the record has been given."""
        return next(reversed(self.hashes.values()), None)

    def history(self, name: str) -> Iterator[Entry]:
        """A file as it was first written, and after each purge that rewrote it."""
        return (entry for link in self.links.values() for entry in link.entries if entry.name == name and entry.sha256)

    def vouches_for(self, name: str, digest: str, link: int | None) -> bool:
        """Whether a file is the one last listed. A lost `link` is damage of its own, and is not held against it."""
        listed = self.entries[name].sha256 if name in self.entries else None
        return listed in (None, digest) or (link is not None and link not in self.links)

    def _take(self, number: int) -> None:
        try:
            self.links[number], self.hashes[number] = unseal_with_hash(self.path(number), ChainLink)
        except RecordError as error:
            self.damage[number] = str(error)

    def _take_what_was_written(self, number: int) -> None:
        link, _ = unseal_with_hash(self.path(number, PENDING), ChainLink)
        written = [
            entry
            for entry in link.entries
            if (path := self.root / entry.name).exists() and sha256(path.read_bytes()) == entry.sha256
        ]
        if written:
            self.links.setdefault(number, link.model_copy(update={"entries": written}))
