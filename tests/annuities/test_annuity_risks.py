import fastexcel
import numpy as np
import pytest
from scratch import TARIFF

from actuarial.annuities.smith_wilson import extrapolated
from actuarial.annuities.solvency import basic_curve, relative_shock
from actuarial.interest import Curve
from schemas.annuities.risks import SolvencyShocks

CLAIMS = "claim_id,sex,birth_year,amount,line\nA,male,1990,100,partial\nB,female,1940,300,full\n"
WORKBOOK = "data/eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx"
QUARTERLY = "payments_a_year = 4\n"


def risks(project, rate=0.03, settings="", year=2012):
    project.with_annuities(CLAIMS, f"{QUARTERLY}discount_rate = {rate}\n[annuities.risks]\n{settings}").run(year)
    return dict(project.table("annuity_risks").select("risk", "stressed").rows())


def reserve(project, rate, multiplier=1.0):
    project.with_annuities(CLAIMS, f"{QUARTERLY}discount_rate = {rate}")
    project.edit("vastuu.toml", "b = 0.095", f"b = 0.095\nmultiplier = {multiplier}").run(2012)
    return project.figure("annuity_reserve")


def test_shifts_duration_and_convexity_agree_with_runs_at_other_rates(project):
    stressed = risks(project, settings="rate_shifts = [-0.0001, 0.0001]")
    value, macaulay, modified, convexity = (
        project.figure(f"annuity_{name}") for name in ("reserve", "duration", "modified_duration", "convexity")
    )
    down, up = reserve(project, 0.0299), reserve(project, 0.0301)
    assert (stressed["interest_-1bp"], stressed["interest_+1bp"]) == pytest.approx((down, up), rel=1e-12)
    assert modified == pytest.approx((down - up) / 2e-4 / value, rel=1e-4)
    assert convexity == pytest.approx((down + up - 2 * value) / 1e-8 / value, rel=1e-4)
    assert macaulay == pytest.approx(1.03 * modified)


def test_the_standard_formula_at_a_negative_rate(project):
    stressed = risks(project, rate=-0.002)
    assert stressed["solvency_interest_down"] == project.figure("annuity_reserve")
    assert stressed["solvency_interest_up"] == pytest.approx(reserve(project, 0.008), rel=1e-12)


def test_dated_shocks_apply_from_their_year(project):
    shocks = """
        [annuities.risks.solvency]
        long_rates = 0.5
        rates_up = [0.5]
        rates_down = [{ from = 2000, value = [0.1] }, { from = 2012, value = [0.5, 0.5] }]
    """
    stressed = risks(project, 0.04, shocks)
    assert stressed["solvency_interest_up"] == pytest.approx(reserve(project, 0.06), rel=1e-12)
    assert stressed["solvency_interest_down"] == pytest.approx(reserve(project, 0.02), rel=1e-12)
    assert stressed["solvency_longevity"] == pytest.approx(reserve(project, 0.04, multiplier=0.8), rel=1e-12)


def test_the_default_shocks_are_those_of_eiopas_workbook(shared):
    book = fastexcel.read_excel(shared / WORKBOOK)
    t, _, down, up = book.load_sheet("Shocks", header_row=None, skip_rows=10, dtypes="float").to_polars().to_numpy().T
    ours = SolvencyShocks()
    assert np.array_equal(t, np.arange(1, 151))
    assert relative_shock(t, ours.rates_up, ours.long_rates) == pytest.approx(up, abs=1e-12)
    assert relative_shock(t, ours.rates_down, ours.long_rates) == pytest.approx(down, abs=1e-12)


def test_the_default_shocks_are_not_used_silently_once_they_are_out_of_date(project):
    risks(project, year=2027)
    (warning,) = project.last.warnings
    assert warning.startswith("The Solvency II interest shocks change in 2027")


def test_revision_falls_on_the_lines_that_can_be_revised(project):
    stressed = risks(project, settings='revision = 0.2\nrevisable_lines = ["partial"]\nunreported = 0.05')
    partial, full = project.table("annuity_reserves")["reserve"]
    assert stressed["revision"] == pytest.approx(1.2 * partial + full)
    assert stressed["solvency_revision"] == pytest.approx(1.03 * partial + full)
    assert stressed["unreported"] == pytest.approx(1.05 * (partial + full))
    assert stressed["lifetimes"] == pytest.approx(partial + full + 2.5758293 * project.figure("annuity_lifetimes_sd"))
    (problem,) = project.edit("vastuu.toml", "partial", "partail").problems(2012)
    assert 'no claim has the line "partail". Did you mean "partial"?' in problem


def eiopas_euro_curves(shared):
    book = fastexcel.read_excel(shared / WORKBOOK)
    sheets = (
        book.load_sheet(name, header_row=None, skip_rows=10, dtypes="float")
        for name in ("RFR_spot_no_VA", "RFR_spot_with_VA")
    )
    return [Curve(*sheet.to_polars()[:150, :2].to_numpy().T) for sheet in sheets]


def test_eiopas_curves_can_be_rebuilt_from_their_liquid_rates(shared):
    basic, adjusted = eiopas_euro_curves(shared)
    assert extrapolated(basic, 20, 0.033, 0.073632).rates == pytest.approx(basic.rates, abs=0.26e-4)
    liquid = Curve(basic.maturities[:20], basic.rates[:20])
    assert basic_curve(adjusted, liquid).rates == pytest.approx(basic.rates, abs=1e-4)


def test_shocks_and_the_risk_margin_leave_out_the_volatility_adjustment(project):
    """One payment of 1,000 in two years, to a man of 70, on a basic rate of 2% and an adjustment of 1%."""
    claims = "claim_id,sex,birth_year,amount,start_date,end_date\nA,male,1957,1000,2029-01-01,2029-12-31\n"
    shocks = "rates_up = [0.5]\nrates_down = [0.5]\nlong_rates = 0.5\nadds_up = [0.02, 0.01]\nadds_down = [0.03, 0.02]"
    settings = '[annuities]\nmortality = "tariff"\ndiscount_rate = "yield_curve"\nexpenses.share = 0.1'
    settings += f"\n[annuities.risks.solvency]\n{shocks}\nrate_floors = [-0.005]"
    curve = "maturity,rate,basic_rate\n1,0.03,0.02\n5,0.03,0.02\n"
    project.settings(TARIFF, settings, annuities=claims, yield_curve=curve).run(2027)
    stressed = dict(project.table("annuity_risks").select("risk", "stressed").rows())
    q = -np.expm1(-5e-5 / 0.095 * np.exp(0.095 * np.array([70, 71])) * np.expm1(0.095))
    paid = 1100 * np.prod(1 - q)
    assert (stressed["solvency_interest_up"], stressed["solvency_interest_down"]) == pytest.approx(
        (paid / 1.05**2, paid / 1.005**2)
    )
    longer, costlier, revised = 1100 * np.prod(1 - 0.8 * q) - paid, paid / 11 * (1.1 * 1.01 - 1), 0.03 * paid
    charges = np.array([longer, costlier, revised])
    life = np.sqrt(charges @ [[1, 0.25, 0.25], [0.25, 1, 0.5], [0.25, 0.5, 1]] @ charges)
    assert stressed["solvency_expense"] == pytest.approx((paid + costlier) / 1.03**2)
    assert project.figure("solvency_life_scr") == pytest.approx(life / 1.03**2)
    scr = (life + 0.0045 * paid) / 1.02**2
    assert project.figure("solvency_risk_margin") == pytest.approx(0.0475 * (scr / 1.02 + 0.96 * scr * 1.02 / 1.02**2))
