"""The national statistics of a group of countries: one release of each, chosen and read as the input `hmd` is."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from engine.catalogue import Input, Receipt
from engine.run import Run
from engine.step import Outcome, ReceivedFile
from schemas.mortality.settings import HmdGroupSource
from schemas.mortality.tables import Hmd, HmdGroup
from schemas.problems import InputError, Problem
from schemas.sources import HmdSource
from tasks.ingest.hmd import read_hmd
from tasks.ingest.hmd_releases import COUNTS, receive_hmd

KEY = "inputs.hmd_group"


def receive_group(folder: Path, source: HmdGroupSource, run: Run) -> Receipt:
    files: list[ReceivedFile] = []
    warnings: list[str] = []
    for path in source.paths(run.year):
        pair, its_warnings = receive_hmd(folder, HmdSource(path=path), run)
        if tuple(file.role for file in pair) != COUNTS or not all(file.origin and file.release for file in pair):
            message = f"{path} has no deaths and exposures that name their country and release."
            raise InputError(Problem(message, "Download both from HMD, and keep their titles.", setting=KEY))
        if pair[0].origin in {file.origin for file in files}:
            message = f"{pair[0].origin} is listed twice, and would be counted twice."
            raise InputError(Problem(message, "Give each country one folder, with all its releases.", setting=KEY))
        files += pair
        warnings += its_warnings
    if not files:
        raise InputError(Problem("it lists no country.", "Give a folder for each of the others.", setting=KEY))
    return Receipt(files, warnings)


def read_group(files: Sequence[ReceivedFile], source: HmdGroupSource, year: int) -> Outcome:
    """Reads and validates the deaths and exposures of the other countries of a group, up to the valuation year."""
    countries = {
        country: read_hmd([file for file in files if file.origin == country], HmdSource(path=source.path), year)
        for country in sorted({str(file.origin) for file in files})
    }
    rows = pl.concat(read.tables[Hmd].with_columns(country=pl.lit(country)) for country, read in countries.items())
    return Outcome(
        {HmdGroup: rows},
        notes=[note for read in countries.values() for note in read.notes],
        warnings=[warning for read in countries.values() for warning in read.warnings],
    )


HMD_GROUP = Input(HmdGroup, HmdGroupSource, receive_group, read_group)
