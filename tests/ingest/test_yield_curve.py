from datetime import date

import pytest
from samples import SHEET

from engine.step import ReceivedFile
from schemas.problems import InputError
from schemas.yield_curve import CurveSource, YieldCurve
from tasks.ingest.yield_curve import read_yield_curve

WORKBOOK, RESAVED = "EIOPA_RFR_20251231_Term_Structures.xlsx", "2022-12_Curves_no_VA.csv"
PLAIN = "maturity,rate\n1,0.01\n2,0.02\n3,0.03\n"


def read(text, name="curve-2024.csv", year=2024, **settings):
    file = ReceivedFile(name, text if isinstance(text, bytes) else text.encode())
    return read_yield_curve([file], CurveSource(path=name, **settings), year)


def published(shared, name, year, **settings):
    return read((shared / "data/eiopa" / name).read_bytes(), name, year, **settings)


def rates(outcome):
    return dict(outcome.tables[YieldCurve].select("maturity", "rate").rows())


@pytest.mark.parametrize(
    ("name", "year", "settings", "first", "last", "said"),
    [
        (WORKBOOK, 2025, {"area": "Euro"}, 0.02076, 0.03305, "(EUR_31_12_2025_SWP_LLP_20_EXT_40_UFR_3.30), without"),
        (WORKBOOK, 2025, {"area": "bulgaria", "volatility_adjustment": True}, 0.02046, 0.033, "of 2 basis points"),
        (RESAVED, 2022, {"area": "Croatia"}, 0.02494, 0.03614, "Croatia, without the volatility adjustment"),
    ],
)
def test_eiopas_files(shared, name, year, settings, first, last, said):
    outcome = published(shared, name, year, **settings)
    curve = rates(outcome)
    assert (list(curve), curve[1], curve[150]) == (list(range(1, 151)), first, last)
    assert said in " ".join(outcome.notes)
    assert not outcome.warnings


@pytest.mark.parametrize(
    ("name", "year", "settings", "said"),
    [
        (
            WORKBOOK,
            2024,
            {"area": "Euro"},
            "the curve is of 2025-12-31, as the file says, and the valuation date is 2024",
        ),
        (WORKBOOK, 2025, {"area": "Euro", "sheet": "Spot_NO_VA_shock_UP"}, "the shocked sheets hold formulas"),
        (RESAVED, 2024, {"area": "Euro"}, "the curve is of 2022-12-31, to judge by the file's name"),
        (RESAVED, 2022, {}, 'area = "Euro"'),
        (RESAVED, 2022, {"area": "Finnland"}, 'Did you mean "Finland"?'),
        (RESAVED, 2022, {"area": "Euro", "volatility_adjustment": True}, "is without the volatility adjustment"),
    ],
)
def test_eiopas_files_are_refused_for_their_true_reason(shared, name, year, settings, said):
    with pytest.raises(InputError) as caught:
        published(shared, name, year, **settings)
    assert said in str(caught.value)


def test_the_curve_with_the_adjustment_brings_the_basic_one(shared):
    curve = published(shared, WORKBOOK, 2025, area="Euro", volatility_adjustment=True).tables[YieldCurve]
    assert curve["basic_rate"].gather([0, 149]).to_list() == [0.02076, 0.03305]
    sheet = SHEET.replace("LLP;20", "LLP;1")
    assert read(sheet, area="Euro").tables[YieldCurve]["basic_rate"].to_list() == [0.0227, None]


@pytest.mark.parametrize("wanted", [None, False, True])
@pytest.mark.parametrize("identifier", ["EUR_31_12_2024_", "EUR__"])
def test_eiopas_earlier_layouts(wanted, identifier):
    sheet = SHEET.replace("alpha", "alpha_fit").replace("VA;23", "VA;0").replace("EUR_31_12_2024_", identifier)
    outcome = read(sheet, area="Euro", volatility_adjustment=wanted)
    assert (rates(outcome), outcome.warnings) == ({1: 0.025, 2: 0.0275}, ())


def test_a_month_without_its_zero_dates_the_curve():
    with pytest.raises(InputError, match="the curve is of 2024-06-30, as the file says"):
        read(SHEET.replace("31_12", "30_6"), area="Euro")


def test_an_area_is_found_by_its_other_name_and_may_have_high_rates():
    text = "Country,Euro,Austria,Türkiye\n1,0.02,0.02,0.41\n150,0.03,0.03,0.08\n"
    assert rates(read(text, area="Turkey")) == {1: 0.41, 150: 0.08}


@pytest.mark.parametrize(
    "text",
    [
        "maturity,rate\n0,\n1,2.236%\n2,2.093%\n",
        "maturity;rate (%)\n0;0\n1;2,236\n2;2,093 %\n",
        "maturity (months);rate, bp\n0,0;250\n12;223,6\n24;209,3\n",
        "maturity,rate\n0Y,0.03\n12M,223.6bp\n2Y,20.93‰\n",
    ],
)
def test_a_plain_curve_in_any_unit_and_from_maturity_zero(text):
    assert rates(read(text)) == {1: 0.02236, 2: 0.02093}


def test_a_curve_of_the_years_of_zero_interest_in_unmarked_per_cent_is_doubted():
    assert 'head them "rate (%)"' in read("maturity,rate\n1,-0.21\n20,0.15\n").warnings[0]


def test_the_maturities_need_not_come_first():
    assert rates(read("Austria,Euro,Country\n0.02,0.021,1\n", area="Euro")) == {1: 0.021}


def test_a_sheet_saved_as_csv():
    outcome = read(SHEET, "sheet.csv", area="Austria")
    assert rates(outcome) == {1: -0.00125, 2: 0}
    assert "The curve is of 2024-12-31, as the file says." in outcome.notes


@pytest.mark.parametrize(
    ("text", "settings", "said"),
    [
        (SHEET, {"area": "Euro", "as_of": date(2024, 11, 30)}, "says that its curve is of 2024-12-31"),
        (SHEET.replace("2,750 %", ""), {"area": "Euro"}, 'line 8, column "rate": the cell is empty'),
        (SHEET.replace(" %", ""), {"area": "Euro"}, "2.75 would be 275%"),
        ("Euro,Austria,Term\n0.02,0.021,1\n", {"area": "Austria"}, "0.02 is not a whole number of years"),
        (PLAIN.replace("0.03", "0.3"), {}, 'line 4, column "rate": 0.3 would be 30%'),
        (PLAIN.replace("2,", "1,"), {}, "maturity 1 is already on line 2"),
        (PLAIN, {"volatility_adjustment": True}, "is not EIOPA's table"),
    ],
)
def test_a_doubtful_curve_is_refused(text, settings, said):
    with pytest.raises(InputError) as caught:
        read(text, **settings)
    assert said in str(caught.value)


@pytest.mark.parametrize("name", ["2023/curve 31.12.2024.csv", "c20241231.csv", "2024-12.csv", "curve-2024.csv"])
def test_a_name_can_date_the_curve(name):
    assert not read(PLAIN, name).warnings


@pytest.mark.parametrize("name", ["curve 30.9.2024.csv", "c20241130.csv", "2024-06.csv", "curve-2023.csv"])
def test_a_curve_of_another_date_needs_a_setting(name):
    with pytest.raises(InputError, match=r"to use this one, set .*as_of"):
        read(PLAIN, name)
    assert not read(PLAIN, name, as_of=date(2024, 12, 31)).warnings


def test_an_undated_curve_and_one_admitted_from_another_date_are_warned_of():
    assert "nothing says that this is the curve of 2024-12-31" in read(PLAIN, "curve.csv").warnings[0]
    assert "the curve is of 2024-11-30, and the" in read(PLAIN, as_of=date(2024, 11, 30)).warnings[0]


def test_annuities_are_discounted_on_the_curve(project):
    curve = '[inputs.yield_curve]\npath = "curve.csv"\nas_of = 2012-12-31'
    project.with_annuities(settings=f'discount_rate = "yield_curve"\n[annuities.risks]\n{curve}')
    (warning,) = project.write("curve.csv", "maturity;rate\n3;0,03\n1;0,01\n").run(2012).warnings
    assert warning.startswith("The yield curve ends at 3 years.")
    flows, forward = project.table("annuity_cash_flows"), (1.03**3 / 1.01) ** 0.5
    factors = [1 / 1.01 / forward**k for k in range(flows.height)]
    assert flows["discount_factor"].to_list() == pytest.approx(factors, rel=1e-12)
    assert project.figure("annuity_reserve") == pytest.approx(
        (flows["expected_payment"] * flows["discount_factor"]).sum()
    )
