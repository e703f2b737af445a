import polars as pl
import pytest

from engine.step import ReceivedFile
from schemas.members import Members, Need
from schemas.problems import InputError
from tasks.ingest.company_tables import read_company_table
from vastuu.examples import DEMO_YEARS
from vastuu.examples.members import members

HEADER = "member_id,sex,birth_date,hire_date,status,salary\n"


def read(text, year=2024):
    return read_company_table(Members, ReceivedFile("members.csv", text.encode()), year).tables[Members]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("B,male,1980-01-01,1979-01-01,active,1", '"hire_date": 1979-01-01 is not after the birth date, 1980-01-01.'),
        ("B,male,1980-01-01,2025-01-01,active,1", '"hire_date": 2025-01-01 is after the valuation date'),
        ("B,male,1980-01-01,2000-01-01,active,-1", '"salary": -1 is below 0.'),
        ("A,male,1980-01-01,2000-01-01,active,1", "member_id A is already on line 2."),
        ("B,male,1880-01-01,1900-01-01,retired,", "makes the member 144 years old."),
    ],
)
def test_a_wrong_row_is_refused_with_its_line(row, message):
    with pytest.raises(InputError) as caught:
        read(f"{HEADER}A,female,1950-01-01,1980-01-01,active,1\n{row}\n")
    (problem,) = caught.value.problems
    assert problem.line == 3
    assert message in str(problem)


def test_a_model_is_refused_only_what_it_needs():
    register = read(f"{HEADER}A,male,1950-01-01,,retired,\nB,male,1980-01-01,,active,\nC,male,1980-01-01,,dead,\n")
    active, deferred = pl.col("status") == "active", pl.col("status") == "deferred"
    assert Members.valued(register, Need("pension", "the plan", deferred))["member_id"].to_list() == ["A", "B"]
    with pytest.raises(InputError) as caught:
        Members.valued(register, Need("salary", "the plan", active), Need("pension", "the plan", ~active))
    assert [str(problem) for problem in caught.value.problems] == [
        'members, line 3, column "salary": the cell is empty, and the plan needs it of this active member. Fill it in.',
        'members, column "pension": the column is missing, and the plan needs it. Add it to the header.',
    ]


@pytest.mark.parametrize("year", DEMO_YEARS[1:])
def test_the_demo_has_the_same_people_from_year_to_year(year):
    before, now = Members.valued(read(members(year - 1).write_csv(), year - 1)), read(members(year).write_csv(), year)
    both = before.join(now, on=["member_id", "sex", "birth_date", "hire_date"])
    assert both.height == before.height < now.height
    assert {("active", "retired"), ("active", "deferred"), ("retired", "dead")} <= set(
        both["status", "status_right"].rows()
    )
