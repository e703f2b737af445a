import subprocess
import sys
from contextlib import contextmanager

import duckdb
import pytest
from scratch import Scratch

VERSIONS = "SELECT DISTINCT version FROM annuity_reserves ORDER BY 1"
pytestmark = pytest.mark.usefixtures("with_database")


@contextmanager
def held_open(path, read_only):
    """Another process has the file open, as a notebook would, and has written to it if it may."""
    write = "" if read_only else "held.execute('CREATE TABLE mine AS SELECT 1');"
    opening = f"import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only={read_only});"
    code = f"{opening} {write} print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", code, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        yield
        holder.communicate(b"\n")


@pytest.mark.parametrize("read_only", [True, False])
def test_a_run_succeeds_while_the_database_is_open_elsewhere(project, read_only):
    project.with_annuities().run(2012)
    with held_open(project.folder / "vastuu.duckdb", read_only):
        assert project.api.sql(VERSIONS).rows() == [("2012.1",)]
        assert project.edit("vastuu.toml", "0.03", "0.02").run(2012).warnings == []
        assert project.api.sql(VERSIONS).rows() == [("2012.1",), ("2012.2",)]
    with duckdb.connect(project.folder / "vastuu.duckdb", read_only=True) as connection:
        assert connection.sql(VERSIONS).fetchall() == [("2012.1",), ("2012.2",)]


def test_a_deleted_damaged_or_edited_database_is_built_again(project):
    project.with_annuities().run(2012)
    path = project.folder / "vastuu.duckdb"
    path.unlink()
    project.run(2012)
    with duckdb.connect(path) as connection:
        connection.execute("UPDATE key_figures SET value = 1")
    query = "SELECT value FROM key_figures WHERE figure = 'annuity_reserve'"
    assert project.api.sql(query).item() == project.figure("annuity_reserve")
    path.write_bytes(b"rubbish")
    assert project.api.sql(query).item() == project.figure("annuity_reserve")


def test_a_long_table_is_a_view_that_a_notebook_can_read_in_any_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("warehouse.database.MOST_ROWS_COPIED", 0)
    project = Scratch(tmp_path / "it's [2012]").with_annuities()
    project.run(2012)
    with duckdb.connect(project.folder / "vastuu.duckdb", read_only=True) as connection:
        assert connection.sql(VERSIONS).fetchall() == project.api.sql(VERSIONS).rows() == [("2012.1",)]
