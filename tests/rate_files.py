"""Reading made-up files of mortality tables, given as text or bytes."""

import pytest
from hypothesis import strategies as st

from engine.step import ReceivedFile
from schemas.mortality.published import MortalityRates, RateSource
from schemas.problems import InputError
from tasks.ingest.rate_tables.inputs import read_rate_tables


def read(files, table=MortalityRates, **options):
    files = files if isinstance(files, dict) else {"rates.csv": files}
    received = [ReceivedFile(name, data if isinstance(data, bytes) else data.encode()) for name, data in files.items()]
    return read_rate_tables(table, received, RateSource(path=list(files), **options), 2024)


def rates(files, *keys, **options):
    rows = MortalityRates.complete(read(files, **options).tables[MortalityRates])
    return {tuple(key): q for *key, q in rows.select(*(keys or ("sex", "age")), "qx").rows()}


def refusal(files, table=MortalityRates, **options):
    with pytest.raises(InputError) as caught:
        read(files, table, **options)
    return str(caught.value)


def mutated(sample, data):
    text = bytearray(sample if isinstance(sample, bytes) else sample.encode())
    pieces = st.sampled_from([b"", b",", b";", b"\n", b'"', b"1", b"-", b"999999999999", b"qx", b"<", b" ", b":"])
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(text)))
        text[at : at + data.draw(st.integers(0, 8))] = data.draw(pieces | st.binary(max_size=2))
    return bytes(text)
