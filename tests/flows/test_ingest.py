import json

import polars as pl
import pytest
from scratch import CLAIMS

from engine.closing import Closing
from tasks.catalogue import catalogue
from vastuu import InputError, VastuuError

NEXT_YEAR = """\
claim_id,sex,birth_year,amount,amount_after_step
M60,female,1952,8670,7000
F40,female,1973,8500,7000
NEW,male,1980,1000.1,
"""


@pytest.fixture
def second_year(project):
    project.with_annuities().run(2012)
    return project.write("annuities.csv", NEXT_YEAR)


def test_the_register_is_set_against_last_years_and_nothing_is_published(second_year):
    stored = second_year.stored_bytes()
    result = second_year.api.ingest(2013, direct=True)
    assert result.compared_with == "2012.1"
    assert result.totals.select("measure", "last_year", "this_year").rows() == [
        ("rows", 3, 3),
        ("amount", 25500, 18170.1),
        ("amount_after_step", 14000, 14000),
    ]
    assert result.changes.drop("input").rows() == [
        ("gone", "F80", None, None, None),
        ("new", "NEW", None, None, None),
        ("changed", "M60", "sex", "male", "female"),
        ("changed", "F40", "birth_year", "1972", "1973"),
        ("changed", "M60", "amount", "8500.0", "8670.0"),
    ]
    both = "SELECT claim_id FROM staged.annuities JOIN annuities USING (claim_id) ORDER BY 1"
    assert second_year.api.sql(both)["claim_id"].to_list() == ["F40", "M60"]
    assert second_year.stored_bytes() == stored


def test_the_command_names_who_is_new_gone_and_changed(second_year, vastuu):
    out = vastuu("ingest", "--year", 2013, "--project", second_year.folder).out
    assert "annuities: 1 gone: F80" in out
    assert "annuities: sex changed for 1: M60 (male to female)" in out
    listed = vastuu("ingest", "--year", 2013, "--changes", "--format", "json", "--project", second_year.folder).out
    assert len(json.loads(listed)) == 5


def test_among_many_indexed_amounts_the_odd_one_is_named_first(project, vastuu):
    claims = pl.DataFrame({"claim_id": [f"C{n}" for n in range(20)], "sex": "male", "birth_year": 1950, "amount": 100})
    project.with_annuities(claims).run(2012)
    project.write("annuities.csv", claims.with_columns(amount=pl.Series([102] * 19 + [1020])))
    out = vastuu("ingest", "--year", 2013, "--project", project.folder).out
    assert "amount changed for 20, typically by +2.0%; furthest from that: C19 (100.0 to 1020.0)" in out


def test_a_run_takes_up_what_was_ingested_and_gives_the_same_bytes(project, tmp_path):
    result = project.with_annuities().api.ingest(2012, direct=True)
    assert (result.compared_with, result.totals["last_year"].null_count(), result.changes.height) == (None, 3, 0)
    assert Closing(catalogue(), project.folder, 2012).calculate().reused == {"read.annuities"}
    project.run(2012)
    alone = type(project)(tmp_path / "alone").with_annuities()
    alone.run(2012)
    tables = [{name for name in each.stored_bytes() if "tables" in name} for each in (project, alone)]
    assert (tables[0], project.api.verify()) == (tables[1], [])
    assert not list((project.folder / ".vastuu/staged").glob("*.parquet"))
    assert project.api.sql("SELECT count(*) FROM staged.annuities").item() == 3


def test_inputs_are_loaded_before_the_assumptions_are_settled(project):
    result = project.with_annuities(settings="").api.ingest(2012, direct=True)
    assert "not yet ready" in result.warnings[0]
    assert project.api.sql("SELECT count(*) FROM staged.annuities").item() == 3


def test_a_bad_input_is_refused_and_its_earlier_rows_do_not_stay_staged(project):
    project.with_annuities().api.ingest(2012, direct=True)
    with pytest.raises(InputError, match=r"annuities\.csv, line 3"):
        project.write("annuities.csv", CLAIMS.replace("1952", "2031")).api.ingest(2012, direct=True)
    with pytest.raises(VastuuError, match="annuities"):
        project.api.sql("FROM staged.annuities")
    (project.folder / "annuities.csv").unlink()
    with pytest.raises(InputError, match=r"annuities\.csv"):
        project.api.ingest(2012, direct=True)


def test_a_staged_table_that_was_altered_is_neither_shown_nor_valued(project):
    project.with_annuities().api.ingest(2012, direct=True)
    (path,) = (project.folder / ".vastuu/staged").glob("*.parquet")
    pl.read_parquet(path.read_bytes()).with_columns(amount=1.0).write_parquet(path)
    for query in ("FROM staged.annuities", "SELECT count(*) FROM staged.annuities"):
        with pytest.raises(VastuuError, match="vastuu ingest"):
            project.api.sql(query)
    project.run(2012)
    assert project.table("annuities")["amount"].to_list() == [8500] * 3
