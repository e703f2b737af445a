from datetime import date

import fastexcel
import polars as pl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from reports import AWKWARD, number_formats, workbook_of, xml_parts
from scratch import CLAIMS

from reporting.workbook.book import Book
from vastuu import Project
from warehouse.lineage import LINEAGE_TABLES


def read(workbook, sheet, like):
    """By calamine, which shares no code with the writer."""
    kinds = {pl.String: "string", pl.Float64: "float", pl.Int64: "int", pl.Boolean: "boolean", pl.Date: "date"}
    dtypes = {name: kinds[type(dtype)] for name, dtype in like.schema.items()}
    return pl.DataFrame(fastexcel.read_excel(workbook).load_sheet(sheet, dtypes=dtypes, use_columns=like.columns))


def provenance(workbook):
    cells = pl.DataFrame(fastexcel.read_excel(workbook).load_sheet("Provenance", header_row=None, dtypes="string"))
    return [cell for row in cells.rows() for cell in row if cell]


def bytes_of(frame):
    book = Book()
    book.add_table("table", frame, {})
    return book.close()


def test_every_table_has_a_sheet_that_holds_it_exactly(project):
    project.with_annuities(CLAIMS.replace("F40", "007")).run(2012)
    workbook = workbook_of(project)
    for name in {*project.table("step_tables")["table_name"], *LINEAGE_TABLES}:
        table = project.table(name)
        assert_frame_equal(read(workbook, name, table), table, check_exact=True, check_dtypes=table.height > 0)
    assert "007" in read(workbook, "annuities", project.table("annuities"))["claim_id"]
    assert any(project.table("step_files")["sha256"][0] in cell for cell in provenance(workbook))


def test_numbers_are_formatted_by_their_unit(project):
    project.with_annuities().run(2012)
    workbook = workbook_of(project)
    flows, columns = number_formats(workbook, "annuity_cash_flows"), project.table("annuity_cash_flows").columns
    by_name = {name: flows[f"{letter}2"] for name, letter in zip(columns, "ABCDEFGH", strict=False)}
    assert [by_name[name] for name in ("year", "discount_factor", "present_value")] == ["0", "#,##0.0000", "#,##0.00"]
    assert number_formats(workbook, "annuities")["A2"] == "@"
    row = project.table("key_figures")["figure"].index_of("annuity_reserve") + 2
    assert number_formats(workbook, "key_figures")[f"B{row}"] == "#,##0.00"


@given(
    st.lists(
        st.tuples(
            st.none() | st.text(st.characters(codec="utf-8", exclude_characters="\ufffe\uffff"), min_size=1),
            st.none() | st.floats(allow_nan=False, allow_infinity=False),
            st.none() | st.dates(date(1900, 3, 1), date(2400, 1, 1)),
            st.booleans(),
        ),
        min_size=1,
    )
)
@example([(text, 0.0, None, True) for text in ("_x0041_", "<r>a</r>", " a\r\n", "\x00", "=A1", "]]>")])
def test_any_cell_is_read_back_as_it_was_written(rows):
    frame = pl.DataFrame(rows, schema={"text": str, "number": float, "day": pl.Date, "flag": bool}, orient="row")
    assert read(bytes_of(frame), "table", frame).rows() == rows


def test_a_date_before_excels_calendar_is_written_as_text():
    workbook = bytes_of(pl.DataFrame({"born": [date(1899, 12, 1)]}))
    assert read(workbook, "table", pl.DataFrame(schema={"born": str})).item() == "1899-12-01"


@pytest.mark.parametrize("text", [AWKWARD, "<r><t>a</t></x></r>", "https://example.invalid/", "{=A1}"])
def test_the_users_text_is_neither_a_formula_nor_a_link_nor_markup(project, text):
    project.with_annuities(CLAIMS.replace("F40", text), f"discount_rate = 0.03\n[project]\ntitle = '{text}'").run(2012)
    workbook = workbook_of(project)
    assert text in read(workbook, "annuities", project.table("annuities"))["claim_id"]
    assert provenance(workbook)[0] == text
    parts = xml_parts(workbook).values()
    assert not [each for part in parts for each in part.iter() if each.get("TargetMode")]
    assert not [each for part in parts for each in part.iterfind(".//{*}f") if text.strip("={}") in each.text]


def test_a_table_too_long_for_excel_is_named_and_never_cut_short(project, monkeypatch):
    monkeypatch.setattr("reporting.workbook.contents.MOST_ROWS", 1000)
    project.with_annuities().run(2012)
    workbook = workbook_of(project)
    assert "projected_mortality" not in fastexcel.read_excel(workbook).sheet_names
    (told,) = (cell for cell in provenance(workbook) if "too long for Excel" in cell)
    assert "vastuu show projected_mortality --version 2012.1 --format csv" in told
    parquet = pl.read_parquet(project.folder / told.rpartition("Parquet: ")[2])
    assert_frame_equal(parquet, project.table("projected_mortality"))


def test_a_text_too_long_for_a_cell_is_not_cut_short(project):
    project.with_annuities(settings=f"discount_rate = {{ value = 0.03, reason = '{'x' * 40_000}' }}").run(2012)
    workbook = workbook_of(project)
    assert "assumptions" not in fastexcel.read_excel(workbook).sheet_names
    assert any("too long for a cell" in cell for cell in provenance(workbook))


def test_a_run_leaves_a_long_table_to_the_report_command_and_the_others_to_all_tables(project, vastuu, monkeypatch):
    def sheets(*options):
        assert vastuu("report", "--year", 2012, "--project", project.folder, *options).status == 0
        return fastexcel.read_excel(workbook).sheet_names

    monkeypatch.setattr("reporting.published.MOST_ROWS_OF_A_RUN", 2)
    _, workbook = Project(project.with_annuities().folder).run(2012, direct=True).reports
    assert "annuity_reserves" not in fastexcel.read_excel(workbook).sheet_names
    assert any("vastuu report --version 2012.1" in cell for cell in provenance(workbook))
    working = sheets()
    assert working[:3] == ["Summary", "key_figures", "annuity_reserves"]
    assert {"projected_mortality", "annuities", "steps"} <= {*sheets("--all-tables")} - {*working}


def test_a_claims_row_has_all_that_its_reserve_is_made_of(project):
    project.with_annuities(settings="discount_rate = 0.03\n[annuities.expenses]\nper_claim = 40").run(2012)
    workbook = workbook_of(project, all_tables=False)
    rows = fastexcel.read_excel(workbook).load_sheet("annuity_reserves").to_polars()
    assert rows.select("claim_id", "birth_year", "age", "amount", "amount_after_step").row(0) == (
        "F40",
        1972,
        40,
        8500,
        7000,
    )
    assert rows["reserve_by_hand"].to_list() == pytest.approx(rows["reserve"].to_list(), rel=1e-12)
    cells = {f"{letter}2": value for letter, value in zip("ABCDEFGHIJKLMNOP", rows.row(0), strict=False)}
    formula = xml_parts(workbook)["xl/worksheets/sheet3.xml"].find(".//{*}f").text
    spreadsheet = {"IF": lambda test, yes, no: yes if test else no, "ISBLANK": lambda cell: cell is None}
    assert eval(formula, spreadsheet | cells) == pytest.approx(rows["reserve"][0], rel=1e-12)
