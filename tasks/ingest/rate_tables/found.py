"""A table as it is found in a file, before its cells are read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from schemas.mortality.published import ImprovementScales, RateTable
from schemas.problems import InputError, Problem
from schemas.table import SEXES
from tasks.ingest.cells import Cells
from tasks.ingest.limits import Limit
from tasks.ingest.rate_tables.words import sex_named
from tasks.ingest.units import unit_named

TABLES = Limit(100, "tables")
_MORTALITY = re.compile(r"(?i)mortality|^cso\b|^group life$|^life table$")
_SCALE = re.compile(r"(?i)projection scale|improvement")


class Block(NamedTuple):
    """Rates in rows, under the names in the schema. `header` is the file's own, where they are one column of it."""

    cells: Cells
    header: str | None = None


@dataclass(frozen=True)
class Found:
    """`titles` may tell the table's sex, and the first that does counts. `label` is the name of its sheet or file."""

    place: str
    label: str
    blocks: Sequence[Block]
    titles: Sequence[str] = ()
    name: str | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    may_be_by_attained_age: bool = False
    workbook: str = ""

    def has(self, column: str) -> bool:
        return any(column in block.cells.text.columns for block in self.blocks)

    def sex_by_title(self, *, by_letter: bool = False) -> str | None:
        """A lone letter counts only in the name of the sheet or file."""
        by_name = (sex_named(name, by_letter=by_letter) for name in (self.label, self.workbook))
        named = (*map(sex_named, self.titles), *by_name)
        sex = next(filter(None, named), None)
        return sex if sex in SEXES and not self.has("sex") else None

    def sexes(self) -> set[str]:
        """Those that it is for."""
        columns = (block.cells.text["sex"] for block in self.blocks if "sex" in block.cells.text.columns)
        given = {sex for column in columns for sex in column.unique()} or {self.sex_by_title(by_letter=True)}
        return {str(sex) for sex in given} if given <= set(SEXES) else set(SEXES)


def check_kind(table: type[RateTable], kind: str, place: str) -> None:
    """Refuses a table by the content type that the Society of Actuaries gives it."""
    is_scale = bool(_SCALE.search(kind))
    is_mortality = not is_scale and bool(_MORTALITY.search(kind))
    if not kind or (is_scale if table is ImprovementScales else is_mortality):
        return
    wanted = "an improvement scale" if table is ImprovementScales else "mortality"
    proper = "improvement_scales" if is_scale else "mortality_rates" if is_mortality else None
    remedy = f"List it under {proper} instead." if proper else f"Take it out of {table.table_name()}."
    raise InputError(Problem(f'the table is of the kind "{kind[:60]}", and not {wanted}.', remedy, place))


def named(identity: str, tables: Sequence[Found]) -> list[Found]:
    """Select rates and the ultimate ones after them are one table. Any other tables of a file are numbered."""
    if [table.has("duration") for table in tables] in ([False], [True], [True, False]):
        names = [identity] * len(tables)
    else:
        names = [f"{identity}/{number}" for number in range(1, len(tables) + 1)]
    return [
        replace(
            table, name=name, notes=[*table.notes, *(f'"{name}" is "{title[:200]}".' for title in table.titles[:1])]
        )
        for table, name in zip(tables, names, strict=True)
    ]


def scaled(cells: Cells, value: str, scaling_factor: str) -> Cells:
    """The Society of Actuaries' scaling factor is the power of ten by which the rates have been multiplied."""
    if scaling_factor in ("", "0"):
        return cells
    if len(scaling_factor) > 1 or not (unit := unit_named(f"per 10^{scaling_factor}")):
        message = f'the scaling factor "{scaling_factor[:20]}" is not known.'
        raise InputError(Problem(message, "Give the rates as fractions, with a factor of 0.", cells.place))
    return replace(cells, units={value: unit})
