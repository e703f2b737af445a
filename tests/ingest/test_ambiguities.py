"""What a file leaves open is asked, with the setting that settles it. What it shows is noted."""

from datetime import date

import pytest

from schemas.equalisation import Insurers
from schemas.table import InputTable, column
from schemas.transitions.tables import Experience


class Holdings(InputTable):
    """A table of the kinds of column that the annuities lack."""

    share: float = column("Share", "fraction", le=1)
    result: float | None = column("Result", "currency")
    listed: bool | None = column("Listed", "flag")


def claims(*rows, header="claim_id;sex;birth_date;amount"):
    return "\n".join([header, *rows, ""])


def amounts(*written):
    return claims(*(f"C{number};M;1960-12-31;{amount}" for number, amount in enumerate(written)))


def births(*written):
    return claims(*(f"C{number};M;{born};1" for number, born in enumerate(written)))


@pytest.mark.parametrize(
    ("contents", "asked", "options", "name", "value"),
    [
        (amounts("1,234"), 'annuities = { path = "...", decimal = "," }', {"decimal": ","}, "amount", 1.234),
        (amounts("1,234"), "a decimal mark or a thousands separator", {"decimal": "."}, "amount", 1234),
        (amounts("8.500", "900").replace(";", ","), "decimal = ", {"decimal": ","}, "amount", 8500),
        (births("03/04/1960"), "date_order = ", {"date_order": "day-first"}, "birth_date", date(1960, 4, 3)),
        (births("03/04/1960"), "the month first", {"date_order": "month-first"}, "birth_date", date(1960, 3, 4)),
        (births("31.12.24"), "century_start = ", {"century_start": 1925}, "birth_date", date(2024, 12, 31)),
        (births("31-Dec-25"), "two digits", {"century_start": 1925}, "birth_date", date(1925, 12, 31)),
        (births("60").replace("_date", "_year"), "century_start = ", {"century_start": 1925}, "birth_year", 1960),
        (claims("A;2;1960-12-31;1"), "codes.sex = ", {"codes": {"sex": {"2": "male"}}}, "sex", "male"),
        (amounts("5") + "Yhteensä;;;5\n", 'totals = "drop"', {"totals": "drop"}, "amount", 5),
        (amounts("5") + ";;;5\n", "looks like a total", {"totals": "drop"}, "amount", 5),
        (claims("Total;M;1960-12-31;1"), '"keep"', {"totals": "keep"}, "claim_id", "Total"),
        (amounts("5").replace("amount", "Määrä"), "columns = {", {"columns": {"amount": "määrä"}}, "amount", 5),
    ],
)
def test_an_ambiguity_names_the_setting_that_settles_it(read, contents, asked, options, name, value):
    assert asked in read.refusal(contents)
    assert read(contents, **options)[name][0] == value


@pytest.mark.parametrize(
    ("contents", "name", "value", "note"),
    [
        (amounts("1,234", "1,5"), "amount", 1.234, "decimal comma, as amount on line 3 shows"),
        (amounts("1,234", "1,234.5"), "amount", 1234, "decimal point"),
        (amounts("1.234", "1.234.567"), "amount", 1234, "decimal comma"),
        (amounts("1.234", *["7"] * 1200, "0.125"), "amount", 1.234, "on line 1203"),
        (births("03/04/1960", "13/04/1960"), "birth_date", date(1960, 4, 3), "day first, as birth_date on line 3"),
        (births("03/04/1960", "04/13/1960"), "birth_date", date(1960, 3, 4), "month first"),
        (births("3.4.1960"), "birth_date", date(1960, 4, 3), "dates with points have the day first"),
        (claims("A;N;1960-12-31;1"), "sex", "female", '"N" is female'),
    ],
)
def test_evidence_in_the_file_settles_it_and_is_noted(read, contents, name, value, note):
    assert read(contents)[name][0] == value
    assert note in " ".join(read.outcome(contents).notes)


@pytest.mark.parametrize(
    ("contents", "told"),
    [
        (amounts("1,5", "2.5"), '"2.5" is not written with a decimal comma'),
        (amounts("12 34"), "is not a number"),
        (amounts("1,23,4"), "is not a number"),
        (amounts("3 %"), "is a percentage"),
        (amounts("−5"), "-5 is below 0"),
        (amounts("#N/A"), "is a spreadsheet's error"),
        (births("13/04/1960", "04/13/1960"), '"04/13/1960" is not a date with the day first'),
        (births("1960"), '"1960" is not a date'),
        (births("30.2.1960"), "is not a date"),
        (births("60-12-11"), "two digits"),
        (births("1960-12-30T22:00:00Z"), "is not a date"),
        (births("1960,5").replace("_date", "_year"), "is not a whole number"),
        (claims("1,23457E+17;M;1960-12-31;1"), "has lost its last digits"),
    ],
)
def test_what_cannot_be_right_is_refused(read, contents, told):
    assert told in read.refusal(contents)


def test_a_count_of_days_outside_a_workbook_is_read_with_a_warning_until_its_system_is_set(read):
    assert "date_system = 1900 }, or 1904" in read.outcome(births("22281")).warnings[0]
    assert read(births("22281"))["birth_date"][0] == date(1960, 12, 31)
    assert read(births("20819"), date_system=1904)["birth_date"][0] == date(1960, 12, 31)
    assert not read.outcome(births("22281"), date_system=1900).warnings


def test_the_companys_codes_replace_the_usual_letters(read):
    assert '"M" is not known' in read.refusal(amounts("1"), codes={"sex": {"H": "male"}})
    assert read(amounts("1"), codes={"sex": {"H": "male", "M": "female"}})["sex"][0] == "female"


def test_percentages_flags_and_an_accountants_negatives(read):
    frame = read("share;result;listed\n3,5 %;(1 200,50);KYLLÄ\n0,2;7-;no\n1;−8 €;1\n", Holdings)
    assert frame.rows() == [(0.035, -1200.5, True), (0.2, -7, False), (1, -8, True)]


def test_a_rate_of_3_gets_a_question(read, project):
    assert "3 is above 1. Did you mean 0.03?" in read.refusal("share\n3\n", Holdings)
    assert "Did you mean 0.03?" in project.with_annuities(settings="discount_rate = 3").problems(2024)[0]


def test_a_dropped_total_is_a_control_of_the_rows(read):
    assert read(amounts("5", "6") + ";;;11\n", totals="drop")["amount"].to_list() == [5, 6]
    assert not read.outcome(amounts("5", "6") + "Total;;;11\n", totals="drop").warnings
    (warning,) = read.outcome(amounts("5", "6") + "Total;;;20\n", totals="drop").warnings
    assert "is 20.00, but the rows add up to 11.00" in warning


def test_a_complete_row_is_never_dropped_for_its_amount_alone(read):
    contents = amounts(1, 2, 3, 4, 5, 15)
    assert read(contents, totals="drop").height == 6
    assert "line 7 is the sum of all the rows above it" in read.outcome(contents).warnings[0]


def test_a_faulty_claim_is_never_dropped_as_a_total(read):
    contents = claims("A;M;1960-12-31;1;x", "B;M;;1;Total disability", header="claim_id;sex;birth_date;amount;line")
    assert 'line 3, column "birth_date": the cell is empty' in read.refusal(contents, totals="drop")


def test_the_total_of_all_companies_is_not_a_company(read):
    rows = "company,year,payroll,modified_payroll,result_old_age,reserve_old_age\nA,2020,9,1,1,1\nTotal,2020,9,1,1,1\n"
    assert 'line 3, column "company": the row with "Total"' in read.refusal(rows, Insurers)


def test_a_later_year_settles_nothing(read):
    rows = "year;sex;age;state;exposure;to_dead\n2024;F;50;Early retired;1,234;0\n2025;F;50;active;1,5;oops\n"
    assert "decimal = " in read.refusal(rows, Experience)
    assert read(rows, Experience, decimal=".").rows() == [(2024, "female", 50, "early_retired", 1234, 0)]


def test_options_and_what_was_detected_are_in_the_lineage(project):
    project.with_annuities("Tunnus;Sex;Birth year;Amount\n007;1;1950;1 200,50\n")
    options = '{ path = "annuities.csv", columns = { claim_id = "Tunnus" }, codes = { sex = { 1 = "male" } } }'
    project.edit("vastuu.toml", '"annuities.csv"', options).run(2024)
    lineage = str(project.api.explain("annuity_reserve", year=2024))
    for told in ("columns.claim_id = Tunnus", "codes.sex.1 = male", "semicolons", "decimal comma"):
        assert told in lineage
    assert project.table("annuity_reserves")["claim_id"].to_list() == ["007"]


@pytest.mark.parametrize(
    ("row", "header"),
    [("A;M;1950;-5", "Eläke"), ("A;M;1900;5", "Syntynyt"), ("A;X;1950;5", "sex")],
    ids=["from the reader", "from a model", "without a header of its own"],
)
def test_a_problem_names_the_column_as_the_file_does(project, row, header):
    project.with_annuities(f"claim_id;sex;Syntynyt;Eläke\n{row}\n")
    options = '{ path = "annuities.csv", columns = { birth_year = "Syntynyt", amount = "Eläke" } }'
    (problem,) = project.edit("vastuu.toml", '"annuities.csv"', options).problems(2024)
    assert problem.startswith(f'annuities.csv, line 2, column "{header}": ')
