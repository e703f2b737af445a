"""The tables of one file, whatever its format. Its first bytes decide the format, and not its name."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NoReturn

from engine.step import ReceivedFile
from engine.wording import some
from schemas.mortality.published import RateSource, RateTable
from schemas.problems import InputError, Problem
from schemas.table import SEXES
from tasks.ingest.cells import setting
from tasks.ingest.headers import ROWS_SEARCHED, Headings
from tasks.ingest.rate_tables.found import Found
from tasks.ingest.rate_tables.grids import Grid, grids_of
from tasks.ingest.rate_tables.headings import HeadingFinder
from tasks.ingest.rate_tables.layouts import Section, sections_of, tables_of
from tasks.ingest.rate_tables.words import has_both_sexes, sex_named
from tasks.ingest.rate_tables.xtbml import is_xml, read_xtbml


def tables_in(table: type[RateTable], file: ReceivedFile, source: RateSource) -> list[Found]:
    if is_xml(file):
        return read_xtbml(table, file, source)
    finder = HeadingFinder(table.value(), table.axes(), source)
    grids = {grid.label: grid for grid in grids_of(file, finder, source)}
    sections = {label: its for label, grid in grids.items() if (its := sections_of(grid, finder))}
    if missing := [grid for label, grid in grids.items() if label not in sections and (source.sheets or not sections)]:
        _refuse(table, missing, source)
    taken = list(sections) if source.sheets else _surest(sections)
    sheets = {label: tables_of(table, grids[label], sections[label], finder) for label in taken}
    found = _without_totals([each for tables in sheets.values() for each in tables])
    if not any(each.blocks for each in found):
        raise InputError(Problem("there are no rates.", "Fill in the table.", file.name))
    if not source.sheets:
        _refuse_rival_sheets(table, found, file.name)
    if others := [f'"{label}"' for label in grids if label not in {each.label for each in found}]:
        found[0] = replace(found[0], notes=[*found[0].notes, f"These sheets are not read: {some(others, most=10)}."])
    return [each for each in found if each.blocks]


def _surest(sections: Mapping[str, Sequence[Section]]) -> list[str]:
    """A workbook's other sheets may hold figures by age too. One that is named for a sex has that sex's table."""
    evidence = {label: max(each.heading.sureness for each in found) for label, found in sections.items()}
    surest = [label for label in sections if evidence[label] == max(evidence.values())]
    sexes = {sex_named(label) for label in surest}
    lacking = set(SEXES) - sexes if sexes & set(SEXES) else set()
    return [label for label in sections if label in surest or sex_named(label) in lacking]


def _without_totals(found: Sequence[Found]) -> list[Found]:
    """Beside a table for each sex, one for the whole population is not wanted."""
    is_by_sex = has_both_sexes(sex for each in found if len(each.sexes()) == 1 for sex in each.sexes())
    return [each for each in found if not is_by_sex or each.name or each.has("sex") or len(each.sexes()) == 1]


def _refuse_rival_sheets(table: type[RateTable], found: Sequence[Found], file: str) -> None:
    """Sheets make one table where each has its own sex, or one has the select rates."""
    for one, other in combinations([each for each in found if not each.name], 2):
        is_apart = one.has("duration") != other.has("duration") or one.sexes().isdisjoint(other.sexes())
        if one.label != other.label and not is_apart:
            names = some(dict.fromkeys(f'"{each.label}"' for each in found))
            remedy = "Set " + setting(table.table_name(), f'sheet = "{one.label}"')
            remedy += ', or name another. To take several, list them, as sheets = ["Males", "Females"].'
            raise InputError(Problem(f"several sheets have the table's columns: {names}.", remedy, file))


def _refuse(table: type[RateTable], grids: Sequence[Grid], source: RateSource) -> NoReturn:
    """Tells what the row that is most like a header lacks."""
    names = [*table.axes(), table.value()]
    headings = Headings(table.table_name(), names, table.missing_columns, source.columns or {}, source.ignore or [])
    headers = [(headings.best(grid.rows[:ROWS_SEARCHED]), grid.cells.place) for grid in grids]
    header, place = max(headers, key=lambda each: (headings.fit(each[0]), bool(each[0].cells)))
    headings.check(header, [], place)
    remedy = f'Head the columns "age" and "{table.value()}".'
    raise InputError(Problem("the columns of ages and rates are not found.", remedy, place, header.line))
