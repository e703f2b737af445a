import typing

import pytest

from schemas.table import Table
from schemas.units import Unit
from tasks.catalogue import catalogue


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
