"""A register that had a column before Vastuu gave its name a meaning."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import pytest

from engine.release import running_code
from schemas.annuities.tables import Annuities
from schemas.problems import RecordError

CLAIMS = "claim_id,sex,birth_year,amount,Indexation\nA,male,1950,1000,0.02\n"


@contextmanager
def in_an_earlier_release(*differences):
    earlier = running_code().model_copy(update={"sha256": "0" * 64})
    with ExitStack() as stack:
        for module in ("closing", "fingerprints"):
            stack.enter_context(patch(f"engine.{module}.running_code", lambda: earlier))
        for difference in differences:
            stack.enter_context(difference)
        yield


def test_a_stored_file_that_is_now_read_otherwise_or_refused_is_named(project, vastuu):
    with in_an_earlier_release(patch("tasks.ingest.months._month", lambda word: 3)):
        for year, month in ((2020, "marraskuuta"), (2022, "Marathon")):
            project.with_annuities(f"claim_id,sex,birth_date,amount\nA,male,15 {month} 1944,1000\n").run(year)
    assert "reads annuities.csv otherwise" in vastuu("reproduce", "2020.1", "--project", project.folder).err
    with pytest.raises(RecordError, match=r"(?s)that this one refuses.*annuities.csv, line 2"):
        project.api.reproduce("2022.1")


def test_its_version_reproduces_as_it_was_read_and_the_next_year_warns(project):
    with in_an_earlier_release(patch.object(Annuities, "superseded", lambda present: ["indexation"])):
        assert 'not used: "Indexation"' in project.with_annuities(CLAIMS).run(2023).warnings[0]
    assert set(project.api.reproduce("2023.1")["outcome"]) == {"identical"}
    assert 'the column "indexation" is read now' in " ".join(project.run(2024).warnings)
    assert "is read now" not in " ".join(project.run(2025).warnings)


def test_a_column_that_is_no_longer_ignored_is_warned_of_and_a_new_one_is_not(project):
    ignoring = '{ path = "annuities.csv", ignore = ["Indexation"] }'
    project.with_annuities(CLAIMS).edit("vastuu.toml", '"annuities.csv"', ignoring).run(2023)
    project.with_annuities(CLAIMS.replace("n\n", "n,line\n").replace("2\n", "2,Motor\n"))
    (warning,) = (each for each in project.run(2024).warnings if "is read now" in each)
    assert 'ignore = ["indexation"]' in warning


def test_a_column_with_another_meaning_is_refused_with_the_way_to_keep_it_unread(read):
    contents = CLAIMS.replace("0.02", "CPI")
    assert 'ignore = ["indexation"]' in read.refusal(contents)
    assert not read.outcome(contents, ignore=["indexation"]).warnings


@pytest.mark.parametrize("header", ["wage", "indexatio", "end_dat", "spouse_name", "mortality2", "age"])
def test_a_header_that_is_like_a_later_column_stops_nothing(read, header):
    (warning,) = read.outcome(CLAIMS.replace("Indexation", header)).warnings
    assert f'not used: "{header}"' in warning
