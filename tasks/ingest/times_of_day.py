"""The time after a date. It is dropped, but a midnight that an export has turned into UTC is on the day before."""

import polars as pl

_TIME = (
    r"(?i)(?:T| +|,? +|:)(?<hour>\d\d?)[:.](?<minute>\d\d)(?:[:.](?<second>\d\d)(?:[.,]\d+)?)? ?(?<half>[ap]m)?"
    r" ?(?<zone>Z|UTC|GMT|(?<sign>[+-])(?<zone_hour>\d\d):?(?<zone_minute>\d\d)?)?$"
)
_HAS_DATE = r"^\S*\d\S*[-/. ]+\S+[-/., ]+\S*\d|^\d{8}|^\d\d?\p{L}+\d\d|^\p{L}+\W+\d+\w*\W+\d"
_NOON, _HOUR = 12 * 3600, 3600
_FURTHEST_EAST = 11 * _HOUR  # New Zealand's summer midnight in UTC


def without_time(text: pl.Expr) -> pl.Expr:
    bare = text.str.replace(_TIME, "")
    return pl.when(bare.str.contains(_HAS_DATE)).then(bare).otherwise(text)  # the end of "3. 4.60" is no time


def clock(text: pl.Expr) -> dict[str, pl.Expr]:
    """The `seconds` since midnight, and the `offset` from UTC in seconds, where they are written."""
    parts = pl.when(without_time(text) != text).then(text).str.extract_groups(_TIME).struct

    def number(name: str) -> pl.Expr:
        return parts.field(name).cast(pl.Int64, strict=False)

    half = parts.field("half").str.to_lowercase()
    hour = pl.when(half.is_null()).then(number("hour")).otherwise(number("hour") % 12 + 12 * (half == "pm"))
    offset = _HOUR * number("zone_hour").fill_null(0) + 60 * number("zone_minute").fill_null(0)
    return {
        "seconds": _HOUR * hour + 60 * number("minute") + number("second").fill_null(0),
        "offset": pl.when(parts.field("sign") == "-")
        .then(-offset)
        .when(parts.field("zone").is_not_null())
        .then(offset),
    }


def local_date(day: pl.Expr, zone: str | None) -> pl.Expr:
    """The date in `zone`, where a time without an offset is in UTC. Without a zone, one with an offset has no date."""
    seconds, offset = pl.col("seconds"), pl.col("offset")
    if zone is None:
        return pl.when(offset.is_null() | (seconds == 0)).then(day)
    instant = day.cast(pl.Datetime("ms")) + pl.duration(seconds=seconds - offset.fill_null(0))
    there = instant.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.date()
    return pl.when(seconds > 0).then(there).otherwise(day)


def look_like_shifted_midnights(seconds: pl.Series) -> bool:
    """Whole or half hours late in the day. London's are mixed with true midnights, and very old ones have minutes."""
    timed = seconds.filter(seconds > 0)
    is_late = (timed >= _FURTHEST_EAST) & (timed % (_HOUR // 2) == 0)
    return bool(2 * is_late.sum() > len(timed) and (timed >= _FURTHEST_EAST).all() and (timed != _NOON).any())
