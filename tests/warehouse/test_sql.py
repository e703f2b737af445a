import json
import shutil
from datetime import date

import pytest
from scratch import Scratch

from vastuu import VastuuError


@pytest.fixture(scope="module")
def claims(tmp_path_factory):
    project = Scratch(tmp_path_factory.mktemp("sql") / "it's [2012]").with_annuities()
    project.run(2012)
    return project


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        (
            "SELECT INTERVAL 14 MONTH AS a, age(date '2024-03-01', date '2024-02-28') AS b",
            [{"a": "1 year 2 months", "b": "2 days"}],
        ),
        (
            "FROM (VALUES (date 'infinity'), ('2024-02-29'), (NULL)) t(a)",
            [{"a": "infinity"}, {"a": "2024-02-29"}, {"a": None}],
        ),
        ("SELECT timestamp '-infinity' AS a, date '12000-01-01' AS b", [{"a": "-infinity", "b": "12000-01-01"}]),
        ("SELECT sum(birth_year) AS a, 1.5 AS b, [sum(1)] AS c FROM annuities", [{"a": 5856, "b": 1.5, "c": [3]}]),
        ("SELECT 10000000000::HUGEINT * 10000000000 + 1 AS a", [{"a": 10**20 + 1}]),
        ("SELECT 1 AS a, 2 AS a, 3 AS a_1", [{"a": 1, "a_2": 2, "a_1": 3}]),
        ("PIVOT (SELECT sex FROM annuities) ON sex USING count(*); -- by sex", [{"female": 2, "male": 1}]),
        ("SELECT histogram(birth_year // 100) AS a, 'x'::BLOB AS b FROM vastuu.annuities", [{"a": "{19=3}", "b": "x"}]),
        (
            "SELECT claim_id FROM staged.Annuities ORDER BY birth_year",
            [{"claim_id": each} for each in ("F80", "M60", "F40")],
        ),
    ],
)
def test_an_ordinary_query_is_answered(claims, vastuu, query, rows):
    assert json.loads(vastuu("sql", query, "--format", "json", "--project", claims.folder).out) == rows
    assert vastuu("sql", query, "--project", claims.folder).status == 0


def test_a_query_of_the_staged_inputs_is_told_their_year(claims, vastuu):
    assert "those of 2012" in vastuu("sql", "FROM staged.annuities", "--project", claims.folder).err


def test_a_join_keeps_both_columns_of_a_name_and_dates_stay_dates(claims):
    joined = claims.api.sql(
        "SELECT *, date '2024-02-29' AS day FROM annuities a JOIN annuity_reserves r ON a.claim_id = r.claim_id"
    )
    assert joined["claim_id"].to_list() == joined["claim_id_1"].to_list()
    assert joined["day"].to_list() == [date(2024, 2, 29)] * 3


def test_every_table_is_there_with_its_version_and_the_meaning_of_its_columns(claims):
    columns = claims.api.sql("FROM duckdb_columns() WHERE NOT internal")
    assert set(columns.filter(column_name="version")["table_name"]) >= {
        *claims.table("step_tables")["table_name"],
        *("versions", "steps", "assumptions", "step_files"),
    }
    reserve = columns.filter(table_name="annuity_reserves", column_name="reserve")
    assert (reserve["comment"].item().endswith("[currency]"), reserve["data_type"].item()) == (True, "DOUBLE")


def test_it_reads_what_it_has_checked_and_can_do_nothing_else(claims):
    stored = claims.stored_bytes()
    digest = claims.table("step_tables").filter(table_name="annuities")["sha256"].item()
    table = str(claims.folder / f"record/tables/{digest}.parquet").replace("'", "''")
    for query in [
        "DELETE FROM key_figures",
        f"SELECT 1; COPY (FROM annuities) TO '{table}'",
        f"EXPLAIN ANALYZE COPY (FROM annuities) TO '{table}'",
        f"COPY (PIVOT annuities ON sex) TO '{table}' (USE_TMP_FILE false)",
        f"WITH ääää AS (SELECT 1), a AS (COPY (FROM annuities) TO '{table}' (USE_TMP_FILE false)) FROM a",
        f"FROM read_csv('{table.partition('record/tables')[0]}annuities.csv')",
        "SELECT count(*) FROM query_table('annuity_' || 'reserves')",
        "FROM nothing",
    ]:
        with pytest.raises(VastuuError):
            claims.api.sql(query)
        assert claims.stored_bytes() == stored, query
    assert claims.api.sql("FROM annuity_reserves").drop("version").equals(claims.table("annuity_reserves"))


def test_the_rows_of_a_damaged_table_are_never_just_left_out(claims, tmp_path):
    project = Scratch(shutil.copytree(claims.folder, tmp_path / "copy"))
    project.run(2013)
    digest = project.table("step_tables").filter(table_name="annuity_reserves")["sha256"].item()
    project.table("annuity_reserves").with_columns(reserve=1.0).write_parquet(
        project.folder / f"record/tables/{digest}.parquet"
    )
    for condition in ("true", "reserve > 0", "claim_id = 'F40'", "age IS NOT NULL"):
        with pytest.raises(VastuuError, match="does not match its hash"):
            project.api.sql(f"SELECT count(*) FROM annuity_reserves WHERE {condition}")
    assert project.api.sql("SELECT count(*) FROM annuity_reserves WHERE version = '2012.1'").item() == 3
