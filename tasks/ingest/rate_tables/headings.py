"""What the rows above a run of rates say of its columns: which hold rates, of which sex and year, and at which ages."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from schemas.sources import TableSource
from schemas.table import FIRST_YEAR, LAST_YEAR, SEXES
from tasks.ingest.headers import ROWS_SEARCHED, Row, plain
from tasks.ingest.rate_tables.words import (
    age_in,
    has_both_sexes,
    is_number,
    sexes_named,
    stands_for,
    without_sex,
    words_of,
)
from tasks.ingest.units import split_unit

ULTIMATE = "ultimate"
_WHOLE = re.compile(r"[0-9]{1,4} ?\+?")


class Evidence(IntEnum):
    """Why columns are taken to hold the rates. Where a file offers several, the surest counts."""

    SEX = 1  # headed by a sex alone
    AXIS = 2  # headed by years, durations or ages
    OTHER_NAME = 3
    NAME = 4


class RateColumn(NamedTuple):
    """`fixed` has what the headers say of all its rates, such as their sex or year."""

    position: int
    header: str
    fixed: Mapping[str, str]

    def of(self, sex: str | None) -> "RateColumn":
        return self._replace(fixed={**self.fixed, "sex": sex}) if sex in SEXES else self


@dataclass(frozen=True)
class Heading:
    """`keys` has the positions of the columns `age`, `sex` and so on. There may be one for each column of rates."""

    row: Row
    evidence: Evidence
    rates: Sequence[RateColumn]
    keys: Mapping[str, Sequence[int]]
    above: Sequence[Row] = ()
    below: Sequence[Row] = ()
    labels: Sequence[str] = ()  # headers that may tell the sex of a single column of rates

    @property
    def sureness(self) -> tuple[Evidence, bool]:
        return self.evidence, "age" in map(plain, self.row.cells) and self.evidence == Evidence.NAME

    @property
    def used(self) -> set[int]:
        return {at for column in self.rates for at in (column.position, *self.positions(column).values())}

    def positions(self, rates: RateColumn) -> dict[str, int]:
        """The key columns that go with a column of rates: of several, the nearest on its left."""
        found = {
            name: max((at for at in ats if at < rates.position), default=ats[0]) for name, ats in self.keys.items()
        }
        if rates.fixed.get("duration") == ULTIMATE:  # its ages are attained ones, which follow it
            found["age"] = self.keys["age"][-1]
        return {name: at for name, at in found.items() if name not in rates.fixed}


def holds_rates(row: Row) -> bool:
    """Whether a row has an age or a year, and a rate. A line of `label:` and values does not."""
    numbers = (cell for cell in row.cells if cell and (is_number(cell) or age_in(cell) is not None))
    return None not in (next(numbers, None), next(numbers, None)) and not row.cells[0].endswith(":") and not _axis(row)


@dataclass(frozen=True)
class HeadingFinder:
    """`value` is the name of the column of rates, and `keys` are those of the other columns."""

    value: str
    keys: Sequence[str]
    source: TableSource

    def find(self, rows: Sequence[Row]) -> Heading | None:
        """The heading among rows that hold no rates, if there is one."""
        return max(self._candidates(rows), key=lambda heading: heading.evidence, default=None)

    def _candidates(self, rows: Sequence[Row]) -> Iterator[Heading]:
        for index, row in reversed(list(enumerate(rows[:ROWS_SEARCHED]))):
            evidence, rates = self._rate_columns(row)
            if not rates or (evidence < Evidence.NAME and any(map(_axis, rows[index + 1 : index + 4]))):
                continue
            above, below = rows[:index], rows[index + 1 :]
            keys = {name: at for name in self.keys if (at := self._key_columns(name, row))}
            if "age" not in keys and "age" not in rates[0].fixed:
                headed = (self._key_columns("age", other) for other in (*below[:3], *reversed(above[-3:])))
                if not (ages := next(filter(None, headed), _unheaded_ages(row, evidence, rates))):
                    continue
                keys["age"] = ages
            if evidence == Evidence.SEX and any(_name(cell_at(each, rates[0].position)) for each in below[:1]):
                continue  # the sexes stand over other functions of a life table
            heading = self._by_sex(Heading(row, evidence, rates, keys, above, below))
            if all(column.position not in keys.get("age", ()) for column in heading.rates):  # or else it is a title
                yield heading

    def headers(self, row: Row) -> dict[int, str]:
        """The cells of a row by position, but for those that the user has said to ignore."""
        ignored = {plain(header) for header in self.source.ignore or ()} - set(map(plain, self._own.values()))
        return {at: cell for at, cell in enumerate(row.cells) if cell and plain(cell) not in ignored}

    @property
    def _own(self) -> Mapping[str, str]:
        return self.source.columns or {}

    def _named(self, name: str, row: Row) -> list[int]:
        """The columns that have the name in the schema, or the header that the user gives for it."""
        wanted = plain(self._own.get(name, name))
        taken = {plain(header) for other, header in self._own.items() if other != name}
        headers = {at: cell for at, cell in self.headers(row).items() if plain(cell) not in taken}
        exact = [at for at, cell in headers.items() if plain(cell) == wanted]
        return exact or [at for at, cell in headers.items() if name == self.value and plain(_name(cell)) == wanted]

    def _key_columns(self, name: str, row: Row) -> list[int]:
        named = self._named(name, row)
        if name in self._own:
            return named
        others = [at for at, cell in self.headers(row).items() if stands_for(name, cell)]
        return sorted({*named, *others}) if _axis(row) or not named else named

    def _rate_columns(self, row: Row) -> tuple[Evidence, list[RateColumn]]:
        headers = self.headers(row)
        bare = {at: without_sex(_name(cell)) for at, cell in headers.items()}
        named = self._named(self.value, row)
        if self.value in self._own:
            wanted = " ".join(words_of(self._own[self.value]))
            found = {Evidence.NAME: named or [at for at in headers if bare[at] == wanted]}
        else:
            usual = [at for at in headers if stands_for(self.value, bare[at])]
            of_women = [at for at in usual if _is_qy(bare[at]) and not self._key_columns("sex", row)]
            if not named and not usual and (axis := _axis(row)):
                return Evidence.AXIS, [
                    each for each in axis if each.position in headers and {*each.fixed} <= {*self.keys}
                ]
            sexes = zip(headers, sexes_named([*map(_name, headers.values())]), strict=True)
            found = {
                Evidence.NAME: named and sorted({*named, *of_women}),
                Evidence.OTHER_NAME: usual,
                Evidence.SEX: [at for at, sex in sexes if sex in SEXES and not bare[at]],
            }
        evidence = next((each for each, positions in found.items() if positions), Evidence.SEX)
        return evidence, [RateColumn(at, headers[at], {}) for at in found.get(evidence, ())]

    def _by_sex(self, heading: Heading) -> Heading:
        """The sex of each column of rates is in its own header, or in a row under it or over it."""
        rates = heading.rates
        if "sex" in heading.keys:
            return heading
        sexes = sexes_named([_name(column.header) for column in rates])
        if any(of_women := [_is_qy(without_sex(_name(column.header))) for column in rates]):
            sexes = [sex or ("female" if is_y else "male") for sex, is_y in zip(sexes, of_women, strict=True)]
        under = next(filter(_names_the_sexes, heading.below[:2]), None)
        over = next(filter(_names_the_sexes, reversed(heading.above)), None)
        if under and not any(sexes):
            rates = list(_spread(heading, under))
        elif len(rates) == 1 and (self.value in self._own or not sexes[0]):
            labels = [sexes[0], _label_over(rates[0], over) if over else None]
            return replace(heading, labels=[label for label in labels if label])
        else:
            if over and not any(sexes):
                sexes = _sexes_over(rates, over)
            rates = [column.of(sex) for column, sex in zip(rates, sexes, strict=True)]
        if has_both_sexes(column.fixed.get("sex") for column in rates):
            rates = [column for column in rates if "sex" in column.fixed]  # without those of both sexes together
        return replace(heading, rates=rates or heading.rates)


def cell_at(row: Row, position: int) -> str:
    return row.cells[position] if position < len(row.cells) else ""


def _name(header: str) -> str:
    return split_unit(header)[0]


def _is_qy(header: str) -> bool:
    """Continental tables write x for a man's age and y for a woman's."""
    return header.replace(" ", "").endswith("qy")


def _axis(row: Row) -> list[RateColumn]:
    """The columns of a row of years; or of durations or ages, where the corner says that the rows have the other."""
    corner, filled = next(filter(None, row.cells), ""), []
    for at, cell in enumerate(row.cells):
        if _WHOLE.fullmatch(cell):
            filled.append((at, cell))
        elif is_number(cell):
            return []
    if not filled or corner.endswith(":"):
        return []
    numbers, is_by_age = [int(cell.rstrip("+ ")) for _, cell in filled], stands_for("age", corner)
    if all(FIRST_YEAR <= number <= LAST_YEAR for number in numbers) and (len(numbers) > 1 or is_by_age):
        name, first = "year", 0
    elif numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return []
    elif is_by_age and numbers == [1] and not any(stands_for(ULTIMATE, cell) for cell in row.cells):
        return [RateColumn(*filled[0], {})]  # the Society of Actuaries' header of a single column
    elif is_by_age and numbers[0] <= 1:
        name, first = "duration", 1 - numbers[0]
    elif plain(corner) == "year" and len(numbers) > 1:
        name, first = "age", 0
    else:
        return []
    columns = [RateColumn(*each, {name: str(number + first)}) for each, number in zip(filled, numbers, strict=True)]
    if name == "duration":
        last_age = max(at for at, cell in enumerate(row.cells) if stands_for("age", cell))
        ultimate = [(at, cell) for at, cell in enumerate(row.cells[:last_age]) if stands_for(ULTIMATE, cell)]
        columns += [RateColumn(*each, {name: ULTIMATE}) for each in ultimate]
    return columns


def _unheaded_ages(row: Row, evidence: Evidence, rates: Sequence[RateColumn]) -> list[int]:
    """The ages may have no header, in the column just before the first rates."""
    before = rates[0].position - 1
    is_corner = evidence == Evidence.AXIS or not any(row.cells[: before + 1])
    return [before] if before >= 0 and is_corner and (evidence > Evidence.SEX or len(rates) > 1) else []


def _names_the_sexes(row: Row) -> bool:
    return has_both_sexes(sexes_named(row.cells))


def _label_over(column: RateColumn, over: Row) -> str:
    return next((cell for cell in reversed(over.cells[: column.position + 1]) if cell), "")


def _sexes_over(rates: Sequence[RateColumn], over: Row) -> list[str | None]:
    """A sex is named over the first of its columns, or anywhere over them if each has one column of rates."""
    sexes = dict(zip(over.cells, sexes_named(over.cells), strict=True))
    if len(in_order := [sex for sex in sexes.values() if sex]) == len(rates):
        return list(in_order)
    return [sexes.get(_label_over(column, over)) for column in rates]


def _spread(heading: Heading, under: Row) -> Iterator[RateColumn]:
    """A header stands for the columns up to the next one, each of the sex that is named under it."""
    starts, current = {column.position: column for column in heading.rates}, None
    for at, sex in enumerate(sexes_named(under.cells)):
        current = starts.get(at) if cell_at(heading.row, at) else current
        if current and sex:
            yield current._replace(position=at).of(sex)
