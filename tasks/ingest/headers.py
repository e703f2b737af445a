"""Finding the header among a file's first rows, and the table's columns in the header."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

from engine.wording import some
from schemas.problems import InputError, Problem, suggest
from tasks.ingest.cells import setting

ROWS_SEARCHED = 100
_FAMILY = 4  # this many columns that begin with one word, such as to_dead, make that word a pattern
_SIMILAR = 0.85


def plain(text: str) -> str:
    """A name without its letter case and spacing. Signs such as % stay, since they change its meaning."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"[\s_\-\ufeff\u200b]+", "", re.sub(r"[\s_,]*[(\[]?(€|(?<![a-z])eur)[)\]]?\s*$", "", folded))


class Row(NamedTuple):
    line: int | None
    cells: Sequence[str]


@dataclass(frozen=True)
class Headings:
    """The columns to look for. `missing` says which are still needed, given those that were found."""

    input: str
    names: Sequence[str]
    missing: Callable[[Sequence[str]], list[str]]
    own_headers: Mapping[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    remedy: str | None = None  # for a file whose header no setting can mend

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        found = {self._names.get(plain(cell)): position for position, cell in enumerate(header) if cell}
        return {name: found[name] for name in self.names if name in found}

    def fit(self, row: Row) -> tuple[bool, int]:
        """Whether a row has every column that is needed, and how many it has."""
        found = list(self.positions(row.cells))
        return not self._lacking(found), len(found)

    def best(self, rows: Iterable[Row]) -> Row:
        """The row that is most like the header, or the first of equals."""
        return max((row for row in rows if any(row.cells)), key=self.fit, default=Row(None, []))

    def check(self, header: Row, above: Iterable[Row], place: str) -> None:
        found = self.positions(header.cells)
        if not header.cells:
            raise InputError(Problem("the file is empty.", "Give a header and the rows under it.", place))
        if not found:
            needed = ", ".join(f'"{self.own_headers.get(name, name)}"' for name in self._lacking([]))
            message = f"no row has the headers {needed}; this one has {_quoted(header.cells)}."
            remedy = f"Check that it is the right file, or {self._mapping(self._lacking([])[0])}."
            raise InputError(Problem(message, self.remedy or remedy, place, header.line))
        faults = [*self._missing(header.cells), *self._repeated(header.cells), *self._mistaken(header.cells)]
        problems = [Problem(what, self.remedy or remedy, place, header.line, name) for name, what, remedy in faults]
        for row in above:  # sorting a sheet with its header moves the header down among the rows
            cells = [cell for position, cell in enumerate(row.cells) if cell and position in found.values()]
            if self.fit(Row(None, _under(header, row)))[0] and sum(map(_is_number, cells)) * 3 >= len(cells):
                message = f"this looks like a row of the table, yet the header is below it, on line {header.line}."
                problems.append(Problem(message, "Move the header to the top, or delete this row.", place, row.line))
                break
        if problems:
            raise InputError(problems)

    def unused(self, header: Sequence[str]) -> list[str]:
        """The headers that are neither read nor ignored on purpose."""
        known = {*self._names, *map(plain, self.ignored)}
        return [cell for cell in dict.fromkeys(header) if cell and plain(cell) not in known]

    @cached_property
    def _names(self) -> dict[str, str]:
        """The name of the column that each plain header stands for."""
        ignored = set(map(plain, self.ignored))
        usual = {plain(name): name for name in self.names if name not in self.own_headers}
        own = {plain(header): name for name, header in self.own_headers.items()}
        return {header: name for header, name in usual.items() if header not in ignored} | own

    def _lacking(self, found: Sequence[str]) -> list[str]:
        mapped = [name for name in self.own_headers if name not in found]
        return [*mapped, *self.missing([*found, *mapped])]

    def _mapping(self, name: str, header: str = "...") -> str:
        return "set " + setting(self.input, f'columns = {{ {name} = "{header}" }}')

    def _missing(self, header: Sequence[str]) -> Iterator[tuple[str, str, str]]:
        unused = self.unused(header)
        for name in self._lacking(list(self.positions(header))):
            if own := self.own_headers.get(name):
                yield own, f"the column is missing, and `columns` names it for {name}.", suggest(own, unused)
            elif not any(self._resembled(cell, header) == name for cell in unused):
                others = f" The columns not used are {_quoted(unused)}." if unused else ""
                yield name, "the column is missing.", f"Add it to the header, or {self._mapping(name)}.{others}"

    def _repeated(self, header: Sequence[str]) -> Iterator[tuple[str, str, str]]:
        for name, times in Counter(self._names.get(plain(cell)) for cell in header if cell).items():
            if name and times > 1:
                yield name, "the header has it twice.", "Keep one of the columns."

    def _mistaken(self, header: Sequence[str]) -> Iterator[tuple[str, str, str]]:
        """Unknown columns that the user surely meant to be read. Leaving one out would change a figure."""
        first_words = Counter(name.split("_")[0] for name in self.names if "_" in name)
        for cell in self.unused(header):
            ignoring = "set " + setting(self.input, f'ignore = ["{cell}"]')
            word, *rest = re.split(r"[\s_\-]+|(?<=[a-z])(?=[A-Z])", cell)
            if near := self._resembled(cell, header):
                remedy = (
                    f'Did you mean "{near}"? Rename it or {self._mapping(near, cell)}; if not, list it in `ignore`.'
                )
                yield cell, "there is no such column.", remedy
            elif rest and first_words[word.lower()] >= _FAMILY:
                family = ", ".join(name for name in self.names if name.startswith(f"{word.lower()}_"))
                remedy = f"Add its values to one of {family}; or, to leave them out, {ignoring}."
                yield cell, "there is no such column, so its values would not count.", remedy

    def _resembled(self, cell: str, header: Sequence[str]) -> str | None:
        found = self.positions(header)
        absent = {plain(name): name for name in self.names if name not in found and name not in self.own_headers}
        word = plain(re.split(r"[(\[,%‰]", cell)[0])  # without a unit after it
        transposed = [name for name in absent if sorted(name) == sorted(word)]
        near = transposed or get_close_matches(word, absent, n=1, cutoff=_SIMILAR)
        return absent[near[0]] if near else None


def _under(header: Row, row: Row) -> list[str]:
    """The headers of the cells that a row fills."""
    return [name for name, cell in zip(header.cells, row.cells, strict=False) if cell]


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-−€\s]*\d[-\d\s.,/:€]*", cell))


def _quoted(cells: Iterable[str]) -> str:
    return some((f'"{cell[:40]}"' for cell in cells if cell), most=8)
