import re
from datetime import date

import pytest

SETTINGS = 'hmd = "inputs/hmd"\n[mortality.reference]\nmodel = "moving-average"\nfirst_year = 1990'
DEATHS = "inputs/hmd/2025-03-17/Deaths_1x1.txt"


@pytest.fixture
def nation(project):
    return project.with_made_up_hmd().settings(SETTINGS)


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        ("FIN.mltcoh_1x1.txt", "this is a cohort table"),
        ("USA.v5.fltper_5x1.txt", "this has grouped ages"),
        ("POL.Population.txt", "this holds population size"),
        ("USA.v5.fltper_1x1.txt", "the release of 2015-12-18 lacks period 1x1 male life tables"),
    ],
)
def test_a_file_that_only_looks_like_period_data_is_refused_for_its_true_reason(project, shared, file, reason):
    project.settings(SETTINGS).write("inputs/hmd/Deaths_1x1.txt", (shared / "data/odd" / file).read_bytes())
    assert any(reason in problem for problem in project.problems(2012))


def test_a_saved_login_page_is_refused_even_beside_a_good_release(nation):
    nation.write(DEATHS, "<!DOCTYPE html>\n<html><title>Log in</title></html>")
    assert "login page" in nation.problems(2024)[0]


def test_a_mix_of_countries_is_refused(nation):
    nation.edit(DEATHS, "Made-up Land", "Other Land")
    assert "several countries (Made-up Land, Other Land)" in nation.problems(2024)[0]


def test_an_incomplete_release_is_passed_over_with_a_warning_and_never_mixed(nation):
    (nation.folder / DEATHS).unlink()
    assert "The HMD release of 2025-03-17 was passed over: it lacks period 1x1 deaths." in nation.run(2024).warnings
    assert nation.table("step_files")["release"].to_list() == [date(2021, 3, 15)] * 2
    (nation.folder / "inputs/hmd/2021-03-15/Exposures_1x1.txt").unlink()
    assert "releases are never mixed" in nation.problems(2024)[0]


def test_two_different_files_of_one_release_are_refused(nation):
    nation.write("inputs/hmd/copy.txt", (nation.folder / DEATHS).read_bytes()).run(2024)
    assert "and differ" in nation.edit("inputs/hmd/copy.txt", "  2024", "  2025").problems(2024)[0]


@pytest.mark.parametrize(
    ("pattern", "replacement", "told"),
    [
        (r"  2000 +50 .*\n", "", 'column "Age": 50 is missing before 51 for 2000.'),
        (r"  2000 .*\n", "", 'column "Year": 2000 is missing before 2001.'),
        (r"  2024 +110\+.*\n", "", "ages above 109 are missing for 2024."),
        (r"  2024 .*\n", "", "the years here are 1950-2023"),
        (r"(  2000 +50 .*\n)", r"\1\1", "50 is there twice for 2000."),
        (r"(  2000 +50 +)\S+", r"\1-3", 'line 5604, column "Female": "-3" is not a finite number of at least 0.'),
        (r"(  2000 +50 +)\S+", r"\1inf", '"inf" is not a finite number'),
        (r"(  2000 +50 +)\S+", r"\1", "the row has 4 cells"),
        (r"(  2000 +)50 ", r"\g<1>50-54 ", '"50-54" is not a single age'),
    ],
)
def test_a_damaged_file_is_refused_with_its_place(nation, pattern, replacement, told):
    nation.write(DEATHS, re.sub(pattern, replacement, (nation.folder / DEATHS).read_text()).encode())
    (problem,) = nation.problems(2024)
    assert problem.startswith(DEATHS)
    assert told in problem
