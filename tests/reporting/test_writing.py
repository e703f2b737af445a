"""When the reports are written, by whom they can be read, and what happens when they cannot be written."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import fastexcel
import pytest
from reports import Page


def run(project):
    return project.api.run(2012, direct=True)


def test_a_run_writes_both_and_a_rerun_only_what_is_missing(project, vastuu):
    answer = vastuu("run", "--year", 2012, "--project", project.with_annuities().folder)
    page, workbook = (
        project.folder / "reports" / "2012.1" / name for name in ("report-2012.1.html", "tables-2012.1.xlsx")
    )
    assert f"Report: {page}\nWorkbook: {workbook}" in answer.out
    page.write_text("kept")
    workbook.unlink()
    assert run(project).reports == [page, workbook]
    assert (page.read_text(), workbook.exists()) == ("kept", True)


def test_a_rerun_that_changes_nothing_imports_nothing_that_draws(project):
    run(project.with_annuities())
    script = (
        "import sys, vastuu; assert vastuu.Project(sys.argv[1]).run(2012, direct=True).reports;"
        "assert not {'reporting.page', 'xlsxwriter'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, project.folder], check=True)


def test_a_new_version_replaces_what_an_older_record_left_under_its_name(project):
    project.with_annuities().write("reports/2012.1/report-2012.1.html", "of another record")
    assert "Annuity reserve" in Page(run(project).reports[0]).text


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize(("shared", "mode"), [("false", 0o600), ("true", 0o660)])
def test_they_are_as_private_as_the_record(project, vastuu, shared, mode):
    paths = run(project.with_annuities(settings=f"discount_rate = 0.03\n[project]\nshared = {shared}")).reports
    assert [path.stat().st_mode & 0o777 for path in paths] == [mode, mode]
    vastuu("report", "--year", 2012, "--project", project.folder)
    assert [path.stat().st_mode & 0o777 for path in paths] == [mode, mode]


def test_a_file_that_cannot_be_written_is_a_warning_in_a_run_and_an_error_on_demand(project, vastuu):
    (project.with_annuities().folder / "reports" / "2012.1" / "tables-2012.1.xlsx").mkdir(parents=True)
    answer = vastuu("run", "--year", 2012, "--project", project.folder)
    assert (answer.status, "Report: " in answer.out, "Workbook: " in answer.out) == (0, True, False)
    assert "Warning: Version 2012.1 is published, but without its tables-2012.1.xlsx" in answer.err
    again = vastuu("report", "--version", "2012.1", "--project", project.folder)
    assert (again.status, "Close it if it is open" in again.err) == (1, True)


def test_a_fault_in_drawing_does_not_hide_the_published_version(project, monkeypatch):
    monkeypatch.setattr("reporting.drawing._shape", lambda *_: 1 / 0)
    result = run(project.with_annuities())
    assert (result.version, [path.suffix for path in result.reports]) == ("2012.1", [".xlsx"])
    assert "ZeroDivisionError" in result.warnings[-1]


def test_an_approval_leaves_no_report_on_disk_that_denies_it(project):
    first, workbook = run(project.with_annuities()).reports
    project.api.report(year=2012, all_tables=True)
    later, _ = project.api.run(2013, direct=True).reports
    project.api.approve("2012.1", by="The actuary")
    assert "This version is approved, by The actuary" in Page(first).sections["top"]
    assert "Version 2012.1, which is approved" in Page(later).sections["top"]
    book = fastexcel.read_excel(workbook)
    assert "projected_mortality" in book.sheet_names
    assert "The actuary" in book.load_sheet("Summary").to_polars().write_csv()

    project.edit("annuities.csv", "8500", "8600").run(2012)
    project.api.approve("2012.2", by="The actuary")
    assert "This version is not approved" in Page(first).sections["top"]
    assert not (project.folder / "reports" / "2012.2").exists()


@pytest.mark.parametrize(("old", "new"), [(rb"\d{4}(?=[^<]*</dcterms:modified)", b"2099"), (b'"inlineStr"', b'"s"')])
def test_an_approval_leaves_an_edited_workbook_alone_and_says_so(project, caplog, old, new):
    _, workbook = run(project.with_annuities()).reports
    with zipfile.ZipFile(workbook) as book:
        parts = {name: re.sub(old, new, book.read(name)) for name in book.namelist()}
    with zipfile.ZipFile(workbook, "w") as book:
        for name, data in parts.items():
            book.writestr(name, data)
    edited = workbook.read_bytes()
    project.api.approve("2012.1", by="The actuary")
    assert workbook.read_bytes() == edited
    assert "tables-2012.1.xlsx does not tell of the approval. It has been edited." in caplog.text


def test_the_record_alone_is_enough(project, vastuu, tmp_path):
    project.with_annuities().run(2012)
    project.run(2013)
    shutil.copytree(project.folder / "record", tmp_path / "archive" / "record")
    assert vastuu("report", "--year", 2013, "--project", tmp_path / "archive").status == 0
    assert "Version 2012.1" in Page(tmp_path / "archive/reports/2013.1/report-2013.1.html").sections["why-they-moved"]
