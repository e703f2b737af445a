import math
import typing

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.table import Table
from schemas.table import column as declare
from schemas.units import Unit
from schemas.validation import cell_rules, is_plainly_sound
from tasks.catalogue import catalogue

BOUNDS = ("greater_than", "greater_than_or_equal_to", "less_than", "less_than_or_equal_to")


def declared(table=Table):
    catalogue()
    for child in table.__subclasses__():
        if "name" in vars(vars(child).get("Config", object)) and child.table_name().islower():
            yield child
        yield from declared(child)


@pytest.mark.parametrize(
    "table", sorted(set(declared()), key=Table.table_name.__func__), ids=lambda table: table.__name__
)
def test_every_table_and_column_has_a_description_and_a_unit(table):
    assert table.__doc__
    assert set(table.key()) <= set(table.types())
    for name, column in table.pandera().columns.items():
        assert name != "version", "the database adds this column"
        assert column.description
        assert column.metadata["unit"] in typing.get_args(Unit)
        assert {check.name for check in column.checks} <= {"isin", *BOUNDS}, "no other check is put in words"


class Sample(Table):
    share: float = declare("From 0 up to 1", "fraction", ge=0, lt=1)
    count: int | None = declare("From 1 to 2", "count", gt=0, le=2, nullable=True)
    kind: str = declare("One of two", "text", isin=("a", "b"))


def mostly(sound, faulty):
    return st.sampled_from(sound * 6 + faulty)


@given(
    st.lists(
        st.tuples(
            mostly([0.0, 0.5], [1.0, -1e-300, None, math.nan, math.inf]),
            mostly([1, 2, None], [0, 3]),
            mostly(["a", "b"], ["A", None]),
        ),
        max_size=3,
    )
)
def test_the_quick_check_clears_just_what_pandera_does(rows):
    frame = pl.DataFrame(rows, Sample.types(), orient="row")
    assert is_plainly_sound(Sample, frame) == (not cell_rules(Sample, frame))


def test_the_quick_check_clears_no_table_of_another_shape():
    frame = pl.DataFrame({"share": [0.5], "kind": ["a"]})
    others = frame.drop("kind"), frame.with_columns(more=1), frame.cast({"share": pl.Float32})
    assert [is_plainly_sound(Sample, each) for each in (frame, *others)] == [True, False, False, False]
