import shutil
from datetime import date

import polars as pl
import pytest
from scratch import CLAIMS, Scratch

from engine.closing import Closing
from tasks.catalogue import catalogue
from vastuu import RecordError


def results(project):
    """The hash of each table that is not an input."""
    tables = project.table("step_tables").filter(~pl.col("step").str.starts_with("read."))
    return tables.select("step", "table_name", "sha256").rows()


def test_the_same_inputs_give_the_same_version_whatever_the_comments_and_file_names(project):
    first = project.with_annuities().run(2012)
    stored = project.stored_bytes()
    project.write("renamed.csv", CLAIMS).edit("vastuu.toml", '"annuities.csv"', '"renamed.csv"  # a comment')
    again = project.run(2012)
    assert (first.version, first.new, again.version, again.new) == ("2012.1", True, "2012.1", False)
    assert project.stored_bytes() == stored


def test_a_changed_assumption_gives_a_second_version_and_leaves_the_first(project):
    first = project.with_annuities().run(2012)
    stored = project.stored_bytes()
    second = project.edit("vastuu.toml", "0.03", "0.02").run(2012)
    assert second.version == "2012.2"
    assert project.stored_bytes().items() > stored.items()
    assert project.api.table("key_figures", version="2012.1").equals(first.key_figures)
    assert project.api.table("key_figures", year=2012).equals(second.key_figures)


def test_a_year_means_what_its_latest_run_gave(project):
    first = project.with_annuities().run(2012)
    project.edit("vastuu.toml", "0.03", "0.02").run(2012)
    assert project.edit("vastuu.toml", "0.02", "0.03").run(2012).version == "2012.1"
    assert project.api.table("key_figures", year=2012).equals(first.key_figures)
    project.edit("vastuu.toml", "0.03", "0.01").run(2012)
    assert project.api.versions()["current"].to_list() == [False, False, True]


def test_only_the_steps_that_a_change_reaches_are_done_again(project):
    project.with_annuities().run(2012)
    project.edit("vastuu.toml", "0.03", "0.02")
    assert Closing(catalogue(), project.folder, 2012).calculate().reused == {
        "mortality.tariff",
        "life_expectancies.tariff",
        "read.annuities",
        "annuities.register",
    }


def test_inputs_are_kept_as_received(project):
    received = CLAIMS.replace("\n", "\r\n").encode()
    project.with_annuities(received).run(2012)
    digest = project.table("step_files")["sha256"].item()
    assert (project.folder / "record/inputs" / digest).read_bytes() == received


def test_bad_input_publishes_nothing(project):
    project.with_annuities().run(2012)
    stored = project.stored_bytes()
    project.edit("annuities.csv", "1952", "2031").problems(2012)
    assert project.stored_bytes() == stored


def test_a_changed_table_is_never_shown(project):
    project.with_annuities().run(2012)
    digest = project.table("step_tables").filter(table_name="key_figures", step="annuities")["sha256"].item()
    project.last.key_figures.with_columns(value=1.0).write_parquet(project.folder / f"record/tables/{digest}.parquet")
    with pytest.raises(RecordError, match="has changed"):
        project.table("key_figures")


def test_two_fresh_projects_give_the_same_bits(project, shared, tmp_path):
    twin = Scratch(tmp_path / "twin")
    for each in (project, twin):
        each.with_case(shared, "finland-2012").run(2012)
    assert project.table("step_tables").equals(twin.table("step_tables"))


def test_later_years_change_no_result(project, shared):
    project.with_case(shared, "finland-2012")
    for name in ("Deaths_1x1.txt", "Exposures_1x1.txt"):
        project.write(f"hmd/{name}", (shared / "data/hmd/FIN/2025-06-02" / name).read_bytes())
    project.edit("vastuu.toml", (shared / "data/hmd/FIN").as_posix(), "hmd").run(2011)
    before = results(project)
    lines = (project.folder / "hmd/Deaths_1x1.txt").read_text().splitlines()
    altered = [line.replace(".00", "7.00") if line.startswith(("  2012", "  2020")) else line for line in lines]
    project.write("hmd/Deaths_1x1.txt", "\n".join(altered).encode())
    project.edit("experience.csv", "2012,male,50,active,", "2012,male,50,active,9")
    project.edit("insurers.csv", "A,2012,17000000000", "A,2012,not yet known")
    assert project.run(2011).version == "2011.2"
    assert results(project) == before


def test_a_year_after_the_last_statistics_is_valued_and_the_run_says_so(project, shared):
    result = project.with_case(shared, "finland-2012").run(2026)
    assert any("statistics end in 2024, so 2026 is valued on a projection" in warning for warning in result.warnings)
    assert any("insurers' statistics end in 2012" in warning for warning in result.warnings)
    assert project.table("projected_mortality")["year"].min() == 2024
    assert project.table("annuity_cash_flows")["year"].min() == 2027


def test_known_at_takes_the_release_of_that_day(project, shared):
    project.with_case(shared, "finland-2012")
    for day in (date(2018, 1, 1), date(2022, 6, 9), None):
        project.run(2012, day)
    releases = [date(2017, 9, 26), date(2022, 6, 9), date(2025, 6, 2)]
    assert project.api.versions()["hmd_release"].to_list() == releases
    assert "no release is dated 2017-09-25 or earlier" in project.problems(2012, date(2017, 9, 25))[0]


def test_a_moved_project_still_opens(project, tmp_path):
    project.with_annuities().run(2012)
    moved = Scratch(shutil.move(project.folder, tmp_path / "it's [moved]"))
    assert moved.api.sql("SELECT count(*) FROM annuity_reserves").item() == 3
    assert not moved.run(2012).new
