"""Which manifests and events a record should hold, so that a lost one is missed and its number never returns."""

import re
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from schemas.problems import RecordError
from warehouse.chain import Chain
from warehouse.manifest import Event, Manifest, number_of, year_of
from warehouse.sealing import damaged, unseal_with_hash

Document = TypeVar("Document", Manifest, Event)
_MANIFEST, _EVENT = re.compile(r"versions/(\d+)\.(\d+)\.json"), re.compile(r"events/(\d+)\.json")


class Index:
    """The record at one moment, by the `names` of the files that are there and by all that those refer to."""

    def __init__(self, root: Path, names: list[str], earlier: "Index | None" = None) -> None:
        self.root, self.names = root, names
        self.chain = Chain(root, (name.removeprefix("chain/") for name in names))
        self._read: dict[tuple[str, str | None], Manifest | Event] = earlier._read if earlier else {}

    def read(self, name: str, kind: type[Document]) -> Document:
        entry = self.chain.entries.get(name)
        if isinstance(known := self._read.get(key := (name, entry.sha256 if entry else None)), kind):
            return known
        document, digest = unseal_with_hash(self.root / name, kind)
        if not self.chain.vouches_for(name, digest, document.link):
            raise damaged(self.root / name, "is not the file that the record's chain lists")
        self._read[key] = document
        return document

    @cached_property
    def last_numbers(self) -> dict[int, int]:
        """The highest number that has been given in each year."""
        given = [f"{name[1]}.{name[2]}" for name in map(_MANIFEST.fullmatch, self._all_names) if name]
        for each in self._unchained:
            if isinstance(each, Event):
                given += [each.version, f"{year_of(each.version)}.{each.over or 1}"]
            elif each.opened_from:
                given.append(each.opened_from)
        return dict(sorted((year_of(version), number_of(version)) for version in given))

    @cached_property
    def versions(self) -> list[str]:
        every = (f"{year}.{number}" for year, last in self.last_numbers.items() for number in range(1, last + 1))
        return [version for version in every if f"versions/{version}.json" not in self.chain.left_out]

    @cached_property
    def last_event(self) -> int:
        return max((int(name[1]) for name in map(_EVENT.fullmatch, self._all_names) if name), default=0)

    @cached_property
    def last_link(self) -> int:
        return max([0, *self.chain.links, *self.chain.damage, *(each.link or 0 for each in self._unchained)])

    @property
    def _all_names(self) -> set[str]:
        return {*self.names, *self.chain.entries, *self.chain.left_out}

    @cached_property
    def _unchained(self) -> list[Manifest | Event]:
        """Those that no link lists: they are of format 1, or their link is lost."""
        documents: list[Manifest | Event] = []
        for name in self.names:
            if name not in self.chain.entries:
                with suppress(RecordError):
                    if _MANIFEST.fullmatch(name):
                        documents.append(self.read(name, Manifest))
                    elif _EVENT.fullmatch(name):
                        documents.append(self.read(name, Event))
        return documents
