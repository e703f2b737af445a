"""The tables on a sheet or in a text file: where each begins and ends, and what its titles say."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, takewhile

from engine.wording import some, spans
from schemas.mortality.published import RateTable
from schemas.problems import InputError, Problem
from schemas.table import SEXES
from tasks.ingest.headers import Row, plain, titles
from tasks.ingest.rate_tables.blocks import blocks_of
from tasks.ingest.rate_tables.found import TABLES, Found, check_kind, named, scaled
from tasks.ingest.rate_tables.grids import Grid
from tasks.ingest.rate_tables.headings import Evidence, Heading, HeadingFinder, cell_at, holds_rates
from tasks.ingest.rate_tables.words import age_in, is_life_table_function, is_number, sex_named


@dataclass
class Section:
    """A heading, the lines of text over it, and the rows under it."""

    heading: Heading
    above: Sequence[Row]
    body: list[Row]


def sections_of(grid: Grid, finder: HeadingFinder) -> list[Section]:
    """A table begins at each heading, and at a line among the rates that only names a sex."""
    sections: list[Section] = []
    before: list[Row] = []
    for are_rates, group in groupby(grid.rows, holds_rates):
        rows = list(group)
        if not are_rates and (heading := finder.find(rows)):
            sections.append(Section(heading, [*before, *heading.above], list(heading.below)))
            before = []
        elif not sections:
            before += rows
        elif not are_rates and all(map(_is_words, rows)) and sex_named(titles(rows)[-1]):
            sections.append(Section(sections[-1].heading, rows, []))
        else:
            sections[-1].body += rows
        TABLES.hold(len(sections), grid.cells.place)
    return sections


def tables_of(table: type[RateTable], grid: Grid, sections: Sequence[Section], finder: HeadingFinder) -> list[Found]:
    """Lines of `label:` and a value, as the Society of Actuaries exports them, hold for the tables below them."""
    facts: dict[str, str] = {}
    found = []
    for section in sections:
        labelled = [row.cells for row in section.above if row.cells[0].endswith(":") and len(row.cells) > 1]
        facts |= {plain(label.rstrip(":")): value for label, value, *_ in labelled}
        check_kind(table, facts.get("contenttype", ""), grid.cells.place)
        if not any(map(holds_rates, section.body)) and len(sections) > 1:
            continue
        lines = [*takewhile(_is_words, section.body), *reversed(section.above), *reversed(sections[0].above)]
        described = [facts.get("tablename"), facts.get("tabledescription")] if "tablename" in facts else []
        told = [*section.heading.labels, *filter(None, described or titles(lines))]
        each = _table(table, grid, section, finder)
        blocks = [b._replace(cells=scaled(b.cells, table.value(), facts.get("scalingfactor", ""))) for b in each.blocks]
        found.append(replace(each, blocks=blocks, titles=told))
    return named(facts["tableidentity"], found) if facts.get("tableidentity") else found


def _table(table: type[RateTable], grid: Grid, section: Section, finder: HeadingFinder) -> Found:
    heading, place = section.heading, grid.cells.place
    start, trailing = (
        len(list(takewhile(lambda row: not _belongs(row, heading), rows)))
        for rows in (section.body, section.body[::-1])
    )
    end = len(section.body) - trailing
    body, left_out = section.body[start:end], [*section.body[:start], *section.body[end:]]
    if problems := list(_faults(grid, section, body, finder)):
        raise InputError(problems)

    notes = list(_reading(table, heading))
    if left_out:
        notes.append(f"Left out as text: line {spans(row.line or 0 for row in left_out)}.")
    warnings = list(_doubts(place, heading, finder))
    cells = replace(grid.cells, titles=titles(section.above))
    blocks = blocks_of(table, cells, heading, body, section.body[:start], finder.source)
    return Found(place, grid.label, blocks, notes=notes, warnings=warnings, workbook=grid.workbook)


def _belongs(row: Row, heading: Heading) -> bool:
    """Whether a row at either end is one of the table's, be it wrong, and not a line of units or a footnote."""
    ages = [cell_at(row, at) for at in heading.keys.get("age", ())]
    has_rate = any(is_number(cell_at(row, column.position)) for column in heading.rates)
    has_age = any(age_in(age) is not None for age in ages)
    return holds_rates(row) or has_age or (has_rate and any(not age or age[0].isdigit() for age in ages))


def _faults(grid: Grid, section: Section, body: Sequence[Row], finder: HeadingFinder) -> Iterator[Problem]:
    heading, place, line = section.heading, grid.cells.place, section.heading.row.line
    for name, header in (finder.source.columns or {}).items():
        if name != finder.value and name not in heading.keys:
            yield Problem(
                f"the column is missing, and `columns` names it for {name}.", "Correct it.", place, line, header
            )
    if len({tuple(sorted(column.fixed.items())) for column in heading.rates}) < len(heading.rates):
        remedy = 'Keep one of the columns, or write "Males" and "Females" in a row over them.'
        yield Problem("the header has it twice.", remedy, place, line, heading.rates[0].header)
    for name, positions in heading.keys.items():
        if len(positions) > len(heading.rates) and name != "age":
            yield Problem("the header has it twice.", "Keep one of the columns.", place, line, name)
    for row in filter(holds_rates, section.above):
        if all(is_number(cell_at(row, at)) for at in (heading.rates[0].position, *heading.keys.get("age", ())[:1])):
            message = f"this looks like a row of the table, yet the header is below it, on line {line}."
            yield Problem(message, "Move the header to the top, or delete this row.", place, row.line)
            break
    if not body:
        yield Problem("there are no rows.", "Fill in the table.", place)
    elif grid.written:
        yield from _ragged(place, heading, body)


def _ragged(place: str, heading: Heading, body: Sequence[Row]) -> Iterator[Problem]:
    """A cell too many or too few moves the rates to another column. A table by year or duration may stop short."""
    most = max(len(row.cells) for row in (heading.row, *heading.below[:2]) if row is heading.row or row not in body[:2])
    named = max(at for at, cell in enumerate(heading.row.cells, start=1) if cell)
    for row in filter(holds_rates, (row for row in body if not named <= len(row.cells) <= most)):
        if any(row.cells[most:]):
            remedy = "Put quotes around each cell that holds the separator, such as a number with a decimal comma."
        elif len(row.cells) < named and heading.evidence != Evidence.AXIS:
            remedy = "Give every cell, even if empty, and check that the file is whole."
        else:
            continue
        yield Problem(f"the row has {len(row.cells)} cells and the header has {named}.", remedy, place, row.line)
        return


def _doubts(place: str, heading: Heading, finder: HeadingFinder) -> Iterator[str]:
    """A life table's other columns are no surprise, and nor are any beside a publisher's columns for each sex."""
    used = heading.used
    unused = dict.fromkeys(cell for at, cell in finder.headers(heading.row).items() if at not in used)
    is_plain = heading.evidence == Evidence.SEX or [column.fixed for column in heading.rates] == [{}]
    if is_plain and (unknown := [f'"{cell}"' for cell in unused if not is_life_table_function(cell)]):
        yield f"{place}: these columns are not used: {some(unknown, most=20)}. If that is meant, list them in `ignore`."
    if is_life_table_function(header := heading.rates[0].header):
        yield (
            f'{place}: "{header}" is read as the probability of dying, but a life table means something else by it. '
            "Give the column of qx; from a central death rate, q = m/(1 + m/2)."
        )


def _reading(table: type[RateTable], heading: Heading) -> Iterator[str]:
    if (heading.row.line or 1) > 1:
        yield f"The header is on line {heading.row.line}."
    if heading.evidence == Evidence.AXIS and (by := set(heading.rates[0].fixed) - {"sex"}):
        yield f"There is a column of {table.value()} for each {by.pop()}."
        return
    for column in heading.rates:
        sex = column.fixed.get("sex")
        if sex in SEXES or column.header != table.value():
            whose = f" of the {sex} sex" if sex else ""
            yield f'Column {column.position + 1}, "{column.header}", is {table.value()}{whose}.'


def _is_words(row: Row) -> bool:
    return not any(is_number(cell) or age_in(cell) is not None for cell in row.cells)
