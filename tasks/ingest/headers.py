"""Finding the header among a file's first rows, and the table's columns in the header."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property, lru_cache
from typing import NamedTuple

from engine.wording import some
from schemas.problems import InputError, Problem, suggest
from schemas.units import Unit
from tasks.ingest.cells import setting
from tasks.ingest.units import split_unit, unit_in

ROWS_SEARCHED = 100
_FAMILY = 4  # this many columns that begin with one word, such as to_dead, make that word a pattern
_SIMILAR = 0.85
SEX_HEADERS = "gender sukupuoli kön kjønn køn geschlecht sexe geslacht sexo sesso"
AGE_HEADERS = "age ikä ålder alder alter âge leeftijd edad età"
_OTHER_NAMES = {
    "sex": SEX_HEADERS,
    "spouse_sex": "spouse_gender",
    "birth_date": "date_of_birth dob syntymäaika syntymäpäivä födelsedatum geburtsdatum date_de_naissance",
    "birth_year": "year_of_birth yob syntymävuosi födelseår geburtsjahr année_de_naissance",
    "age": AGE_HEADERS,
}


@lru_cache(maxsize=1 << 13)
def plain(text: str) -> str:
    """A name without its letter case and spacing. Signs such as % stay, since they change its meaning."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"[\s_\-\ufeff\u200b]+", "", re.sub(r"[\s_,]*[(\[]?(€|(?<![a-z])eur)[)\]]?\s*$", "", folded))


def says_age(header: str) -> bool:
    return not {*re.findall(r"[^\W\d_]+", header.casefold())}.isdisjoint(AGE_HEADERS.split())


class Row(NamedTuple):
    line: int | None
    cells: Sequence[str]


def titles(above: Iterable[Row]) -> list[str]:
    return [" ".join(filter(None, row.cells)) for row in above if any(row.cells)]


@dataclass(frozen=True)
class Headings:
    """The columns to look for. `missing` says which are still needed, given those that were found.

    A header may have a unit after it, if it suits the column's own in `units`. `superseded` says which columns are
    not to be read, given the others. A header that only resembles one of those `added_later` stops nothing.
    """

    input: str
    names: Sequence[str]
    missing: Callable[[Sequence[str]], list[str]]
    own_headers: Mapping[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    remedy: str | None = None  # for a file whose header no setting can mend
    units: Mapping[str, Unit] = field(default_factory=dict)
    superseded: Callable[[Sequence[str]], list[str]] = lambda _: []
    added_later: Collection[str] = ()

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        found = self._candidates(header)
        return {name: found[name][-1] for name in self.names if name in found}

    def fit(self, row: Row) -> tuple[bool, int]:
        """Whether a row has every column that is needed, and how many it has."""
        found = list(self.positions(row.cells))
        return not self._lacking(found), len(found)

    def best(self, rows: Iterable[Row]) -> Row:
        """The row that is most like the header, or the first of equals."""
        return max((row for row in rows if any(row.cells)), key=self.fit, default=Row(None, []))

    def check(self, header: Row, above: Iterable[Row], place: str) -> None:
        found = self.positions(header.cells)
        read = set(found.values())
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
            cells = [cell for position, cell in enumerate(row.cells) if cell and position in read]
            if cells and self.fit(Row(None, _under(header, row)))[0] and sum(map(_is_number, cells)) * 3 >= len(cells):
                message = f"this looks like a row of the table, yet the header is below it, on line {header.line}."
                problems.append(Problem(message, "Move the header to the top, or delete this row.", place, row.line))
                break
        if problems:
            raise InputError(problems)

    def unused(self, header: Sequence[str]) -> list[str]:
        """The headers that are neither read nor ignored on purpose."""
        read = {header[position] for positions in self._candidates(header).values() for position in positions}
        ignored = set(map(plain, self.ignored))
        return [cell for cell in dict.fromkeys(header) if cell and cell not in read and plain(cell) not in ignored]

    def near_misses(self, header: Sequence[str]) -> dict[str, str]:
        """The absent column that each unused header resembles."""
        found = self.positions(header)
        settled = {*found, *self.own_headers, *self.superseded(list(found))}
        absent = {plain(name): name for name in self.names if name not in settled and plain(name) in self._names}
        misses = {}
        for cell in self.unused(header):
            word = plain(re.split(r"[(\[,%‰]", cell)[0])  # without a unit after it
            transposed = [name for name in absent if len(name) == len(word) and sorted(name) == sorted(word)]
            for near in transposed[:1] or get_close_matches(word, absent, n=1, cutoff=_SIMILAR):
                misses[cell] = absent[near]
        return misses

    def _candidates(self, header: Sequence[str]) -> dict[str, list[int]]:
        """Where each column is: under its own name, or else under that with a unit, or else under another name."""
        exact, with_unit, renamed = (defaultdict[str, list[int]](list) for _ in range(3))
        ignored = set(map(plain, self.ignored))
        for position, cell in enumerate(header):
            if name := cell and self._names.get(plain(cell)):
                exact[name].append(position)
            elif self.units and cell and plain(cell) not in ignored:
                if name := self._other_names.get(plain(cell)):
                    renamed[name].append(position)
                elif name := self._without_its_unit(cell):
                    with_unit[name].append(position)
        found = with_unit | exact
        for name in (name for name in _OTHER_NAMES if name in renamed and name not in found):
            # A register that has its births already does not get a second column of them in this way.
            if name.endswith("sex") or len(self.missing([*found, name])) < len(self.missing([*found])):
                found[name] = renamed[name]
        unread = set(self.superseded(list(found))) - set(self.own_headers)
        return {name: positions for name, positions in found.items() if name not in unread}

    def _without_its_unit(self, cell: str) -> str | None:
        if not any(header in plain(cell) for header in self._names):
            return None
        bare, scale = split_unit(cell)
        name = self._names.get(plain(bare))
        return name if name and scale and scale.suits(self.units[name]) else None

    @cached_property
    def _other_names(self) -> dict[str, str]:
        usual = (name for name in _OTHER_NAMES if self._names.get(plain(name)) == name)
        return {plain(other): name for name in usual for other in _OTHER_NAMES[name].split()}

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
        unused, resembled = self.unused(header), self.near_misses(header).values()
        for name in self._lacking(list(self.positions(header))):
            if own := self.own_headers.get(name):
                yield own, f"the column is missing, and `columns` names it for {name}.", suggest(own, unused)
            elif name not in resembled:
                others = f" The columns not used are {_quoted(unused)}." if unused else ""
                yield name, "the column is missing.", f"Add it to the header, or {self._mapping(name)}.{others}"

    def _repeated(self, header: Sequence[str]) -> Iterator[tuple[str, str, str]]:
        for name, positions in self._candidates(header).items():
            if len(positions) > 1:
                yield name, "the header has it twice.", "Keep one of the columns."

    def _mistaken(self, header: Sequence[str]) -> Iterator[tuple[str, str, str]]:
        """Unknown columns that the user surely meant to be read. Leaving one out would change a figure."""
        first_words = Counter(name.split("_")[0] for name in self.names if "_" in name and name not in self.added_later)
        misses = self.near_misses(header)
        for cell in self.unused(header):
            ignoring = "set " + setting(self.input, f'ignore = ["{cell}"]')
            word, *rest = re.split(r"[\s_\-]+|(?<=[a-z])(?=[A-Z])", cell)
            if (near := misses.get(cell)) and near not in self.added_later:
                # Renaming would lose a unit, or whatever else the header says after the name.
                rename = "Then" if re.search(r"[(\[,%‰]", cell) or unit_in(cell) else "Rename it or"
                remedy = f'Did you mean "{near}"? {rename} {self._mapping(near, cell)}; if not, list it in `ignore`.'
                yield cell, "there is no such column.", remedy
            elif rest and first_words[word.lower()] >= _FAMILY:
                family = ", ".join(name for name in self.names if name.startswith(f"{word.lower()}_"))
                remedy = f"Add its values to one of {family}; or, to leave them out, {ignoring}."
                yield cell, "there is no such column, so its values would not count.", remedy


def _under(header: Row, row: Row) -> list[str]:
    """The headers of the cells that a row fills."""
    return [name for name, cell in zip(header.cells, row.cells, strict=False) if cell]


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-−€\s]*\d[-\d\s.,/:€]*", cell))


def _quoted(cells: Iterable[str]) -> str:
    return some((f'"{cell[:40]}"' for cell in cells if cell), most=8)
