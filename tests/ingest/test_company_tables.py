import pytest

from vastuu import InputError

HEADER = "claim_id,sex,birth_year,amount\n"


def test_every_fault_is_listed_once_with_its_line_column_value_and_remedy(project):
    rows = '"two\nlines",male,1950,1\n\nA,x,1950,1\nB,male,2031,inf\nA,male,19x0,-5\nC,female,,NaN\n'
    assert project.with_annuities(HEADER + rows).problems(2024) == [
        'annuities.csv, line 5, column "sex": "x" is not known. Use one of: female, male; or set `codes.sex`.',
        'annuities.csv, line 6, column "amount": inf is not a finite number. Give an ordinary number.',
        'annuities.csv, line 6, column "birth_year": 2031 is after the valuation year 2024. '
        "Correct it, or use the register of 31 December 2024.",
        'annuities.csv, line 7, column "birth_year": "19x0" is not a whole number. Write digits only.',
        'annuities.csv, line 7, column "amount": -5 is below 0. Give at least 0.',
        'annuities.csv, line 7, column "claim_id": claim_id A is already on line 5. Keep one row for each claim_id. '
        "If both rows count, tell them apart or combine them.",
        'annuities.csv, line 8, column "amount": NaN is not a finite number. Give an ordinary number.',
        'annuities.csv, line 8, column "birth_year": the cell is empty. Give the year or the date of birth.',
    ]


def test_a_long_list_is_capped_with_a_count_of_the_rest(project):
    project.with_annuities(HEADER + "".join(f"{number},male,1950,-1\n" for number in range(5000)))
    with pytest.raises(InputError) as caught:
        project.run(2024)
    lines = str(caught.value).splitlines()
    assert (lines[0], len(lines), lines[-1]) == ("5,000 problems:", 12, "  ... and 4,990 more.")


@pytest.mark.parametrize(
    ("contents", "told"),
    [
        ("", "the file is empty"),
        (HEADER, "there are no rows"),
        ("claim_id,sex,amount\nA,male,1\n", 'column "birth_year": the column is missing'),
        (HEADER.strip() + ",amount\nA,male,1950,1,2\n", "the header has it twice"),
        (HEADER.strip() + ",amount_afer_step\nA,male,1950,1,2\n", 'Did you mean "amount_after_step"?'),
        (HEADER + "A,male,1950,1\nB,male,1950,1,500\n", "line 3: the row has 5 cells"),
    ],
)
def test_a_file_of_the_wrong_shape_is_refused(project, contents, told):
    assert told in project.with_annuities(contents).problems(2024)[0]


def test_a_column_that_is_not_used_is_named(project):
    result = project.with_annuities(HEADER.strip() + ",name\nA,male,1950,1,x\n").run(2024)
    assert result.warnings == ['annuities.csv: these columns are not used: "name".']
