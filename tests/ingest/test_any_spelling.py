"""However a register is saved, it is read as it was meant or it is refused."""

import csv
import io
from datetime import date

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

NAMES = ["claim_id", "sex", "birth_date", "amount"]
claims = st.lists(
    st.tuples(
        st.sampled_from(["007", "7", "0", "Ä-1", "a b", "1,5", "x;y", '6" nail', "NA"]),
        st.sampled_from(["female", "male"]),
        st.dates(date(1910, 1, 1), date(2024, 12, 31)),
        st.integers(0, 10**11).map(lambda cents: cents / 100),
    ),
    min_size=1,
    max_size=4,
    unique_by=lambda claim: claim[0],
)
sexes = st.sampled_from([("female", "male"), ("F", "M"), ("Nainen", "MIES"), ("n", "m")])
dates = st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%d 00:00:00"])
marks = st.sampled_from([("", "."), ("", ","), (" ", ","), ("\xa0", ","), (",", "."), (".", ",")])
headers = st.sampled_from([str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "])


@st.composite
def csv_files(draw, rows):
    (female, male), day, (thousands, decimal), header = draw(st.tuples(sexes, dates, marks, headers))
    money, order = draw(st.sampled_from(["{}", "{} €", "€{}"])), draw(st.permutations(range(5)))
    table = [[*map(header, NAMES), "Nimi"]]
    for claim, sex, born, amount in rows:
        digits = f"{amount:,.2f}".translate({ord(","): thousands, ord("."): decimal})
        table.append([claim, female if sex == "female" else male, born.strftime(day), money.format(digits), "Åke"])
    table = [[row[position] for position in order] for row in table]
    table.insert(draw(st.integers(1, len(table))), draw(st.sampled_from([[], [""] * 5])))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows([*draw(st.sampled_from([[], [["Eläkkeet, 31.12.2024"], []]])), *table])
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])))


@given(claims, st.data())
def test_a_csv_file_gives_the_claims_that_were_written(read, rows, data):
    assert read(data.draw(csv_files(rows))).rows() == rows


@settings(max_examples=8)
@given(claims, st.booleans(), st.tuples(st.integers(0, 3), st.integers(0, 30)))
def test_a_workbook_and_a_parquet_file_give_the_claims_that_were_written(read, workbook, rows, date_1904, corner):
    assert read(workbook({"Claims": [NAMES, *rows]}, corner, date_1904=date_1904)).rows() == rows
    parquet = io.BytesIO()
    pl.DataFrame(rows, schema=NAMES, orient="row").write_parquet(parquet)
    assert read(parquet.getvalue()).rows() == rows
