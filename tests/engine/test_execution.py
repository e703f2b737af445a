import numpy as np
import polars as pl
import pytest

from engine import execution, workspace
from engine.closing import Closing
from schemas.annuities.tables import AnnuityReserves
from tasks.catalogue import catalogue
from vastuu import InputError
from warehouse.record import ROWS_A_GROUP, to_parquet


def test_the_stored_bytes_do_not_depend_on_the_pieces_that_a_table_is_in():
    number = pl.Series(np.random.default_rng(1).permutation(ROWS_A_GROUP + 1000))
    columns = {"id": number.cast(pl.String), "few": number % 70, "amount": number / 7, "flag": number % 2 == 0}
    whole = pl.DataFrame(columns).with_columns(some=pl.when("flag").then("id"))
    pieces = pl.concat([whole[:7], whole[7:100_003], whole[100_003:]], rechunk=False)
    assert (whole.n_chunks(), pieces.n_chunks()) == (1, 3)
    assert to_parquet(pieces) == to_parquet(whole)


def test_a_result_with_the_registers_length_and_a_repeated_key_is_refused(project, monkeypatch):
    def repeating(step, arguments, call=execution._call):
        outcome = call(step, arguments)
        if AnnuityReserves in outcome.tables:
            outcome.tables[AnnuityReserves][1, "claim_id"] = outcome.tables[AnnuityReserves][0, "claim_id"]
        return outcome

    monkeypatch.setattr(execution, "_call", repeating)
    with pytest.raises(InputError, match=r"The result annuity_reserves.*is already there"):
        Closing(catalogue(), project.with_annuities().folder, 2012).calculate()


def test_a_failure_in_encoding_a_table_stops_the_run(project, monkeypatch):
    def failing(frame):
        raise MemoryError

    monkeypatch.setattr(workspace, "to_parquet", failing)
    with pytest.raises(MemoryError):
        Closing(catalogue(), project.with_annuities().folder, 2012).calculate()
