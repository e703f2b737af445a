"""What every kind of file is first read into, and what comes of reading one column of it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import polars as pl

from schemas.table import Rule
from schemas.validation import shown
from tasks.ingest.units import Scale

LINE = "source_line"


@dataclass(frozen=True)
class Cells:
    """The rows under a header, as trimmed text. Empty cells are null, and the last column is the line number.

    `stored_as_number` marks, in the columns that have any, the cells that a workbook or Parquet file holds as
    floating-point numbers. Their text has a decimal point, whatever the typed cells around them have.
    `units` are those that the headers state, `titles` the text above the header, and `doubts` the warnings that
    apply if a column is read. A workbook may have columns that are `shown_in_thousands`, but stored in full.
    """

    place: str
    text: pl.DataFrame
    stored_as_number: Mapping[str, pl.Series] = field(default_factory=dict)
    comma_separated: bool = False
    date_system: int | None = None
    notes: Sequence[str] = ()
    units: Mapping[str, Scale] = field(default_factory=dict)
    titles: Sequence[str] = ()
    doubts: Mapping[str, str] = field(default_factory=dict)
    is_plain: bool = False  # whether the text is known to be ASCII without a space, # or +
    shown_in_thousands: Collection[str] = ()

    def is_number(self, name: str) -> pl.Expr:
        return pl.lit(self.stored_as_number.get(name, False))

    def where(self, kept: pl.Series) -> Self:
        if kept.all():
            return self
        numbers = {name: marks.filter(kept) for name, marks in self.stored_as_number.items()}
        return replace(self, text=self.text.filter(kept), stored_as_number=numbers)

    def without_empty_rows(self) -> Self:
        if not all(column.has_nulls() for column in self.text.get_columns()[:-1]):
            return self
        return self.where(self.text.select(pl.any_horizontal(pl.exclude(LINE).is_not_null())).to_series())

    def named(self, positions: Mapping[str, int]) -> Self:
        """Only the columns at these positions, under their names in the schema."""
        headers = self.text.columns
        old = {name: headers[position] for name, position in positions.items()}
        return replace(
            self,
            text=pl.DataFrame({**{name: self.text[was] for name, was in old.items()}, LINE: self.text[LINE]}),
            stored_as_number={
                new: self.stored_as_number[was] for new, was in old.items() if was in self.stored_as_number
            },
            doubts={name: self.doubts[was] for name, was in old.items() if was in self.doubts},
            shown_in_thousands=[name for name, was in old.items() if was in self.shown_in_thousands],
        )


class Reading(NamedTuple):
    """One column's values. A cell that cannot be read is null, and breaks one of the `faults`, which see its text.

    Notes go into the lineage and the report, so they name lines and never quote a person's date or amount.
    """

    values: pl.Series
    faults: Sequence[Rule] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    is_bare: bool = False  # whether the cells are known to hold digits alone


def fault(name: str, where: pl.Series, what: str, remedy: str) -> list[Rule]:
    """The rule that some cells of a column break, if there are any. Its message quotes the cell, and then `what`."""
    message = pl.concat_str(pl.lit('"'), shown(name), pl.lit(f'" {what}'))
    return [Rule(name, pl.lit(where), message, remedy)] if where.any() else []


def trimmed(text: pl.Expr) -> pl.Expr:
    stripped = text.str.strip_chars()
    return pl.when(stripped != "").then(stripped)


def number_as_text(number: pl.Expr) -> pl.Expr:
    """The shortest text that gives the same number back."""
    return number.cast(pl.String).str.strip_suffix(".0")


def setting(input_name: str, written: str) -> str:
    """A setting as a remedy offers it: in the form that can take the place of a bare path under [inputs]."""
    return f'{input_name} = {{ path = "...", {written} }}'
