"""Headers, ragged rows and other files than were meant; and the limits."""

import io
import zipfile
from unittest.mock import patch

import polars as pl
import pytest

from schemas.transitions.tables import Experience
from tasks.ingest import limits
from tasks.ingest.headers import Headings

HEADER = "claim_id,sex,birth_year,amount,amount_after_step\n"
ROW = "A,male,1950,1,2\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, contents in members.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("contents", "told"),
    [
        (HEADER + ROW + "B,male,1950,85", "line 3: the row has 4 cells and the header has 5"),
        (HEADER + "A,male,1950,1,50,\n", "line 2: the row has 6 cells"),
        (HEADER + "A,male,1950,1\nB,male,1950,1,5,2\n", "line 3: the row has 6 cells"),
        (HEADER + ROW + '"B,male,1950,1,2\n' + ROW, "line 3: a quote is not closed"),
        (HEADER + '"A,male,1950,1,2\nB",male,1950,1,2\n', "line 2: a quote joins this row to the next"),
        (ROW + HEADER + ROW, "line 1: this looks like a row of the table"),
        (ROW, 'no row has the headers "claim_id"'),
        (HEADER.replace("after_step", "after_step (net)") + ROW, '"amount_after_step"? Then set'),
        (HEADER.replace("amount,", "amount %,") + ROW, 'Did you mean "amount"?'),
        (HEADER.replace("amount_after_step", "Amount") + ROW, "the header has it twice"),
        ((HEADER + "Ä,male,1950,1,2\n").encode() + b"\xe4,male,1950,1,2\n", "line 3: the text here is not UTF-8"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an old Excel file"),
        (b"PAR1 and no more", "the Parquet file is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "this is not text"),
        ("<!DOCTYPE html><html>", "a web page"),
        (zipped({"annuities.csv": HEADER + ROW}), "this is a zip file"),
        (zipped({"xl/workbook.xml": "<"}), "the workbook is damaged"),
        (zipped({"xl/workbook.xml": "<"})[:-30], "damaged or cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_file_is_refused_for_its_true_reason(read, contents, told):
    assert told in read.refusal(contents)


@pytest.mark.parametrize(
    "contents",
    [
        "sep=;\n" + (HEADER + ROW).replace(",", ";"),
        HEADER.replace(",", ";") + "A;male;1950;1;2;\n",
        HEADER.replace("\n", ",,\n") + ROW,
        '12" report\n' + HEADER.replace("amount,", '"Amount\n(€)",') + ' "A" , "male", 1950 ,1,2\n \n\x1a',
        HEADER + ROW.strip(),
    ],
)
def test_harmless_untidiness_is_read(read, contents):
    assert read(contents).rows() == [("A", "male", 1950, 1, 2)]


def test_an_exit_to_an_unknown_state_is_not_dropped_unasked(read):
    rows = "year,sex,age,state,exposure,to_dead,to_retired,total\n2024,male,60,active,100,1,9,10\n"
    assert 'column "to_retired": there is no such column, so its values would not count' in read.refusal(
        rows, Experience
    )
    assert not read.outcome(rows, Experience, ignore=["to_retired", "Total"]).warnings
    assert read(rows, Experience, columns={"to_early_retired": "to_retired"})["to_early_retired"][0] == 9


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"columns": {"amont": "x"}}, 'Did you mean "amount"?'),
        ({"columns": {"Tunnus": "claim_id"}}, 'the other way round: claim_id = "Tunnus"'),
        ({"columns": {"line": "Laji"}}, 'column "Laji": the column is missing'),
        ({"columns": {"line": "x", "amount": "X"}}, "is the header of line already"),
        ({"codes": {"sex": {"1": "mail"}}}, 'Did you mean "male"?'),
        ({"codes": {"amount": {"1": "male"}}}, "no such column of codes"),
        ({"sheet": "Claims"}, "it has no sheets"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(read, options, told):
    assert told in read.refusal(HEADER + ROW, **options)


def test_another_encoding_can_be_set(read):
    assert read((HEADER + "Ä" + ROW).encode("cp850"), encoding="cp850")["claim_id"][0] == "ÄA"


def test_parquet_keeps_its_types(read):
    frame = pl.DataFrame({"claim_id": [2**60 + 1], "sex": ["F"], "birth_date": ["1960-12-31"], "amount": ["1.234"]})
    types = {"sex": pl.Categorical, "amount": pl.Decimal(10, 3)}
    buffer = io.BytesIO()
    frame.cast(types).with_columns(pl.col("birth_date").str.to_datetime(), other=[1]).write_parquet(buffer)
    (claim, sex, born, amount), *_ = read(buffer.getvalue()).rows()
    assert (claim, sex, str(born), amount) == (str(2**60 + 1), "female", "1960-12-31", 1.234)


def test_a_file_beyond_the_limit_is_refused_unread(project):
    project.with_annuities()
    with (project.folder / "annuities.csv").open("r+b") as file:
        file.truncate(limits.FILE_SIZE.most + 1)
    assert "it has 2,000,000,001 bytes, and the limit is 2,000,000,000" in project.problems(2024)[0]


def test_too_many_rows_are_refused(read):
    assert "rows, and the limit is 20,000,000" in read.refusal(HEADER + "\n" * limits.ROWS.most)


def with_declared_size(archive, size):
    at = archive.index(b"PK\x01\x02") + 24
    return archive[:at] + size.to_bytes(4, "little") + archive[at + 4 :]


def test_a_zip_that_would_unpack_beyond_the_limit_or_its_own_word_is_refused(read):
    archive = zipped({"xl/workbook.xml": " " * 100_000})
    assert "bytes when unpacked, and the limit is" in read.refusal(with_declared_size(archive, 4_000_000_000))
    assert "damaged" in read.refusal(with_declared_size(archive, 10))
    assert "packed in an unusual way" in read.refusal(zipped({"xl/workbook.xml": ""}, zipfile.ZIP_BZIP2))


def test_the_header_is_matched_a_few_times_however_many_columns_are_unread(read):
    def matchings(count):
        contents = HEADER.strip() + "".join(f",other {at}" for at in range(count)) + "\n" + ROW.strip() + ",x" * count
        with patch.object(Headings, "positions", autospec=True, side_effect=Headings.positions) as positions:
            assert read(contents + "\n").height == 1
        return positions.call_count

    assert matchings(500) == matchings(5)
