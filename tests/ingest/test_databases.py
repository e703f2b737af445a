"""An input from a query on a DuckDB or SQLite file."""

from datetime import date
from types import SimpleNamespace

import polars as pl
import pytest
from samples import CONNECT, OF_THE_YEAR, ROWS, made

from schemas.problems import InputError
from schemas.sources import TableSource
from tasks.ingest.receiving import receive_one_file


@pytest.fixture(params=CONNECT)
def database(request, project):
    return made(project.folder / request.param)


def received(database, query=OF_THE_YEAR):
    source = TableSource(database=database.name, query=query)
    return receive_one_file(database.parent, source, SimpleNamespace(year=2024)).files[0].data


def test_the_record_keeps_the_rows_and_reproduces_without_the_database(project, database):
    source = f'{{ database = "{database.name}", query = "{OF_THE_YEAR}" }}'
    project.with_annuities().edit("vastuu.toml", '"annuities.csv"', source).run(2024)
    assert project.table("annuities").drop("source_line").rows() == [
        ("007", "female", date(1954, 1, 1), 12000.125, None),
        ("B", "male", date(1944, 12, 31), 9500, 1.234),
    ]
    assert "FROM claims" in str(project.api.explain("annuity_reserve", year=2024))
    database.unlink()
    assert set(project.api.reproduce("2024.1")["outcome"]) == {"identical"}
    assert "there is no such file" in project.problems(2024)[0]


def test_the_same_rows_give_the_same_bytes_and_an_order_is_kept(read, database):
    first = received(database)
    assert received(made(database, ROWS[::-1])) == first
    assert read(received(database, f"{OF_THE_YEAR} ORDER BY id DESC;"))["claim_id"].to_list() == ["B", "007"]
    assert pl.read_parquet(received(database, f"{OF_THE_YEAR} AND 1 = 2")).is_empty()


def test_a_query_changes_nothing_and_reaches_nothing_else(database):
    folder = database.parent
    (folder / "other.csv").write_text("a\n1\n")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for query in (
        "DELETE FROM claims",
        "DELETE FROM claims RETURNING *",
        "SELECT 1; DROP TABLE claims",
        f"SELECT * FROM read_csv('{folder}/other.csv')",
        f"SELECT * FROM '{folder}/other.csv'",
        f"SELECT * FROM glob('{folder}/*')",
        f"ATTACH '{folder}/new.db' AS other",
        f"COPY claims TO '{folder}/copy.csv'",
        f"VACUUM INTO '{folder}/copy.db'",
        f"SELECT load_extension('{folder}/none')",
        "SELECT * FROM folder",
        "SELECT getenv('HOME')",
        "-- nothing",
    ):
        with pytest.raises(InputError, match="the query"):
            received(database, query)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("query", "told"), [("SELECT * FROM claim", "claim"), ("SELECT id, id FROM claims", "two columns")]
)
def test_a_faulty_query_is_told(database, query, told):
    with pytest.raises(InputError, match=f"the query: .*{told}"):
        received(database, query)


def test_a_column_of_sqlites_may_mix_numbers_and_text(read, project):
    database = made(project.folder / "claims #1.sqlite", [*ROWS, "('D', 'F', '31.12.1960', '1 200.50', 'NULL', 2024)"])
    assert read(received(database))["amount"].to_list() == [12000.125, 9500, 1200.5]


@pytest.mark.parametrize(
    ("source", "told"),
    [
        (
            '"claims.duckdb"',
            'this is a DuckDB database, which may hold many tables. Set annuities = { database = "...", q',
        ),
        ('{ database = "claims.duckdb" }', "Give `path`, or `database` with `query`"),
        ('{ path = "claims.duckdb", query = "FROM claims" }', "Give `path`, or `database` with `query`"),
        ('{ database = "annuities.csv", query = "FROM claims" }', "not a DuckDB or SQLite file"),
    ],
)
def test_a_source_is_a_file_or_a_query(project, source, told):
    made(project.folder / "claims.duckdb")
    assert told in project.with_annuities().edit("vastuu.toml", '"annuities.csv"', source).problems(2024)[0]
