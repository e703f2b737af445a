import io
import re
import zipfile
from datetime import date

import pytest

from schemas.yield_curve import YieldCurve

HEADER = ["claim_id", "sex", "birth_date", "amount", "amount_after_step"]
BORN = date(1960, 12, 31)
CLAIM = ["A", "male", BORN, 1, 2]


def formula(value):
    return lambda book, sheet, row, column: sheet.write_formula(row, column, "=X1/X2", None, value)


def formatted(value, pattern):
    return lambda book, sheet, row, column: sheet.write(row, column, value, book.add_format({"num_format": pattern}))


def with_cell(name, cell):
    return {"Claims": [HEADER, [cell if each == name else value for each, value in zip(HEADER, CLAIM, strict=True)]]}


def test_the_sheet_is_the_one_named_or_the_only_one_that_fits(read, workbook):
    sheets = {"Read me": [["Notes", chart_sheet]], "Empty": [], "2024": [HEADER, CLAIM]}
    assert 'Read from the sheet "2024"' in read.outcome(workbook(sheets)).notes[0]
    both = workbook({**sheets, "2023": [HEADER, ["B", *CLAIM[1:]]]})
    assert 'several sheets have the table\'s columns: "2024", "2023". Set ' in read.refusal(both)
    assert read(both, sheet="2023")["claim_id"][0] == "B"
    assert 'there is no sheet "Red me". Did you mean "Read me"?' in read.refusal(both, sheet="Red me")


def chart_sheet(book, *_):
    chart = book.add_chart({"type": "line"})
    chart.add_series({"values": "=Empty!$A$1:$A$2"})
    book.add_chartsheet().set_chart(chart)


@pytest.mark.parametrize(
    ("name", "cell", "told"),
    [
        ("amount_after_step", formula("#DIV/0!"), '"#DIV/0!" is a spreadsheet\'s error'),
        ("claim_id", formula("#N/A"), '"#N/A" is a spreadsheet\'s error'),
        ("amount_after_step", formula(""), "the formula has no saved value"),
        ("amount", formula(0), "the formula has no saved value"),
        ("amount", date(2024, 5, 1), "is not a number"),
        ("amount", True, "is not a number"),
        ("amount", "1.234", "a decimal mark or a thousands separator"),
        ("birth_date", 1960, "is not a date"),
        ("claim_id", 1234567890123456, "has lost its last digits"),
    ],
)
def test_a_cell_that_only_seems_to_hold_a_value_is_refused(read, workbook, name, cell, told):
    refusal = read.refusal(workbook(with_cell(name, cell), corner=(2, 1)))
    assert refusal.startswith(f'file, sheet "Claims", line 4, column "{name}"')
    assert told in refusal
    assert "\n" not in refusal


@pytest.mark.parametrize(
    ("name", "cell", "value"),
    [
        ("claim_id", 7, "7"),
        ("claim_id", formatted(7, "000"), "007"),
        ("claim_id", "NULL", "NULL"),
        ("amount", 1.234, 1.234),
        ("amount", formatted(1234.567890123456, "#,##0 €"), 1234.567890123456),
        ("amount", formula(12.5), 12.5),
        ("amount", "1 234,5", 1234.5),
        ("birth_date", 20819, BORN),
        ("birth_date", "31.12.1960", BORN),
    ],
)
def test_a_cell_is_read_in_full_and_in_the_workbooks_date_system(read, workbook, name, cell, value):
    assert read(workbook(with_cell(name, cell), date_1904=True))[name][0] == value


def repacked(data, old, new):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as given, zipfile.ZipFile(buffer, "w") as changed:
        for name in given.namelist():
            changed.writestr(name, re.sub(old, new, given.read(name)))
    return buffer.getvalue()


@pytest.mark.parametrize("calculation", [b'calcMode="manual" calcOnSave="0"', b'calcCompleted="0"'])
def test_a_zero_is_no_value_in_a_workbook_that_was_saved_without_calculating(read, workbook, calculation):
    zero, other = (
        repacked(workbook(with_cell("amount_after_step", formula(value))), b'fullCalcOnLoad="1"', calculation)
        for value in (0, 5)
    )
    assert "the formula has no saved value" in read.refusal(zero)
    assert "may not have been calculated" in read.outcome(other).warnings[0]


def test_formulas_that_are_all_zero_are_doubted_where_the_workbook_says_nothing(read, workbook):
    silent = repacked(workbook(with_cell("amount_after_step", formula(0))), b"<calcPr[^>]*>", b"")
    assert "may not have been calculated" in read.outcome(silent).warnings[0]
    assert not read.outcome(silent, ignore=["amount_after_step"]).warnings


def merged(value, down=0, across=0):
    return lambda book, sheet, row, column: sheet.merge_range(row, column, row + down, column + across, value)


def test_a_merged_cell_gives_its_value_to_every_row_that_it_covers(read, workbook):
    rows = [
        [merged("Claims", across=4)],
        [merged(name, down=1) for name in HEADER],
        [],
        ["A", merged("male", down=2), BORN, 1, merged(1.234, down=1)],
        ["B", None, BORN, 2],
        ["C", None, BORN, merged(3, across=1)],
        [merged(cell, down=1) for cell in ("D", "female", "1960-12-31", 4)],
    ]
    assert read(workbook({"Claims": rows})).drop("birth_date").rows() == [
        ("A", "male", 1, 1.234),
        ("B", "male", 2, 1.234),
        ("C", "male", 3, 3),
        ("D", "female", 4, None),
    ]


def test_a_format_that_shows_a_unit_does_not_apply_it_twice(read, workbook):
    rows = [["maturity", "rate (%)"], [1, formatted(0.021, "0.0%")], [2, 2.2], [3, formatted(2.3, '0.0"%"')]]
    assert read(workbook({"Curve": rows}), YieldCurve)["rate"].to_list() == [0.021, 0.022, 0.023]
    claims = workbook({"Claims": [[*HEADER[:3], "amount (1000 EUR)"], [*CLAIM[:3], formatted(12_000, "#,##0,")]]})
    assert "shows the numbers smaller than they are stored" in read.refusal(claims)
    assert read(claims, units={"amount": "plain"})["amount"][0] == 12_000


def test_text_far_below_numbers_is_not_lost(read, workbook):
    rows = [[f"C{number}", *CLAIM[1:]] for number in range(2100)]
    rows[-1][-1] = "2,5"
    rows[0][-1] = 1.125
    amounts = read(workbook({"Claims": [HEADER, *rows]}))["amount_after_step"]
    assert (amounts[0], amounts[-1]) == (1.125, 2.5)


def test_dates_that_excel_may_have_swapped_get_a_warning(read, workbook):
    rows = [["A", "male", date(1960, 3, 4), 1, 2], ["B", "male", "25/04/1960", 1, 2]]
    assert "may have swapped" in read.outcome(workbook({"Claims": [HEADER, *rows]})).warnings[0]


def test_cells_need_not_give_their_places(read, workbook):
    assert read(repacked(workbook({"Claims": [HEADER, CLAIM]}), rb' r="\w+"', b"")).rows() == [tuple(CLAIM)]


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_laid_out(read, workbook):
    stray = with_cell("amount", lambda book, sheet, *_: sheet.write("XFD5000", 1))
    assert "cells from A1 to the last one in use" in read.refusal(workbook(stray))
