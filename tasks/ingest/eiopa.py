"""One area's curve from EIOPA's risk-free term structures: the workbook as published, or a sheet of it as CSV."""

import io
import re
from datetime import date
from typing import NamedTuple

import polars as pl

from engine.step import ReceivedFile
from schemas.problems import InputError, Problem, suggest
from schemas.table import Rule
from schemas.validation import FirstFaults, cell_rules, key_rules
from schemas.yield_curve import CurveSource, YieldCurve
from tasks.ingest.archives import ZIP_SIGNATURES, unzipped
from tasks.ingest.cells import Cells, setting
from tasks.ingest.columns import Columns
from tasks.ingest.decoding import head_of
from tasks.ingest.delimited import read_delimited
from tasks.ingest.headers import Headings, Row, plain
from tasks.ingest.workbooks import read_workbook
from tasks.ingest.worksheet_xml import WORKBOOK

INPUT = YieldCurve.table_name()
SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
_PARAMETERS = ("coupon_freq", "llp", "convergence", "ufr", "alpha", "cra", "va")  # rows between the header and year 1
_IDENTIFIER = re.compile(r"[A-Z]+_(\d\d)_(\d\d)_(\d{4})_.*")
_OVER_MATURITIES = ("Main menu", "Country", "maturity")
_HEADINGS = Headings(INPUT, [*_OVER_MATURITIES, "Euro"], lambda found: [] if found else ["Euro"])


class Published(NamedTuple):
    curve: pl.DataFrame
    notes: list[str]
    dated: date | None


def is_eiopa(file: ReceivedFile) -> bool:
    if not file.data.startswith(ZIP_SIGNATURES):
        return bool(re.search(r"\beuro\W+austria\b", head_of(file.data), re.IGNORECASE))
    with unzipped(io.BytesIO(file.data), file.name) as archive:
        if WORKBOOK not in archive.namelist():
            return False
        with archive.open(WORKBOOK) as listing:
            return b'"RFR_spot_' in listing.read(1 << 20)


def read_eiopa(file: ReceivedFile, source: CurveSource, year: int) -> Published:
    header, sheet = _sheet(file, source)
    maturity = _maturity(header, sheet)
    area = _area(header, maturity, source.area, sheet.place)
    cells = sheet.without_empty_rows().named({"maturity": maturity, "rate": area})

    label, text = cells.text["maturity"].str.to_lowercase(), cells.text["rate"]
    is_identifier = (label.is_null() & text.str.contains(_IDENTIFIER.pattern)).fill_null(False)
    rates = cells.where(~(is_identifier | label.is_in(_PARAMETERS).fill_null(False)))
    # No rate runs into thousands, so the comma of 2,076 % is a decimal one.
    decimal = source.decimal or ("," if rates.text["rate"].str.contains(",").any() else ".")
    columns = Columns(YieldCurve, rates, source.model_copy(update={"decimal": decimal}))
    identifier = next(iter(text.filter(is_identifier)), None)
    adjustment = _adjustment(file, source, text.filter(label == "va"))
    note = f"EIOPA's curve for {header.cells[area]}{f' ({identifier})' if identifier else ''}, {adjustment}."
    return Published(_validated(columns, header.cells[area], year), [*sheet.notes, note], _date_in(identifier))


def _sheet(file: ReceivedFile, source: CurveSource) -> tuple[Row, Cells]:
    if not file.data.startswith(ZIP_SIGNATURES):
        return read_delimited(file, _HEADINGS, source.encoding)
    if "shock" in (source.sheet or "").lower():
        message = "the shocked sheets hold formulas, whose saved values need not be those of the curve."
        raise InputError(
            Problem(message, "Remove it: [annuities.risks] has the shocks.", setting=f"inputs.{INPUT}.sheet")
        )
    published = SHEETS[bool(source.volatility_adjustment)] if is_eiopa(file) else None
    return read_workbook(file, _HEADINGS, source.sheet or published)


def _maturity(header: Row, sheet: Cells) -> int:
    """The position of the column of maturities: that with one of its usual headers, or else the first filled one."""
    headed = [position for name, position in _HEADINGS.positions(header.cells).items() if name in _OVER_MATURITIES]
    filled = [position for position, column in enumerate(sheet.text) if column.is_not_null().any()]
    return [*headed, *filled, 0][0]


def _area(header: Row, maturity: int, area: str | None, place: str) -> int:
    """The position of the area's column."""
    areas = [(position, name) for position, name in enumerate(header.cells) if name and position != maturity]
    if area is None:
        remedy = "Set " + setting(INPUT, 'area = "Euro"') + ", or name another."
        raise InputError(Problem("EIOPA's table has a curve for each currency area.", remedy, place, header.line))
    found = [position for position, name in areas if plain(name) == plain(area)]
    if len(found) > 1:
        raise InputError(Problem("the header has it twice.", "Keep one of the columns.", place, header.line, area))
    if not found:
        remedy = suggest(area, (name for _, name in areas))
        raise InputError(Problem(f'{place} has no curve for "{area}".', remedy, setting=f"inputs.{INPUT}.area"))
    return found[0]


def _adjustment(file: ReceivedFile, source: CurveSource, stated: pl.Series) -> str:
    """Whether the curve has the volatility adjustment, in words. The row "VA" tells, or else the file's name."""
    named = re.search(r"(?<![a-z])(no|with)[ _-]?va(?![a-z])", file.name, re.IGNORECASE)
    wanted, found = source.volatility_adjustment, named and named[1].lower() == "with"
    if len(stated):
        found = stated[0] is not None and stated[0].lower() != "n/a"
    words = {False: "without the volatility adjustment", True: "with the volatility adjustment"}
    if found is None:
        return "which may or may not have the volatility adjustment" if wanted is None else f"{words[wanted]} as set"
    if wanted not in (None, found):
        remedy = "Give the other curve, or change the setting."
        message = f"the curve in {file.name} is {words[found]}."
        raise InputError(Problem(message, remedy, setting=f"inputs.{INPUT}.volatility_adjustment"))
    return words[found] + (f" of {stated[0]} basis points" if found and len(stated) else "")


def _validated(columns: Columns, area: str, year: int) -> pl.DataFrame:
    curve, place = columns.frame, columns.cells.place
    if columns.cells.text["rate"].is_null().all():
        raise InputError(Problem(f"there are no rates for {area}.", "Choose another area, or another file.", place))
    faults = FirstFaults(place)
    faults.tell(columns.cells.text, [rule for reading in columns.readings.values() for rule in reading.faults])
    faults.tell(curve, [*cell_rules(YieldCurve, curve), *key_rules(YieldCurve, curve)])
    message = pl.format("{} is not a whole number of years, as EIOPA's maturities are.", "maturity")
    whole_years = Rule("maturity", pl.col("maturity") % 1 != 0, message, 'Head the column of maturities "maturity".')
    faults.tell(curve, [whole_years, *YieldCurve.rules(curve.columns, year)])
    if faults.problems:
        raise InputError(faults.problems)
    return curve


def _date_in(identifier: str | None) -> date | None:
    parts = _IDENTIFIER.search(identifier or "")
    try:
        return date(int(parts[3]), int(parts[2]), int(parts[1])) if parts else None
    except ValueError:
        return None
