"""Registers as databases and other programs export them."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import duckdb
import polars as pl
import pytest

from schemas.members import Members
from schemas.yield_curve import YieldCurve
from tasks.ingest.months import months_of

HEADER = "claim_id;sex;birth_date;amount"


def births(*written):
    return "\n".join([HEADER, *(f"C{number};M;{born};1" for number, born in enumerate(written)), ""])


@pytest.mark.parametrize(
    "names",
    [
        "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta lokakuuta "
        "marraskuuta joulukuuta",
        "tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu",
        "januari februari mars april maj juni juli augusti september oktober november december",
        "Jän Feb Mrz Apr Mai Jun Jul Aug Sept Okt Nov Dez",
        "janv févr mars avr mai juin juil août sept oct nov déc",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "gen feb mar apr mag giu lug ago set ott nov dic",
    ],
    ids=lambda names: names[:10],
)
def test_the_months_of_a_language(names):
    assert list(months_of(names.split()).values()) == list(range(1, 13))


def test_dates_with_named_months(read):
    written = ["15NOV1944", "15NOV1944:00:00:00", "15. marraskuuta 1944", "November 15, 1944", "15th Nov. 1944"]
    written += ["1944-Nov-15", "15/Nov/1944 10:30 AM", "15 de noviembre de 1944", "Nov 15 1944 12:00AM", "15. 11. 1944"]
    assert read(births(*written))["birth_date"].to_list() == [date(1944, 11, 15)] * len(written)
    assert '"2-mar-1953" is not a date' in read.refusal(births("2-mar-1953", "3-jou-1953"))


@pytest.mark.parametrize(
    ("times", "zone"),
    [
        (["1949-12-31 22:00:00", "1985-07-08 21:00:00"], "Europe/Helsinki"),
        (["1950-01-01 00:00:00", "1985-07-08T23:00"], "Europe/London"),
        (["31.12.1949 6:30 PM", "8.7.1985 6:30 PM"], "Asia/Kolkata"),
        (["1949-12-31 14:00:00.000", "1985-07-08 14:00:00.000"], "Australia/Sydney"),
    ],
)
def test_midnights_that_were_turned_into_utc(read, times, zone):
    assert "time_zone = " in read.outcome(births(*times)).warnings[0]
    assert read(births(*times), time_zone=zone)["birth_date"].to_list() == [date(1950, 1, 1), date(1985, 7, 9)]
    assert not read.outcome(births(*times), time_zone="UTC").warnings


@pytest.mark.parametrize("time", ["00:00:00", "12:00:00", "23:59:59", "05:00:00", "00:00:00+02:00"])
def test_other_times_are_dropped_without_a_word(read, time):
    assert not read.outcome(births(f"1950-01-01 {time}")).warnings
    assert read(births(f"1950-01-01 {time}"))["birth_date"][0] == date(1950, 1, 1)


def test_the_century_of_births_is_not_that_of_a_future_date(read):
    contents = f"{HEADER};end_date\nA;F;1.1.23;1;31.12.35\n"
    assert "may lie in the future" in read.refusal(contents, century_start=1925)
    assert "a child's year of birth" in read.outcome(births("1.1.23"), century_start=1925).warnings[0]


def test_words_for_no_value_are_empty_cells_where_a_cell_may_be_empty(read):
    words = ["NULL", "null", "\\N", "N/A", "NA", "NaN", "None", ".", "<NA>"]
    rows = "".join(f"{word};F;1950-01-01;1;{word};NULL;{word}\n" for word in words)
    frame = read(f"{HEADER};amount_after_step;line;end_date\n{rows}")
    assert frame["claim_id"].to_list() == words
    assert frame.select(pl.col("amount_after_step", "line", "end_date").null_count()).row(0) == (len(words),) * 3
    assert '"NULL" is not a number' in read.refusal(f"{HEADER}\nA;F;1950-01-01;NULL\n")
    assert "may mean zero, or no value" in read.refusal(f"{HEADER};amount_after_step\nA;F;1950-01-01;1;-\n")


@pytest.mark.parametrize("header", ["GENDER", "Sukupuoli", "kön", "Geschlecht", "sexe"])
def test_sex_in_other_languages(read, header):
    assert read(births("1950-01-01").replace("sex", header))["sex"][0] == "male"


def test_an_m_beside_an_h_may_be_a_woman(read):
    rows = HEADER + "\nA;H;1950-01-01;1\nB;{};1950-01-01;1\n"
    assert read(rows.format("F"))["sex"].to_list() == ["male", "female"]
    assert '"M" is not known' in read.refusal(rows.format("M"))


def test_an_age_is_read_where_there_is_no_birth_and_is_never_taken_for_a_year(read):
    aged = "claim_id;sex;Ikä;amount\nA;F;70;1\n"
    assert read(aged)["age"][0] == 70
    assert "holds ages" in read.refusal(aged, columns={"birth_year": "Ikä"}, century_start=1925)
    assert "age" not in read(f"{HEADER};age\nA;F;1950-01-01;1;old\n").columns
    members = read.outcome("member_id;sex;age\nA;F;40\n", Members)
    assert members.tables[Members]["birth_date"][0] == date(1984, 7, 1)
    assert "born on 1 July" in members.warnings[0]


@pytest.mark.parametrize(
    ("encoding", "ending"),
    [("mac-roman", "\r"), ("mac-roman", "\r\n"), ("cp850", "\r\n"), ("cp1252", "\r"), ("cp1252", "\n")],
)
@pytest.mark.parametrize("names", ["Häme-1 Töölö-2", "Müller-1 Größe-2", "René-1 Hélène-2", "Søren-1 Håkon-2"])
def test_old_code_pages_are_told_apart(read, encoding, ending, names):
    lines = [HEADER, *(f"{name};F;1950-01-01;1" for name in names.split()), ""]
    assert read(ending.join(lines).encode(encoding))["claim_id"].to_list() == names.split()


def test_every_kind_of_space_is_the_same(read):
    rows = "".join(
        f"A\xa0{at};F;1950-01-01;1;Motor{gap}fleet\n" for at, gap in enumerate(["\xa0", "  ", "\u200b\u202f"])
    )
    assert read(f"{HEADER};line\n{rows}").select("claim_id", "line").rows() == [
        (f"A {at}", "Motor fleet") for at in range(3)
    ]


def test_parquet_of_a_databases_types(read, tmp_path):
    def exported(select):
        duckdb.execute(f"COPY (SELECT {select}) TO '{tmp_path / 'file'}' (FORMAT parquet)")
        return (tmp_path / "file").read_bytes()

    identifier = "9b1de6f4-52c7-4a8e-b3f0-7c41d2e8a905"
    claim = f"'{identifier}'::UUID claim_id, 'F'::ENUM('F') sex, DATE '1950-01-01' birth_date, 0.1::FLOAT amount"
    others = "'infinity'::DATE end_date, INTERVAL 1 DAY a, 1::VARIANT b, MAP {1: 2} c, '\\xff'::BLOB d, {'e': [1]} e"
    assert read(exported(f"{others}, {claim}")).rows() == [(identifier, "female", date(1950, 1, 1), 0.1, None)]
    assert read(exported("INTERVAL 18 MONTH maturity, 0.02 rate"), YieldCurve).rows() == [(1.5, 0.02)]
    assert "holds a list" in read.refusal(exported("[1] maturity, 0.02 rate"), YieldCurve)


def test_parquet_of_a_data_frames_types(read, tmp_path):
    midnight = datetime(1950, 1, 1, tzinfo=ZoneInfo("Europe/Helsinki"))
    claims = pl.DataFrame({"claim_id": [b"A"], "sex": ["F"], "birth_date": [midnight], "amount": [1.234]})
    claims.write_parquet(tmp_path / "claims")
    assert read((tmp_path / "claims").read_bytes()).rows() == [("A", "female", date(1950, 1, 1), 1.234)]
    pl.DataFrame({"maturity": [timedelta(1461)], "rate": [0.02]}).write_parquet(tmp_path / "curve")
    assert read((tmp_path / "curve").read_bytes(), YieldCurve).rows() == [(4, 0.02)]
