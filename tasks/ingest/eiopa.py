"""One area's curve from EIOPA's risk-free term structures: the workbook as published, or a sheet of it as CSV."""

import io
import re
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import polars as pl

from engine.step import ReceivedFile
from schemas.problems import InputError, Problem, suggest
from schemas.section import LARGEST_RATE
from schemas.table import Rule
from schemas.validation import FirstFaults, cell_rules, key_rules
from schemas.yield_curve import CurveSource, YieldCurve
from tasks.ingest.archives import ZIP_SIGNATURES, unzipped
from tasks.ingest.cells import Cells, setting
from tasks.ingest.columns import Columns, wrong_settings
from tasks.ingest.decoding import head_of
from tasks.ingest.delimited import read_delimited
from tasks.ingest.headers import Headings, Row, plain
from tasks.ingest.workbooks import read_workbook
from tasks.ingest.worksheet_xml import WORKBOOK

INPUT = YieldCurve.table_name()
SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
_DATE_IN_AN_IDENTIFIER = re.compile(r"_(\d\d?)_(\d\d?)_(\d{4})(?!\d)")
_RENAMED = {"czechia": "czechrepublic", "türkiye": "turkey", "turkiye": "turkey"}
_FULL_LENGTH = 100  # a curve this long ends near its ultimate forward rate, which shows that it is in fractions
_ADJUSTMENTS = {
    False: "without the volatility adjustment",
    True: "with the volatility adjustment",
    None: "which may or may not have the volatility adjustment",
}
_OVER_MATURITIES = ("Main menu", "Country", "maturity")
_HEADINGS = Headings(INPUT, [*_OVER_MATURITIES, "Euro"], lambda found: [] if found else ["Euro"])


class Published(NamedTuple):
    curve: pl.DataFrame
    notes: list[str]
    dated: date | None


def is_eiopa(file: ReceivedFile) -> bool:
    if not file.data.startswith(ZIP_SIGNATURES):
        return bool(re.search(r"\beuro\W+austria\b", head_of(file.data), re.IGNORECASE))
    return '"RFR_spot_' in _listing(file)


def _listing(file: ReceivedFile) -> str:
    """The part of a workbook that names its sheets."""
    with unzipped(io.BytesIO(file.data), file.name) as archive:
        if WORKBOOK not in archive.namelist():
            return ""
        with archive.open(WORKBOOK) as listing:
            return listing.read(1 << 20).decode(errors="replace")


def read_eiopa(file: ReceivedFile, source: CurveSource, year: int) -> Published:
    header, sheet = _sheet(file, source)
    maturity = _maturity(header, sheet)
    area = _area(header, maturity, source.area, sheet.place)
    cells = sheet.without_empty_rows().named({"maturity": maturity, "rate": area})

    # Between the header and the first maturity are the curve's identifier, without a label, and its parameters.
    label, text = cells.text["maturity"].str.to_lowercase(), cells.text["rate"]
    is_rate = label.str.contains(r"^\d").fill_null(False).cum_max()
    parameters = dict(zip(label.filter(~is_rate), text.filter(~is_rate), strict=True))
    identifier = next((each for each in text.filter(~is_rate & label.is_null()) if each and "_" in each), None)
    curve = _validated(without_maturity_zero(cells.where(is_rate)), source, header.cells[area], year)

    points = _number(parameters.get("va"))
    is_adjusted = _is_adjusted(file, source, sheet.place, points, is_blank="va" in parameters and points is None)
    adjustment = _ADJUSTMENTS[is_adjusted] + (f" of {points:g} basis points" if is_adjusted and points else "")
    if is_adjusted and points != 0:
        curve = _with_basic_rates(curve, file, source, year, points, _number(parameters.get("llp")))
    note = f"EIOPA's curve for {header.cells[area]}{f' ({identifier})' if identifier else ''}, {adjustment}."
    return Published(curve, [*sheet.notes, note], _date_in(identifier))


def without_maturity_zero(cells: Cells) -> Cells:
    """1 that is due today is worth 1 at any rate."""
    is_zero = cells.text["maturity"].str.contains(r"(?i)^0+([.,]0*)? ?[dmy]?$").fill_null(False)
    notes = [*cells.notes, "The row for maturity 0 discounts nothing, and is left out."]
    return replace(cells.where(~is_zero), notes=notes) if is_zero.any() else cells


def _with_basic_rates(
    curve: pl.DataFrame, file: ReceivedFile, source: CurveSource, year: int, points: float | None, liquid: float | None
) -> pl.DataFrame:
    """From the workbook's other sheet. Or else up to the last `liquid` point, as far as the adjustment is level."""
    if file.data.startswith(ZIP_SIGNATURES) and SHEETS[False] in _listing(file):
        other = source.model_copy(update={"sheet": SHEETS[False], "volatility_adjustment": False})
        basic = read_eiopa(file, other, year).curve.select("maturity", basic_rate="rate")
        return curve.join(basic, on="maturity", how="left", maintain_order="left").select(YieldCurve.types().keys())
    level = (pl.col("rate") - pl.lit(points, pl.Float64) / 10_000).round(12)
    basic_rate = pl.when(pl.col("maturity") <= (liquid or 0)).then(level)
    return curve.with_columns(basic_rate=basic_rate).select(YieldCurve.types().keys())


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
    found = [position for position, name in areas if _area_key(name) == _area_key(area)]
    if len(found) > 1:
        raise InputError(Problem("the header has it twice.", "Keep one of the columns.", place, header.line, area))
    if not found:
        remedy = suggest(area, (name for _, name in areas))
        raise InputError(Problem(f'{place} has no curve for "{area}".', remedy, setting=f"inputs.{INPUT}.area"))
    return found[0]


def _area_key(name: str) -> str:
    return _RENAMED.get(plain(name), plain(name))


def _number(text: str | None) -> float | None:
    return float(text.replace(",", ".")) if text and re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", text) else None


def _is_adjusted(
    file: ReceivedFile, source: CurveSource, place: str, points: float | None, *, is_blank: bool
) -> bool | None:
    """Whether the curve has the volatility adjustment. The sheet's name tells, or its row "VA", or the file's name.

    An adjustment of 0 agrees with either: early sheets without the adjustment have it, and it can be the true one.
    """
    wanted = source.volatility_adjustment
    found = next((is_with for is_with, sheet in SHEETS.items() if place.endswith(f'sheet "{sheet}"')), None)
    named = re.search(r"(?<![a-z])(no|with)[ _-]?va(?![a-z])", file.name, re.IGNORECASE)
    if found is None and points == 0:
        return bool(wanted)
    if found is None:
        found = True if points else False if is_blank else named[1].lower() == "with" if named else wanted
    if wanted not in (None, found):
        remedy = "Give the other curve, or change the setting."
        message = f"the curve in {file.name} is {_ADJUSTMENTS[found]}."
        raise InputError(Problem(message, remedy, setting=f"inputs.{INPUT}.volatility_adjustment"))
    return found


def _validated(cells: Cells, source: CurveSource, area: str, year: int) -> pl.DataFrame:
    if problems := list(wrong_settings(YieldCurve, source)):
        raise InputError(problems)
    if cells.text["rate"].is_null().all():
        remedy = "Choose another area, or another file."
        raise InputError(Problem(f"there are no rates for {area}.", remedy, cells.place))
    # No rate runs into thousands, so the comma of 2,076 % is a decimal one.
    decimal = source.decimal or ("," if cells.text["rate"].str.contains(",").any() else ".")
    columns = Columns(YieldCurve, cells, source.model_copy(update={"decimal": decimal}))
    curve, place = columns.frame, cells.place
    faults = FirstFaults(place)
    faults.tell(columns.cells.text, [rule for reading in columns.readings.values() for rule in reading.faults])
    faults.tell(curve, [*cell_rules(YieldCurve, curve), *key_rules(YieldCurve, curve)])
    message = pl.format("{} is not a whole number of years, as EIOPA's maturities are.", "maturity")
    whole_years = Rule("maturity", pl.col("maturity") % 1 != 0, message, 'Head the column of maturities "maturity".')
    far_rates = curve.filter(pl.col("maturity") >= _FULL_LENGTH)["rate"].drop_nulls()
    are_fractions = len(far_rates) and (far_rates.abs() < LARGEST_RATE).all()  # Turkey's short rates have passed 40%
    rules = YieldCurve.rules(curve.columns, year, largest_rate=1 if are_fractions else LARGEST_RATE)
    in_per_cent = "If the rates are in per cent, set " + setting(INPUT, 'units = { rate = "%" }') + "."
    faults.tell(curve, [whole_years, *(replace(rule, remedy=in_per_cent) for rule in rules)])
    if faults.problems:
        raise InputError(faults.problems)
    return curve


def _date_in(identifier: str | None) -> date | None:
    parts = _DATE_IN_AN_IDENTIFIER.search(identifier or "")
    try:
        return date(int(parts[3]), int(parts[2]), int(parts[1])) if parts else None
    except ValueError:
        return None
