"""Dates and years as people write them. Nothing is assumed of the century, or of the order in 03/04/1960."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from schemas.sources import TableSource
from schemas.table import Rule
from tasks.ingest.cells import LINE, Cells, Reading, fault, setting
from tasks.ingest.months import months_of
from tasks.ingest.times_of_day import clock, local_date, look_like_shifted_midnights, without_time

_DAY_ZERO = {1900: date(1899, 12, 30), 1904: date(1904, 1, 1)}
_DAY_COUNTS = (2_500, 99_999)  # a smaller number is more likely a year than a day of 1905
_YEAR_FIRST = r"^(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)$"
_PACKED = r"^(?<year>(?:18|19|20)\d\d)(?<month>\d\d)(?<day>\d\d)$"
_DAY, _MONTH, _YEAR = r"(?<day>\d\d?)(?i:st|nd|rd|th|er)?", r"(?<month>\p{L}{3,})", r"(?<year>\d{4}|\d\d)"
_NAMED = {
    "named": rf"^{_DAY}[-./\s]*(?:de |of )?{_MONTH}[-./,\s]*(?:de )?{_YEAR}$",
    "american": rf"^{_MONTH}[-./\s]+{_DAY}[-./,\s]+{_YEAR}$",
    "sortable": rf"^(?<year>\d{{4}})[-./\s]+{_MONTH}[-./\s]+{_DAY}$",
}
_YEAR_LAST = r"^(?<first>\d\d?)(?<between>[-/.]) ?(?<second>\d\d?)[-/.] ?(?<year>\d{4}|\d\d)$"
_LOOKS_AHEAD = re.compile("start|end|until|maturity|retire")  # columns whose dates may lie in the future
_EARLIEST_AHEAD = 1950
_CENTENARIANS = 10  # so many of the last years of a century may as well be the births of its oldest people


class DateOrder(NamedTuple):
    """Of the dates with slashes or dashes. `day_first` is None where nothing shows it."""

    day_first: bool | None
    evidence: str = ""

    @property
    def notes(self) -> list[str]:
        return [f"Dates have the {'day' if self.day_first else 'month'} first, {self.evidence}."] * bool(self.evidence)


def find_date_order(cells: Cells, names: Sequence[str], source: TableSource) -> DateOrder:
    """A day above 12 settles the order for the whole file."""
    if source.date_order:
        return DateOrder(source.date_order == "day-first", "as the setting says")
    for name in names:
        rows = cells.text.select(LINE, name).filter(pl.col(name).str.contains(r"^\d\d?[-/]"))
        if rows.is_empty():
            continue
        rows = rows.with_columns(without_time(pl.col(name)).str.extract_groups(_YEAR_LAST).struct.unnest())
        day_first, month_first = (pl.col(part).cast(pl.Int64, strict=False) > 12 for part in ("first", "second"))
        telling = rows.filter(day_first != month_first, pl.col("year").str.len_chars() == 4)
        for line, is_day_first in telling.select(LINE, day_first).head(1).rows():
            return DateOrder(is_day_first, f"as {name} on line {line} shows")
    return DateOrder(None)


def read_dates(cells: Cells, name: str, order: DateOrder, source: TableSource, input_name: str) -> Reading:
    text = cells.text[name]
    values = text.str.to_date("%Y-%m-%d", strict=False)
    if values.null_count() == text.null_count() and text.str.contains(r"^\d{4}-").all():
        return Reading(values)

    system = source.date_system or cells.date_system or 1900
    start = _century_start(name, source)
    known = _interpreted(text.unique().drop_nulls(), order, source, system, start)
    rows = text.to_frame("text").join(known, on="text", how="left", maintain_order="left")
    unread = rows["date"].is_null() & text.is_not_null()
    either = "Set " + setting(input_name, 'date_order = "day-first"') + ', or "month-first".'
    zone = "Give the zone in which the times are midnights, such as "
    zone += setting(input_name, 'time_zone = "Europe/Helsinki"') + "."
    with_order = f" with the {'day' if order.day_first else 'month'} first" * (order.day_first is not None)
    faults = [
        *_two_digits(name, rows["is_short"] & unread & (start is None), input_name),
        *fault(name, unread & rows["is_zoned"], "is not a date but a moment, whose date depends on the place.", zone),
        *fault(name, rows["is_either"], "may have the day first or the month first.", either),
        *fault(name, unread, f"is not a date{with_order}.", "Write it like 1960-12-31 or 31.12.1960."),
    ]
    notes, warnings = [], _centenarians(cells, name, rows["date"].dt.year().filter(rows["is_short"]), start)
    if not source.time_zone and look_like_shifted_midnights(rows["seconds"]):
        warnings.append(
            f"{cells.place}: the times of day in {name} are whole hours before midnight, as when an export turns local "
            "midnights into UTC. Each date is then a day early, and someone born on 1 January a year too old. "
            f'{zone} If the dates are right as they stand, set "UTC".'
        )
    if rows["is_dotted"].any() and not source.date_order:
        notes.append(f"In {name}, dates with points have the day first.")
    if rows["is_count"].any():
        example = f"22281 is {_DAY_ZERO[system] + timedelta(22281)}"
        notes.append(f"In {name}, numbers are read as days in Excel's {system} date system, where {example}.")
        if not (source.date_system or cells.date_system):
            confirm = setting(input_name, "date_system = 1900")
            warnings.append(f"{cells.place}: {notes[-1]} Check one of the dates, and set {confirm}, or 1904.")
    if cells.date_system and _looks_swapped(rows):
        warnings.append(
            f"{cells.place}: {name} has dates only where the day is 12 or less, and text elsewhere. "
            "Excel may have swapped their days and months; check them against the original."
        )
    return Reading(rows["date"], faults, notes, warnings)


def with_century(years: Reading, cells: Cells, name: str, source: TableSource, input_name: str) -> Reading:
    """A column of calendar years, of which some may have two digits."""
    is_short, start = years.values.is_between(0, 99), _century_start(name, source)
    if not is_short.any():
        return years
    values = pl.select(_full_year(pl.lit(years.values), pl.lit(is_short), start)).to_series()
    faults = [*years.faults, *_two_digits(name, is_short & values.is_null(), input_name)]
    return years._replace(
        values=values, faults=faults, warnings=_centenarians(cells, name, values.filter(is_short), start)
    )


def _interpreted(
    texts: pl.Series, order: DateOrder, source: TableSource, system: int, start: int | None
) -> pl.DataFrame:
    """Each text with its date, and how it was written."""
    text = pl.col("text")
    forms = {"iso": _YEAR_FIRST, "packed": _PACKED, "last": _YEAR_LAST, **_NAMED}
    rows = texts.to_frame("text").with_columns(bare=without_time(text), **clock(text))
    rows = rows.with_columns(**{form: pl.col("bare").str.extract_groups(pattern) for form, pattern in forms.items()})

    def part(form: str, name: str) -> pl.Expr:
        return pl.col(form).struct.field(name)

    def number(form: str, name: str) -> pl.Expr:
        return part(form, name).cast(pl.Int64, strict=False)

    first, second, is_dotted = number("last", "first"), number("last", "second"), part("last", "between") == "."
    # Points between the parts mean that the day is first, wherever they are in use.
    day_first = (
        pl.when(is_dotted).then(source.date_order != "month-first").otherwise(pl.lit(order.day_first, pl.Boolean))
    )
    day_first = day_first.fill_null(pl.when(first == second).then(True))
    last_day, last_month = (
        pl.when(day_first).then(one).when(~day_first).then(other) for one, other in ((first, second), (second, first))
    )
    word = pl.coalesce(part(form, "month") for form in _NAMED)
    months = months_of(rows.select(word.unique().drop_nulls()).to_series().to_list())
    named_month = word.replace_strict(months, default=None, return_dtype=pl.Int64)
    year = pl.coalesce(part(form, "year") for form in forms)
    is_short = year.str.len_chars() == 2
    ordered = [
        _full_year(year.cast(pl.Int64, strict=False), is_short, start),
        pl.coalesce(number("iso", "month"), number("packed", "month"), named_month, last_month),
        pl.coalesce(*(number(form, "day") for form in ("iso", "packed", *_NAMED)), last_day),
    ]
    count = text.str.extract(r"^([1-9]\d*)([.,]0+)?$").cast(pl.Int64, strict=False)
    count = pl.when(count.is_between(*_DAY_COUNTS)).then(count)
    written = pl.concat_str(ordered, separator="-").str.to_date("%Y-%m-%d", strict=False)
    return rows.select(
        text,
        "seconds",
        date=pl.coalesce(local_date(written, source.time_zone), pl.lit(_DAY_ZERO[system]) + pl.duration(days=count)),
        is_zoned=written.is_not_null() & pl.col("offset").is_not_null(),
        is_short=is_short,
        is_either=day_first.is_null() & (pl.min_horizontal(first, second) <= 12),
        is_dotted=is_dotted,
        is_count=count.is_not_null(),
        is_year_last=first.is_not_null(),
    )


def _century_start(name: str, source: TableSource) -> int | None:
    """The hundred years that suit births would put an annuity's end in 2035 at 1935."""
    suits_births = (source.century_start or 0) < _EARLIEST_AHEAD
    return None if suits_births and _LOOKS_AHEAD.search(name) else source.century_start


def _full_year(year: pl.Expr, is_short: pl.Expr, century_start: int | None) -> pl.Expr:
    start = pl.lit(century_start, pl.Int64)
    return pl.when(is_short).then(start + (year - start) % 100).otherwise(year)


def _two_digits(name: str, where: pl.Series, input_name: str) -> list[Rule]:
    if _LOOKS_AHEAD.search(name):
        return fault(name, where, "has a year of two digits, and may lie in the future.", "Write all four.")
    start = setting(input_name, "century_start = 1925")
    remedy = f"Write all four, or give the first of the hundred years that it can mean, such as {start}."
    ages = 'If the column holds ages, head it "age". If it holds years: ' if name == "birth_year" else ""
    return fault(name, where, "has a year of two digits.", ages + remedy)


def _centenarians(cells: Cells, name: str, years: pl.Series, start: int | None) -> list[str]:
    """A warning of the years of two digits that make children of people who may be over a hundred."""
    if start is None or "birth" not in name or not (young := (years >= max(start + 100 - _CENTENARIANS, 2010)).sum()):
        return []
    return [
        f"{cells.place}: in {young:,} rows, two digits in {name} are read as a child's year of birth. "
        "If any of them is a hundred years older, write all four digits there."
    ]


def _looks_swapped(rows: pl.DataFrame) -> bool:
    """Opened in a country with the other order, a file's dates become swapped dates where they can, and else text."""
    early, is_text = rows["date"].dt.day() <= 12, rows["is_year_last"]
    return bool(is_text.any() and early.any() and (early != is_text).all())
