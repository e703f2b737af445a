"""Real national statistics as a step gets them, read once for all tests."""

from functools import cache

import polars as pl
from pydantic import TypeAdapter

from schemas.mortality.settings import Bases
from schemas.mortality.tables import Hmd, LifeTables
from schemas.sources import HmdSource
from tasks.ingest.hmd import read_hmd
from tasks.ingest.hmd_search import find_files
from tasks.mortality.life_tables import life_tables

RELEASES = {"AUT": "2024-12-12", "BEL": "2021-09-25", "FIN": "2025-06-02", "LUX": "2024-12-09"}
_BASES = TypeAdapter(Bases)


@cache
def _whole(shared, country):
    source = HmdSource(path=[f"{country}/{RELEASES[country]}/{name}_1x1.txt" for name in ("Deaths", "Exposures")])
    files = [found.received() for found in find_files(shared / "data/hmd", source, 2024)]
    hmd = read_hmd(files, source, 2024).tables[Hmd]
    return {"hmd": hmd, "tables": life_tables(hmd, None, 2024).tables[LifeTables]}


def statistics(shared, country, year, group=()):
    others = [_whole(shared, each)["hmd"].with_columns(country=pl.lit(each)) for each in group]
    frames = {**_whole(shared, country), "group": pl.concat(others) if others else None}
    return {name: None if rows is None else rows.filter(pl.col("year") <= year) for name, rows in frames.items()}


def basis(model, **settings):
    return _BASES.validate_python({"ours": {"model": model, **settings}})["ours"]
