"""Made-up rates in the layouts of statistical offices and actuarial societies must all give the same table."""

import io
from contextlib import suppress

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from rate_files import mutated, rates, read, refusal

from schemas.mortality.published import ImprovementScales, MortalityRates
from schemas.problems import InputError

MEN, WOMEN = {98: 0.312, 99: 0.345, 100: 1.0}, {98: 0.275, 99: 0.301, 100: 1.0}
BOTH = {("male", age): q for age, q in MEN.items()} | {("female", age): q for age, q in WOMEN.items()}


def lines(pattern, last=None, comma=False):
    """A line for each age. {m} and {f} are the rates, {M} and {F} the same per mille."""
    text = ""
    for age in MEN:
        rates = {"m": MEN[age], "f": WOMEN[age], "M": MEN[age] * 1000, "F": WOMEN[age] * 1000}
        shown = {key: f"{q:.4f}".replace(".", "," if comma else ".") for key, q in rates.items()}
        text += pattern.format(x=last if last and age == 100 else age, y=age + 1, **shown) + "\n"
    return text


def workbook(**sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "strings_to_numbers": True}) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number, 0, line.split(","))
    return data.getvalue()


def parquet(text):
    data = io.BytesIO()
    pl.read_csv(text.encode()).write_parquet(data)
    return data.getvalue()


def society(identity, title, *tables, kind="Annuitant Mortality"):
    head = (
        f'Table Name:,{title}\nTable Identity:,{identity}\nContent Type:,{kind}\nComments:,"Male and\nfemale lives"\n'
    )
    return head + "".join(
        f"\nTable # ,{n}\nScaling Factor:,0\nMinScaleValue:,98,1\n\n{t}" for n, t in enumerate(tables)
    )


SIDE_BY_SIDE = "Life tables, 2021\n\nMales,,,,,Females\nage,mx,qx,lx,,age,mx,qx,lx\n" + lines(
    "{x},0.5,{m},9,,{x},0.4,{f},12", "100+"
)
LAYOUTS = {
    "rows": "sex,age,qx\n" + lines("M,{x},{m}") + lines("F,{x},{f}"),
    "qx and qy": "Alter;qx;qy\n" + lines("{x};{m};{f}", comma=True) + "101;;\n102;-;-\n",
    "x and y": "x,q(x),y,q(y)\n" + lines("{x},{m},{x},{f}"),
    "sexes alone": "Age,Female,Male,Total\n" + lines("{x},{f},{m},0.3"),
    "letters": "age\tqx_w\tqx_m\n" + lines("{x}\t{f}\t{m}"),
    "sex in the header": "age,male_qx,qxFemale\n" + lines("{x},{m},{f}"),
    "per mille": "age,qx male (‰),qx female (per 1000)\n" + lines("{x},{M},{F}"),
    "unit in its own row": "age,male,female\nyears,‰,‰\n" + lines("{x},{M},{F}"),
    "side by side": SIDE_BY_SIDE + "\nSource: made up, 2024\n",
    "side by side in a workbook": {"nlt.xlsx": workbook(Notes="About these tables", Table=SIDE_BY_SIDE)},
    "centred over the columns": "Age,,Males,,,Females,\nx,qx,lx,ex,qx,lx,ex\n" + lines("{x},{m},9,2,{f},9,2"),
    "after the total": ",Persons,,Men,,Women,\nage,lx,qx,lx,qx,lx,qx\n" + lines("{x},9,0.3,9,{m},9,{f}"),
    "two rows of words": "Exact age,Male,,Female,\n"
    + ",Death probability,Number of lives" * 2
    + "\n"
    + lines('{x},{m},"1,234",{f},"2,345"'),
    "ages without a header": "Sterbetafel: Deutschland, Geschlecht\n;männlich;;weiblich;\n"
    + ";Sterbewahrscheinlichkeit [q(x)];Überlebende [l(x)]" * 2
    + "\n"
    + lines("{x} Jahre;{m};900;{f};950", comma=True)
    + "__________\nStand: 01.01.2025\n",
    "sexes under the header": "Ålder;Kvarlevande;;Dödsrisker (‰);\n;Män;Kvinnor;Män;Kvinnor\n"
    + lines("{x};900;950;{M};{F}", comma=True),
    "rows with a total": '"Geslacht";"Leeftijd";"Sterftekans (kans)"\n'
    + lines('"Totaal mannen en vrouwen";"{x} jaar";"0,3"')
    + lines('"Mannen";"{x} jaar";"{m}"', comma=True)
    + lines('"Vrouwen";"{x} jaar";"{f}"', comma=True)
    + '"Bron: verzonnen"\n',
    "one above the other": "Males\nage,qx\n" + lines("{x},{m}") + "\nFemales\nage,qx\n" + lines("{x},{f}"),
    "under one header": "age,qx\nMales\n" + lines("{x},{m}") + "Females\n" + lines("{x},{f}"),
    "a sheet each": {
        "tables.xlsx": workbook(
            Total="age,qx\n" + lines("{x},0.3"),
            Männer="age,qx\n" + lines("{x},{m}"),
            Frauen="y,qy\n" + lines("{x},{f}"),
        )
    },
    "a titled file each": {
        f"table0{number}.csv": f"Table {number}. Life table for {who}: 2021\n"
        "Age (years),Probability of dying between ages x and x + 1,Number surviving\n,qx,lx\n"
        + lines("{x}–{y}," + rate + ",900").replace("100–101", "100 and over")
        for number, who, rate in ((2, "males", "{m}"), (3, "females", "{f}"))
    },
    "a named file each": {
        f"PerLifeTables_{letter}_Hist.csv": "Period life tables\nYear,x,q(x),l(x)\n" + lines("2024,{x}," + rate + ",9")
        for letter, rate in (("M", "{m}"), ("F", "{f}"))
    },
    "a named workbook each": {
        f"{who}.xlsx": workbook(Sheet1="age,qx\n" + lines("{x}," + rate))
        for who, rate in (("men", "{m}"), ("women", "{f}"))
    },
    "spaces": {
        f"{who[0]}ltper.txt": f"Nowhere, Life tables (period 1x1), {who}\n\n  Year   Age   mx   qx\n"
        + lines("  2024   {x}   0.4   " + rate, "100+")
        for who, rate in (("Males", "{m}"), ("Females", "{f}"))
    },
    "years across": {
        "projection.xlsx": workbook(
            **{
                f"qx {who}": ",2024,2025\n" + lines("{x},0.5," + q)
                for who, q in (("mannen", "{m}"), ("vrouwen", "{f}"))
            }
        )
    },
    "ages across": {
        f"{who}.csv": "Year,98,99,100\n2025," + ",".join(map(str, table.values())) + "\n"
        for who, table in (("men", MEN), ("women", WOMEN))
    },
    "parquet": {"rates.parquet": parquet("age,qx,qy\n" + lines("{x},{m},{f}"))},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_each_sex_its_own_rates(layout):
    assert rates(LAYOUTS[layout]) == pytest.approx(BOTH, rel=1e-12)


def test_columns_names_the_rates_to_take_under_both_sexes():
    text = ",Females,,Males,\nAge,Employee,Retiree,Employee,Retiree\n97,0.1,,0.1,\n" + lines("{x},,{f},,{m}")
    assert rates(text, columns={"qx": "Retiree"}) == BOTH


def test_settings_that_take_one_column_for_both_sexes_still_do():
    text = "age,qx,qy\n" + lines("{x},{m},{f}")
    assert rates(text, ignore=["qy"]) == {(None, age): q for age, q in MEN.items()}
    assert rates(text, "sex", "titled_sex", "age", columns={"qx": "qy"}) == {
        (None, "female", age): q for age, q in WOMEN.items()
    }


def test_a_title_gives_a_lone_table_no_sex_but_a_setting_does():
    text = "Life table: Males\nage,qx\n100,1\n"
    found = [list(rates(text, "sex", "titled_sex", **options)) for options in ({}, {"sex": "male"}, {"sex": "both"})]
    assert found == [[(None, "male")], [("male", None)], [(None, None)]]
    assert list(rates(text.replace("Males", "Males and females"), "sex", "titled_sex")) == [(None, None)]


def test_files_that_would_overlap_are_named_after_themselves():
    files = {"healthy.csv": "age,qx\n99,0.2\n", "disabled.csv": "age,qx\n99,0.4\n"}
    assert rates(files, "name") == {("healthy",): 0.2, ("disabled",): 0.4}


def test_sheets_for_several_periods_are_never_mixed():
    file = {"nlt.xlsx": workbook(New=SIDE_BY_SIDE, Old=SIDE_BY_SIDE.replace("0.312", "0.9"))}
    assert 'sheet = "New"' in refusal(file)
    assert rates(file, sheet="new") == rates(file, sheets=["New"]) == BOTH


def test_select_rates_are_read_from_the_societys_export_and_from_a_sheet_with_its_ultimate_column():
    expected = {(98, 1): 0.1, (98, 2): 0.2, (99, 1): 0.3, (100, None): 0.5, (101, None): 1}
    export = society(9001, "Made up", "Row\\Column,1,2\n98,0.1,0.2\n99,0.3,\n", "Row\\Column,1\n100,0.5\n101,1\n")
    assert rates(export, "age", "duration") == expected
    assert set(rates(export, "name")) == {("9001",)}
    assert "the column is missing" in refusal("Age,1,2\n98,0.1,0.2\n", ImprovementScales)
    assert rates("Iss. Age,1,2,Ult.,Att. Age\n98,0.1,0.2,0.5,100\n99,0.3,,1,101\n", "age", "duration") == expected


def test_a_scale_by_age_and_year_is_read_from_a_sheet_for_each_sex():
    sheet = "Made-up scale\n,2035,2036+\n≤ 20,{},0.01\n21,-0.02,0.01"
    file = {"scale.xlsx": workbook(Male=sheet.format(0.03), Female=sheet.format(0.04))}
    rows = read(file, ImprovementScales).tables[ImprovementScales].filter(year=2035)
    expected = [("male", 20, 0.03), ("male", 21, -0.02), ("female", 20, 0.04), ("female", 21, -0.02)]
    assert rows.select("sex", "age", "improvement").rows() == expected


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("age,qx\n" + lines("{x},{M}"), "At age 98, 312 means 0.312 if per mille. Check"),
        ("age,qx\n64,1.05\n65,1.2\n66,100\n", "At age 65, 1.2 means 0.012 if per cent. Check"),
        ("age,qx\n64,10.5\n65,12\n66,13\n", "means 0.12 if per cent, or 0.012 if per mille"),
        ("age,male,female\n0,100000,100000\n1,99000,99500\n2,98000,99000\n", "not probabilities of death"),
        ("age,qx,qy\n1,0.1,0.1\n2,0.1,\n3,1,1\n", 'line 3, column "qy": the cell is empty'),
        ("age,qx\n1,0.1\n2,x\n", 'line 3, column "qx": "x" is not a number'),
        ("age,qx\n0-1,0.1\n1-5,0.1\n5-10,0.1\n", '"1-5" is not a whole number'),
        ("age,qx\n1,0,1\n2,0,2\n", "line 2: the row has 3 cells and the header has 2"),
        ("age,qx,mx\n1,0.1,0.1\n2,0.2\n", "line 3: the row has 2 cells"),
        ("age,qx,qx\n1,0.1,0.1\n", "the header has it twice"),
        ("1,0.1\nage,qx\n2,0.2\n", "the header is below it"),
        ("age,mx\n1,0.1\n", 'column "qx": the column is missing'),
        ("Age,Males,Females\nx,mx,mx\n1,0.1,0.1\n", "the column is missing"),
        ("age,qx\n1,0.1\nage,qx\n1,0.2\n", "Give each table once"),
        ("age,qx\n", "there are no rows"),
        ("", "the file is empty"),
        (society(1, "T-3", "Row\\Column,1\n20,0.1\n", kind="Termination Voluntary"), '"Termination Voluntary"'),
    ],
)
def test_a_file_that_leaves_any_rate_in_doubt_is_refused(text, told):
    assert told in refusal(text)


@pytest.mark.parametrize(
    ("header", "rate", "told"),
    [
        ("qx", lambda q: 100 * q, "about 100 times ordinary mortality"),
        ("qx (‰)", lambda q: q, "about 1/1,00"),
        ("male", lambda q: 1 - q, "chances of survival"),
        ("qx", lambda q: 10 * q, None),
    ],
)
def test_rates_at_a_level_that_no_people_have_get_a_warning(header, rate, told):
    rows = "".join(f"{age},{rate(0.01 * 1.0997 ** (age - 65)):.9f}\n" for age in range(20, 61))
    assert [told in warning for warning in read(f"age,{header}\n{rows}").warnings] == ([True] if told else [])


def test_central_death_rates_do_not_pass_for_probabilities_in_silence():
    (warning,) = read("age,mx,lx\n99,0.4,100\n", columns={"qx": "mx"}).warnings
    assert "q = m/(1 + m/2)" in warning


def test_following_the_remedy_for_unmarked_per_mille_gives_the_right_rates():
    text = "age,male,female\n" + lines("{x},{M},{F}")
    assert 'units = { qx = "per mille" }' in refusal(text)
    assert rates(text, units={"qx": "per mille"}) == pytest.approx(BOTH, rel=1e-12)


def test_years_of_birth_do_not_pass_for_calendar_years_in_silence():
    (warning,) = read("Cohort life tables\nYear,x,q(x)\n1950,99,0.3\n").warnings
    assert "years of birth" in warning


SAMPLES = [each for layout in LAYOUTS.values() for each in (layout.values() if isinstance(layout, dict) else [layout])]


@settings(max_examples=80)
@given(st.sampled_from(SAMPLES), st.data())
def test_a_file_with_its_bytes_mutated_is_read_or_refused(sample, data):
    with suppress(InputError):
        assert read(mutated(sample, data)).tables[MortalityRates]["qx"].is_between(0, 1).all()
