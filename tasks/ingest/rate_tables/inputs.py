"""The inputs `mortality_rates` and `improvement_scales`: the tables of all their files, as one validated frame."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from engine.catalogue import Input, Receipt
from engine.execution import Validated
from engine.run import Run
from engine.step import Outcome, ReceivedFile
from schemas.mortality.published import MortalityRates, RateSource, RateTable
from schemas.problems import InputError, Problem
from schemas.validation import broken_rules
from tasks.catalogue import add_input
from tasks.ingest.archives import ZIP_SIGNATURES
from tasks.ingest.cells import setting
from tasks.ingest.columns import Columns, wrong_settings
from tasks.ingest.company_tables import read_columns
from tasks.ingest.rate_tables.files import tables_in
from tasks.ingest.rate_tables.found import Block, Found
from tasks.ingest.rate_tables.levels import doubts_of_level, refuse_another_unit
from tasks.ingest.rate_tables.words import has_both_sexes, speaks_of_cohorts
from tasks.ingest.receiving import receive_file, receive_one_file

_BY_ATTAINED_AGE = re.compile(r"q ?\[x ?[-–−] ?t\] ?\+ ?t")


def add_rate_table(table: type[RateTable]) -> None:
    def read(files: Sequence[ReceivedFile], source: RateSource, year: int) -> Outcome:
        """Reads and validates tables of rates, in the layouts in which they are published."""
        return read_rate_tables(table, files, source, year)

    add_input(Input(table, RateSource, _receive, read))


def read_rate_tables(table: type[RateTable], files: Sequence[ReceivedFile], source: RateSource, year: int) -> Outcome:
    if problems := list(wrong_settings(table, source)):
        raise InputError(problems)
    if (source.sheet or source.sheets) and not any(file.data.startswith(ZIP_SIGNATURES) for file in files):
        message = f"{files[0].name} is not an Excel workbook (.xlsx), so it has no sheets."
        raise InputError(Problem(message, "Remove the setting.", setting=f"inputs.{table.table_name()}.sheet"))
    found = [each for file in files for each in tables_in(table, file, source)]
    outcomes = [_read(table, each, source, year) for each in found]
    frames = [outcome.tables[table] for outcome in outcomes]
    has_several = len({each.place for each in found}) > 1
    if has_several:
        frames = [rows.with_columns(source_file=pl.lit(each.place)) for each, rows in zip(found, frames, strict=True)]
    rows, joining = _joined(table, found, frames, source, year)
    told = [(each, note) for each, outcome in zip(found, outcomes, strict=True) for note in outcome.notes]
    notes = [f"{each.place}: {note}" if has_several else note for each, note in told]
    warnings = [warning for outcome in outcomes for warning in outcome.warnings]
    return Validated({table: rows}, notes=[*dict.fromkeys(notes), *joining], warnings=list(dict.fromkeys(warnings)))


def _receive(folder: Path, source: RateSource, run: Run) -> Receipt:
    if len(names := source.paths(run.year)) < 2:
        return receive_one_file(folder, source, run)
    return Receipt([receive_file(folder, name) for name in dict.fromkeys(names)])


def _read(table: type[RateTable], found: Found, source: RateSource, year: int) -> Outcome:
    blocks = [_validated(table, block, source, year) for block in found.blocks]
    rows = pl.concat((block.tables[table] for block in blocks), how="diagonal")
    notes = [*found.notes, *(note for block in blocks for note in block.notes)]
    warnings = [*found.warnings, *(warning for block in blocks for warning in block.warnings)]
    if table is MortalityRates:
        warnings += [doubt for block in blocks for doubt in doubts_of_level(block.tables[table], found.place)]
    if found.has("year") and any(map(speaks_of_cohorts, found.titles)):
        warnings.append(
            f"{found.place}: the title speaks of cohorts, but the years are read as calendar years. "
            "If they are years of birth, the rates are wrong: give each the year of birth + age + 1."
        )
    if "duration" in rows.columns and rows["duration"].is_not_null().any():
        is_said = any(_BY_ATTAINED_AGE.search(title) for title in found.titles)
        if (source.select_ages or ("attained" if is_said else "issue")) == "attained":
            rows = rows.with_columns(pl.col("age") - pl.col("duration").fill_null(1) + 1).filter(pl.col("age") >= 0)
            notes.append("The ages of the select rates are read as attained ages.")
        else:
            notes.append("The ages of the select rates are read as ages at selection, and not as attained ages.")
            warnings += _doubt_of_select_ages(found, rows) if not source.select_ages else []
    if found.name and not found.has("name"):
        rows = rows.with_columns(name=pl.lit(found.name))
    return Outcome({table: rows}, notes=notes, warnings=warnings)


def _doubt_of_select_ages(found: Found, rows: pl.DataFrame) -> Iterator[str]:
    if found.may_be_by_attained_age and max(rows["duration"].drop_nulls()) > 1:
        remedy = "set " + setting(MortalityRates.table_name(), 'select_ages = "attained"') + ', or "issue"'
        yield (
            f"{found.place}: the select rates are read by the age at selection, but some British tables, such as "
            f"AM92, list them by attained age without saying so. Compare a rate with the printed table, and {remedy}."
        )


def _validated(table: type[RateTable], block: Block, source: RateSource, year: int) -> Outcome:
    try:
        return read_columns(table, block.cells, year, source.model_copy(update={"totals": source.totals or "keep"}))
    except InputError as error:
        header = block.header or table.value()
        if table is MortalityRates and not block.cells.units and not source.units:
            refuse_another_unit(Columns(table, block.cells, source).frame, block.cells.place, header)
        problems = (replace(each, column=header) if each.column == table.value() else each for each in error.problems)
        raise InputError(problems) from None


def _joined(
    table: type[RateTable], found: Sequence[Found], frames: Sequence[pl.DataFrame], source: RateSource, year: int
) -> tuple[pl.DataFrame, list[str]]:
    """Tables without names are parts of one, whose titles give their sexes; or else each is named after its file."""
    is_part = ["name" not in rows.columns for rows in frames]
    by_letter = has_both_sexes(each.sex_by_title(by_letter=True) for each in found)
    parts, notes = [], []
    for each, rows, unnamed in zip(found, frames, is_part, strict=True):
        titled = each.sex_by_title(by_letter=by_letter)
        if source.sex and not each.has("sex"):
            rows = rows if source.sex == "both" else rows.with_columns(sex=pl.lit(source.sex))
        elif titled and unnamed and sum(is_part) > 1:
            rows = rows.with_columns(sex=pl.lit(titled))
            notes.append(f"{each.place}: a table is of the {titled} sex, as its title or name says.")
        elif titled:
            rows = rows.with_columns(titled_sex=pl.lit(titled))
        parts.append(rows)
    if any(is_part) and (not all(is_part) or _clashes(table, found, parts, year)):
        for index in (index for index, unnamed in enumerate(is_part) if unnamed):
            name = "/".join(filter(None, (found[index].workbook, found[index].label)))
            parts[index] = parts[index].with_columns(name=pl.lit(name))
            notes.append(f'{found[index].place}: the table is named "{name}".')
    if problems := _clashes(table, found, parts, year):
        remedy = "Give each table once; or tell them apart by a column `name`, or by a sex in their titles."
        raise InputError(replace(problem, remedy=remedy) for problem in problems[:1])
    rows = pl.concat(parts, how="diagonal")
    return rows.select(name for name in table.types() if name in rows.columns), notes


def _clashes(table: type[RateTable], found: Sequence[Found], parts: Sequence[pl.DataFrame], year: int) -> list[Problem]:
    """Each part is sound on its own."""
    rows = pl.concat(parts, how="diagonal")
    places = " and ".join(dict.fromkeys(each.place for each in found))
    return broken_rules(table.complete(rows), table.rules(rows.columns, year), places)
