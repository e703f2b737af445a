import csv
import io
import json

import polars as pl
import pytest
from scratch import CLAIMS, Scratch

from vastuu.display import print_table
from vastuu.examples.annuities import claims


def test_run_ends_with_the_version_and_the_key_figures(project, vastuu):
    project.with_annuities()
    first, second = (vastuu("run", "--year", 2012, "--project", project.folder) for _ in range(2))
    assert first.out.startswith("Published version 2012.1.")
    assert "annuity_reserve" in first.out
    assert "nothing new is published" in second.out


def test_csv_and_json_are_alone_on_standard_output_and_at_full_precision(project, vastuu):
    project.with_annuities().run(2012)
    reserves = project.table("annuity_reserves")["reserve"].to_list()
    words = ("show", "annuity_reserves", "--year", 2012, "--project", project.folder, "--format")
    assert [row["reserve"] for row in json.loads(vastuu(*words, "json").out)] == reserves
    assert [float(row["reserve"]) for row in csv.DictReader(vastuu(*words, "csv").out.splitlines())] == reserves


def test_the_users_text_is_shown_as_it_is(project, vastuu):
    project.with_annuities(CLAIMS.replace("F40", "[bold]:smile:'")).run(2012)
    assert "[bold]:smile:'" in vastuu("show", "annuity_reserves", "--year", 2012, "--project", project.folder).out


@pytest.mark.parametrize(
    ("words", "status", "told"),
    [
        (["show", "annuity_reserve", "--year", 2012], 1, 'Did you mean "annuity_reserves"?'),
        (["show", "key_figures", "--year", 2013], 1, "The versions are: 2012.1."),
        (["show", "key_figures", "--version", "../2012.1"], 1, "There is no version"),
        (["explain", "anuity_reserve", "--year", 2012], 1, 'Did you mean "annuity_reserve"?'),
        (["sql", "SELEC 1"], 1, "The query failed."),
        (["sql", "SELECT [1, 2]", "--format", "csv"], 1, "Cast such columns to VARCHAR."),
        (["report", "--year", 2013], 1, "The versions are: 2012.1."),
        (["run", "--year", 1950], 1, "is after the valuation year 1950"),
        (["show", "key_figures"], 2, "either --year or --version"),
        (["check"], 2, "--year"),
    ],
)
def test_a_mistake_gets_a_message_and_its_exit_status(project, vastuu, words, status, told):
    project.with_annuities().run(2012)
    answer = vastuu(*words, "--project", project.folder)
    assert (answer.status, answer.out) == (status, "")
    assert told in answer.err


def test_check_publishes_nothing(project, vastuu):
    answer = vastuu("check", "--year", 2012, "--project", project.with_annuities().folder)
    assert (answer.status, project.stored_bytes()) == (0, {})


def test_the_template_runs_once_it_is_filled_in_and_is_never_written_over(tmp_path, vastuu):
    assert vastuu("init", tmp_path).status == 0
    empty = vastuu("check", "--year", 2024, "--project", tmp_path)
    assert "there are no HMD files here" in empty.err
    assert "inputs/annuities.csv: there are no rows" in empty.err
    project = Scratch(tmp_path).with_made_up_hmd().write("inputs/annuities.csv", claims(2024).drop("mortality"))
    assert project.run(2024).version == "2024.1"
    assert vastuu("init", tmp_path).status == vastuu("demo", tmp_path).status == 1
    assert not project.run(2024).new


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "\t1", "＝A1", "=\nA1"])
def test_csv_marks_as_text_what_a_spreadsheet_would_run(text, capsys):
    frame = pl.DataFrame({text: [text, None]}).with_columns(kind=pl.col(text).cast(pl.Categorical))
    print_table(frame, "csv")
    marked = f"'{text}"
    assert list(csv.reader(io.StringIO(capsys.readouterr().out))) == [[marked, "kind"], [marked, marked], ["", ""]]


def test_csv_leaves_numbers_and_ordinary_identifiers_as_they_are(capsys):
    frame = pl.DataFrame({"text": ["007", "A-1", "-0.5", "+1e-3", "-", "a=b", "[1, 2]"], "number": -1.5})
    print_table(frame, "csv")
    assert capsys.readouterr().out == frame.write_csv()


def test_a_formula_in_an_input_is_text_in_csv_and_unchanged_in_json(project, vastuu):
    project.with_annuities(CLAIMS.replace("F40", "=A1")).run(2012)
    words = ("show", "annuity_reserves", "--year", 2012, "--project", project.folder, "--format")
    assert "\n'=A1," in vastuu(*words, "csv").out
    assert '"=A1"' in vastuu(*words, "json").out
