"""The input `yield_curve`, and the check that it is the curve of the valuation date."""

import re
from calendar import monthrange
from collections.abc import Sequence
from datetime import date
from pathlib import PurePath

import polars as pl

from engine.catalogue import Input
from engine.step import Outcome, ReceivedFile
from schemas.problems import InputError, Problem
from schemas.yield_curve import CurveSource, YieldCurve
from tasks.ingest.cells import setting
from tasks.ingest.company_tables import read_columns, read_named_cells
from tasks.ingest.eiopa import INPUT, is_eiopa, read_eiopa, without_maturity_zero
from tasks.ingest.receiving import receive_one_file

_DATE_IN_A_NAME = re.compile(r"(?<!\d)(20\d\d)(?:[-_]?(0[1-9]|1[0-2])(?:[-_]?(0[1-9]|[12]\d|3[01]))?)?(?!\d)")
_LOWEST_RATE, _WIDEST_SPREAD = -0.02, 0.12  # beyond any in EIOPA's main currencies
_DAY_FIRST = re.compile(r"(?<!\d)(\d\d?)[._-](\d\d?)[._-](20\d\d)(?!\d)")


def read_yield_curve(files: Sequence[ReceivedFile], source: CurveSource, year: int) -> Outcome:
    """Reads the yield curve, and holds its date against the valuation date."""
    (file,) = files
    warnings: Sequence[str] = ()
    if source.area or is_eiopa(file):
        curve, notes, dated = read_eiopa(file, source, year)
    elif source.volatility_adjustment is not None:
        message = f"{file.name} is not EIOPA's table, and its rates are taken as they are."
        remedy = "Remove the setting. If the rates are to have the adjustment, they must include it."
        raise InputError(Problem(message, remedy, setting=f"inputs.{INPUT}.volatility_adjustment"))
    else:
        cells, unused = read_named_cells(YieldCurve, file, source)
        cells = without_maturity_zero(cells)
        table = read_columns(YieldCurve, cells, year, source.model_copy(update={"totals": "keep"}))
        curve, notes, dated = table.tables[YieldCurve], list(table.notes), None
        warnings = [*unused, *table.warnings, *_looks_like_per_cent(curve, file.name)]

    curve, valuation = curve.sort("maturity"), date(year, 12, 31)
    notes.append(f"It has {curve.height} maturities, from {curve['maturity'][0]:g} to {curve['maturity'][-1]:g} years.")
    day, evidence = _date_of(file, dated, source.as_of)
    if day is None:
        remedy = "Check it, and set " + setting(INPUT, f"as_of = {valuation}")
        warnings = [*warnings, f"{file.name}: nothing says that this is the curve of {valuation}. {remedy}."]
    elif day == valuation:
        notes.append(f"The curve is of {day}, {evidence}.")
    elif source.as_of:
        remedy = "Give the curve of that date when it is published, or explain the choice in your commentary"
        warnings = [*warnings, f"{file.name}: the curve is of {day}, and the valuation date is {valuation}. {remedy}."]
    else:
        remedy = "Give the curve of that date; or, to use this one, set " + setting(INPUT, f"as_of = {day}") + "."
        message = f"the curve is of {day}, {evidence}, and the valuation date is {valuation}."
        raise InputError(Problem(message, remedy, file.name))
    return Outcome({YieldCurve: curve}, notes=notes, warnings=warnings)


YIELD_CURVE = Input(YieldCurve, CurveSource, receive_one_file, read_yield_curve)


def _looks_like_per_cent(curve: pl.DataFrame, file: str) -> list[str]:
    """In the years of zero interest, every rate in per cent could pass for a fraction."""
    lowest, highest = min(curve["rate"]), max(curve["rate"])
    if lowest > _LOWEST_RATE and highest - lowest < _WIDEST_SPREAD:
        return []
    return [f'{file}: the rates run from {lowest:.1%} to {highest:.1%}. If they are in per cent, head them "rate (%)".']


def _date_of(file: ReceivedFile, dated: date | None, as_of: date | None) -> tuple[date | None, str]:
    """The date that the file gives is the surest, and one in its name the least so."""
    if dated and as_of and dated != as_of:
        message = f"{file.name} says that its curve is of {dated}, not of {as_of}."
        raise InputError(Problem(message, "Correct the setting, or remove it.", setting=f"inputs.{INPUT}.as_of"))
    if dated or as_of:
        return dated or as_of, "as the file says" if dated else "as the setting says"
    return _date_in_name(PurePath(file.name).name), "to judge by the file's name"


def _date_in_name(name: str) -> date | None:
    """A year or a month stands for its last day."""
    name = _DAY_FIRST.sub(lambda found: f"{found[3]}-{found[2]:0>2}-{found[1]:0>2}", name)
    if not (found := _DATE_IN_A_NAME.search(name)):
        return None
    year, month = int(found[1]), int(found[2] or 12)
    return date(year, month, min(int(found[3] or 31), monthrange(year, month)[1]))
