"""How a table is declared: once, as a pandera model with a description and a unit for each column."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandera.polars as pa
import polars as pl

from schemas.units import Unit

SEXES = ("female", "male")
STATES = ("active", "disabled", "early_retired", "unemployed", "dead")
LINES = ("old_age", "disability", "unemployment", "premium_loss")
OLDEST_AGE = 120
FIRST_YEAR, LAST_YEAR = 1600, 2400


def column(description: str, unit: Unit, **checks: Any) -> Any:
    """A column. `checks` are pandera's: `ge`, `gt`, `le`, `lt`, `isin`, `nullable`. Floats must always be finite."""
    return pa.Field(description=description, metadata={"unit": unit}, **checks)


def sex_column() -> Any:
    return column("Sex", "text", isin=SEXES)


def basis_column() -> Any:
    return column("Name of the basis", "text")


def age_column(description: str = "Age in whole years") -> Any:
    return column(description, "years", ge=0, le=OLDEST_AGE)


def year_column(description: str = "Calendar year", **checks: Any) -> Any:
    return column(description, "calendar year", ge=FIRST_YEAR, le=LAST_YEAR, **checks)


@dataclass(frozen=True)
class Rule:
    """A check across columns or rows. Each row on which `broken` is true is a problem in `column`."""

    column: str
    broken: pl.Expr
    message: pl.Expr
    remedy: str


class Table(pa.DataFrameModel):
    """A table. `Config.name` is its name, `Config.unique` its key, and the docstring its description.

    A column annotated `X | None` may be absent; one declared `nullable` may have empty cells.
    """

    class Config:
        strict = True

    @classmethod
    @cache
    def pandera(cls) -> pa.DataFrameSchema:
        return cls.to_schema()

    @classmethod
    def table_name(cls) -> str:
        return str(cls.pandera().name)

    @classmethod
    def key(cls) -> list[str]:
        return list(cls.pandera().unique or [])

    @classmethod
    def types(cls) -> dict[str, pl.DataType]:
        return dict(cls._types())

    @classmethod
    @cache
    def _types(cls) -> dict[str, pl.DataType]:
        types = {name: declared.dtype.type for name, declared in cls.pandera().columns.items()}
        return dict(sorted(pl.Schema(types).items(), key=lambda item: item[0] == "source_line"))

    @classmethod
    def complete(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame with an empty column for each optional one that it lacks."""
        absent = {name: dtype for name, dtype in cls.types().items() if name not in frame.columns}
        return frame.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in absent.items())


class InputTable(Table):
    """A table that is read from the user's files."""

    source_line: int = column("Line of the file that the row came from", "count")

    @classmethod
    def may_be_empty(cls) -> bool:
        """Whether a header without rows is a table, as of the deaths in a year that had none."""
        return False

    @classmethod
    def superseded(cls, present: Sequence[str]) -> list[str]:
        """The columns that are left unread, because others that are present say the same more exactly."""
        return []

    @classmethod
    def missing_columns(cls, present: Sequence[str]) -> list[str]:
        """What the header lacks. Override this where one of several columns will do."""
        required = (name for name, declared in cls.pandera().columns.items() if declared.required)
        return [name for name in required if name not in present and name != "source_line"]

    @classmethod
    def rules(cls, present: Sequence[str], year: int, **settings: Any) -> Iterator[Rule]:
        """The checks across columns and rows, given the columns in the file and the valuation year.

        They see absent columns, and cells that are wrong on their own, as empty.
        """
        yield from ()


class ObservedTable(InputTable):
    """An input whose rows are observations of a `year`. Those after the valuation year are left out unread."""


def no_gaps(name: str, within: Sequence[str], remedy: str) -> Rule:
    """The whole numbers in a column must follow one another within each group of rows."""
    value = pl.col(name)
    groups: list[str | pl.Expr] = [*within] or [pl.lit(0)]
    before = value.shift().over(groups, order_by=name)
    one, several = pl.format("{} is", value - 1), pl.format("{} to {} are", before + 1, value - 1)
    missing = pl.when(value - before == 2).then(one).otherwise(several)
    whose = pl.format(" for {}", pl.concat_str(within, separator=", ")) if within else pl.lit("")
    # A row whose own cells are unreadable has been reported already, and would show here as a false gap.
    readable = pl.all_horizontal(pl.col(name, *within).is_not_null()).all()
    return Rule(
        name, (value - before > 1) & readable, pl.format("{} missing before {}{}.", missing, value, whose), remedy
    )


class KeyFigures(Table):
    """The headline numbers of every model."""

    figure: str = column("Name of the figure, as `explain` takes it", "text")
    value: float = column("The figure, in its `unit`", "number")
    unit: str = column("Unit of the value", "text")
    description: str = column("What the figure is", "text")

    class Config:
        name = "key_figures"
        unique = ("figure",)
