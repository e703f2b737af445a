"""A valid file of any format, with its bytes mutated, is read or refused. It never gives a traceback or a panic."""

import io
import random
import zipfile
from contextlib import suppress
from datetime import date

import duckdb
import numpy as np
import polars as pl
import pytest
from samples import OF_THE_YEAR, SHEET, made

from engine.project_file import parse_project_file
from engine.run import Run
from engine.step import ReceivedFile
from schemas.problems import InputError
from schemas.sources import HmdSource, TableSource
from schemas.yield_curve import CurveSource
from tasks.catalogue import catalogue
from tasks.ingest.hmd import read_hmd
from tasks.ingest.hmd_releases import receive_hmd
from tasks.ingest.receiving import receive_one_file
from tasks.ingest.yield_curve import read_yield_curve
from vastuu.examples.nation import hmd_text

SEED, TRIALS = 1, 12
NAMES = ["claim_id", "sex", "birth_date", "amount", "end_date"]
CLAIMS = [("007", "female", date(1954, 1, 1), 1200.5, None), ("Ä-1", "male", date(1944, 2, 29), 9.0, date(2040, 1, 1))]
CSV = 'Claims\nclaim_id;sex;birth_date;amount (k€)\n007;F;1.1.1954 22:00;1 200,5\n"Ä;1";M;29FEB1944;9 €\nTotal;;;5\n'
PLAIN = "claim_id,sex,birth_year,amount\nA,female,1954,12000.5\nB,male,1944,9500\n"
TOML = '[inputs]\nannuities = { path = "a.csv" }\n[[annuities.rate]]\nfrom = 2010\nvalue = 0.03\nset = 2024-12-31\n'
PIECES = [
    *(bytes([byte]) for byte in b'",;\n\r\t -.%<>/=09eE\0\xff\x80'),
    b"9" * 25,
    b"\xff\xff\xff\x7f",
    "٣²".encode(),
]
RUN = Run(catalogue().settings_for({}, 2024))


def mutated(data, dice, *, keeping_length=False):
    data = bytearray(data)
    filled = np.flatnonzero(np.frombuffer(bytes(data), np.uint8))  # a database is mostly empty
    for _ in range(dice.choice([1, 1, 2, 5])):
        at = int(dice.choice(filled))
        piece = dice.choice([dice.randbytes(1), dice.choice(PIECES), data[dice.choice(filled) :][:8]])
        data[at : at + (len(piece) if keeping_length else dice.choice([0, 1, 1, 1, 7, 7, 100_000]))] = piece
    return bytes(data)


def with_a_part_mutated(workbook, dice):
    """Damage to the zip itself is caught by its checksums, and so never reaches the sheets."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(buffer, "w") as new:
        parts = [name for name in old.namelist() if name.startswith("xl/") and "theme" not in name]
        chosen = dice.choice([*parts, *["xl/worksheets/sheet1.xml"] * 4])
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), dice, keeping_length=True) if name == chosen else old.read(name))
    return buffer.getvalue()


@pytest.fixture(scope="module")
def formats(read, workbook, tmp_path_factory):
    """Each format's valid bytes, the way to damage them, and their reader."""
    folder = tmp_path_factory.mktemp("formats")
    merge = lambda book, sheet, row, column: sheet.merge_range(row, column, row + 1, column, "Motor")  # noqa: E731
    book = workbook({"Claims": [[*NAMES, "line"], [*CLAIMS[0], merge], CLAIMS[1]]})
    pl.DataFrame(CLAIMS, schema=NAMES, orient="row").with_columns(
        birth_year=pl.col("birth_date").dt.year().cast(int)
    ).write_parquet(folder / "polars")
    duckdb.execute(
        f"COPY (SELECT *, INTERVAL 1 DAY i FROM read_parquet('{folder}/polars')) TO '{folder}/duck' (FORMAT parquet)"
    )
    counts = np.full((2, 2, 111), 50.0)
    (folder / "exposures").write_text(hmd_text("Finland", "Exposure to risk", date(2025, 1, 1), 50 * counts, 2022))

    def hmd(data):
        (folder / "deaths").write_bytes(data)
        source = HmdSource(path=["deaths", "exposures"])
        return read_hmd(receive_hmd(folder, source, RUN).files, source, 2024)

    def queried(data):
        (folder / "database").write_bytes(data)
        return read(receive_one_file(folder, TableSource(database="database", query=OF_THE_YEAR), RUN).files[0].data)

    def curve(data):
        return read_yield_curve([ReceivedFile("curve", data)], CurveSource(path="curve", area="Euro"), 2024)

    def in_place(data, dice):
        return mutated(data, dice, keeping_length=dice.random() < 0.9)

    return {
        "csv": (CSV.encode(), mutated, lambda data: read(data, totals="drop")),
        "plain csv": (PLAIN.encode(), mutated, read),
        "utf-16": (PLAIN.encode("utf-16"), mutated, read),
        "zip": (book, in_place, read),
        "sheet": (book, with_a_part_mutated, read),
        "polars' parquet": ((folder / "polars").read_bytes(), in_place, read),
        "duckdb's parquet": ((folder / "duck").read_bytes(), in_place, read),
        "duckdb": (made(folder / "claims.duckdb").read_bytes(), in_place, queried),
        "sqlite": (made(folder / "claims #1.sqlite").read_bytes(), in_place, queried),
        "eiopa": (SHEET.encode(), mutated, curve),
        "hmd": (hmd_text("Finland", "Deaths", date(2025, 1, 1), counts, 2022).encode(), mutated, hmd),
        "toml": (TOML.encode(), mutated, parse_project_file),
    }


def test_a_damaged_file_is_read_or_refused(formats, capfd):
    for name, (valid, damaged, read) in formats.items():
        read(valid)
        for trial in range(TRIALS):
            with suppress(InputError):
                read(damaged(valid, random.Random(f"{SEED} {name} {trial}")))
            assert (name, trial, capfd.readouterr().err) == (name, trial, "")
