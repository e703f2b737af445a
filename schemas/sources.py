"""How an input's files are to be read, where the files themselves do not say."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Any, Literal, Self

import polars as pl
from pydantic import AfterValidator, BeforeValidator, model_validator

from schemas.problems import Problem
from schemas.section import Source, Year


def _an_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is not an encoding. Give one such as "utf-8" or "windows-1252"') from None
    return name


def _a_time_zone(name: str) -> str:
    try:
        pl.Series([0]).cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(name)
    except pl.exceptions.PolarsError:
        raise ValueError(f'"{name}" is not a time zone. Give one such as "Europe/Helsinki"') from None
    return name


def _a_date(given: Any) -> Any:
    try:
        return date.fromisoformat(given) if isinstance(given, str) else given
    except ValueError:
        raise ValueError(f'"{given}" is not a date. Write it like 2025-06-02') from None


class TableSource(Source):
    """One of the company's tables, as CSV, Excel, Parquet or a query. A bare path is short for `{ path = "..." }`."""

    path: str | list[str] = ""
    """Relative to the project file. `{year}` stands for the valuation year."""
    database: str | None = None
    """A DuckDB or SQLite file, in place of `path`. It is only read."""
    query: str | None = None
    """The SELECT that gives the table from `database`. `{year}` stands for the valuation year."""
    sheet: str | None = None
    """The worksheet to read. By default, the only one that has the table's columns."""
    columns: dict[str, str] | None = None
    """The file's own header of a column, as `{ claim_id = "Vahinkonumero" }`."""
    ignore: list[str] | None = None
    """Headers of the columns that are left unread on purpose."""
    codes: dict[str, dict[str, str | bool]] | None = None
    """What the file's own codes in a column stand for, as `{ sex = { 1 = "male", 2 = "female" } }`."""
    units: dict[str, str] | None = None
    """The unit of a column, in place of any in its header, as `{ amount = "thousands" }`, `"%"` or `"plain"`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers do not show it."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read a date such as 03/04/1960, where no other date shows it."""
    century_start: Year | None = None
    """First of the hundred years that a two-digit year can mean: with 1925, 25 is 1925 and 24 is 2024."""
    date_system: Literal[1900, 1904] | None = None
    """Excel's date system, for dates that are written as a count of days, such as 22281."""
    time_zone: Annotated[str, AfterValidator(_a_time_zone)] | None = None
    """The zone whose dates are meant, where they are written as times in UTC, such as `"Europe/Helsinki"`."""
    totals: Literal["drop", "keep"] | None = None
    """Whether rows that look like totals are left out, or are ordinary rows."""
    encoding: Annotated[str, AfterValidator(_an_encoding)] | None = None
    """Of a CSV file that is not in Unicode or a Western code page, such as `"cp1250"`."""

    @model_validator(mode="after")
    def _from_one_place(self) -> Self:
        if self.path and (self.database or self.query):
            raise ValueError("it has a `path` and a database's settings. Give `path`, or `database` with `query`")
        if not self.path and not (self.database and self.query):
            raise ValueError("it does not say where the table is. Give `path`, or `database` with `query`")
        return self

    def paths(self, year: int) -> list[str]:
        return Source(path=self.database).paths(year) if self.database else super().paths(year)

    def under_own_header(self, problem: Problem) -> Problem:
        """The problem with its column named as it is in the file."""
        return replace(problem, column=(self.columns or {}).get(problem.column or "", problem.column))


class HmdSource(Source):
    """National mortality statistics: a folder, a zip, a file, or a list of these."""

    country: str | None = None
    """The country of the files that have no title line."""
    release: Annotated[date, BeforeValidator(_a_date)] | None = None
    """The date of the release of the files that do not give their own. By default, that in their folder's name."""
