import numpy as np
import polars as pl
import pytest

from vastuu.examples.equalisation import EXAMPLE, employer_classes, insurers

HISTORY, CLASSES = insurers(2024), employer_classes(2024)
LINES = ["old_age", "disability", "premium_loss"]
CORRELATIONS = """
[equalisation.employers]
correlations = { old_age_disability = -0.4, old_age_premium_loss = -0.1, disability_premium_loss = 0.6 }
"""
MATRIX = """
[equalisation.employers.matrix]
weights = { old_age = 0.04, disability = 0.91, premium_loss = 0.05 }
need_ratios = { old_age = 1, disability = 1.3, premium_loss = 6 }
"""
MULTINORMAL = """
[equalisation.employers.multinormal]
small = { mean = 0.00209, deviations = { old_age = 0.0004449, disability = 0.0060343, premium_loss = 0.0015515 } }
large = { mean = 0.001618, deviations = { old_age = 0.0004449, disability = 0.0046417, premium_loss = 0.0002986 } }
"""
REFUND = """
[equalisation.employers.refund]
small_reserve = 1673e6
small_payroll = 20912.5e6
large_reserve = 213e6
large_payroll = 11210.5e6
discounts = 1002e6
need_ratio = 1.3
interest_factor = 1.3762
"""
MERGED = "[equalisation.merged_buffers]\ninvestment_need = 4e9\nsolvency_capital = 20e9\n"


def test_the_2013_reports_parameters_give_its_ratios_and_refund(project):
    parts = CORRELATIONS, MATRIX, MULTINORMAL, REFUND, MERGED, "underwriting_need = 3e9"
    project.settings(*parts, insurers=HISTORY).run(2024)
    assert project.table("equalisation_need_ratios")["basis"].to_list() == ["given", "given"]
    assert project.figure("equalisation_matrix_ratio") == pytest.approx(1.48, abs=0.005)
    assert project.figure("equalisation_multinormal_ratio") == pytest.approx(1.5, abs=0.01)
    assert project.figure("equalisation_refund") == pytest.approx(213e6, abs=0.5e6)

    refunds, refund = project.table("equalisation_refunds"), project.figure("equalisation_refund")
    payroll = HISTORY.filter(year=2024).sort("company")["modified_payroll"].to_numpy()
    reserve = project.table("equalisation_reserves").filter(year=2024)["reserve"].to_numpy()
    shares = 0.7 * payroll / payroll.sum() + 0.3 * reserve / reserve.sum()
    assert refunds["refund"].to_numpy() == pytest.approx(refund * shares)
    assert project.figure("equalisation_joint_need") == pytest.approx(5e9)
    assert project.figure("equalisation_bonus_rate") * 20e9 == pytest.approx(0.011 * (20e9 - reserve.sum()))


def test_the_demo_shows_all_five_comparisons_from_its_own_data(project):
    assert project.settings(EXAMPLE.demo, insurers=HISTORY, employer_classes=CLASSES).run(2024).warnings == []
    ratios = project.table("equalisation_need_ratios")
    assert set(ratios["model"]) == {"deviations", "decomposition", "multinormal", "matrix", "tariff"}

    rates = [pl.col(f"result_{line}") / pl.col("payroll") for line in LINES]
    small, large = (CLASSES.filter(employer_class=name).select(rates).to_numpy() for name in ("small", "large"))
    r = np.corrcoef(HISTORY.group_by("year").agg(pl.sum("payroll", "^result_.*$")).select(rates).to_numpy().T)
    s = [each.std(axis=0, ddof=1) for each in (small, large)]
    assert ratios.filter(model="deviations")["ratio"].to_numpy() == pytest.approx(s[0] / s[1])
    assert project.figure("equalisation_matrix_ratio") == pytest.approx((s[0] @ r @ s[0] / (s[1] @ r @ s[1])) ** 0.5)
    upper = (2.3263 + 2 * 2.2414) * (s[0] @ r @ s[0]) ** 0.5 - small.sum(axis=1).mean()
    assert ratios.filter(model="multinormal")["small"].item() == pytest.approx(upper, rel=1e-4)
    need = project.figure("equalisation_need_upper") * HISTORY.filter(year=2024)["payroll"].sum()
    assert project.figure("equalisation_joint_need") == pytest.approx(np.hypot(need, 14e9))


def test_discounts_by_year_leave_what_an_account_rolled_forward_with_interest_would(project):
    rates = "[equalisation]\ninterest_rate = [{ from = 1990, value = 0.06 }, { from = 2008, value = 0.03 }]"
    by_year = "comparison_year = 2005\ndiscounts = { 2006 = 134e6, 2009 = 273e6, 2011 = 149e6 }"
    refund = REFUND.replace("discounts = 1002e6", by_year).replace("interest_factor = 1.3762", "")
    project.settings(rates, refund, insurers=HISTORY).run(2010)
    account = 1673e6 - 1.3 * 213e6 / 11210.5e6 * 20912.5e6
    for rate, discount in [(0.06, 134e6), (0.06, 0), (0.03, 0), (0.03, 273e6), (0.03, 0)]:
        account = (1 + rate) * account - (1 + rate) ** 0.5 * discount
    assert project.figure("equalisation_refund") == pytest.approx(account)
    assert project.table("equalisation_refunds")["refund"].sum() == pytest.approx(account)


def test_small_employers_short_of_their_share_get_no_refund(project):
    result = project.settings(REFUND.replace("1.3\n", "2\n"), insurers=HISTORY).run(2024)
    assert project.figure("equalisation_refund") == 0
    assert any("due no refund" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("settings", "classes", "told"),
    [
        ("[equalisation.employers]", None, "there is nothing to compare"),
        (MATRIX.partition("need_ratios")[0], None, 'matrix.need_ratios": it is missing'),
        (CORRELATIONS.replace("-0.1", "0.9") + MATRIX, None, "is not a correlation matrix"),
        (REFUND.replace("1.3\n", '"tariff"\n'), None, "the tariff model is not run"),
        (REFUND.replace("1002e6", "{ 2006 = 1e6 }"), None, "Add comparison_year"),
        (REFUND.replace("1002e6", "{ 2005 = 1e6 }\ncomparison_year = 2005"), None, "is not a year after 2005"),
        (MERGED, None, 'underwriting_need": it is missing'),
        (MERGED.replace("20e9", "20") + "underwriting_need = 1", None, "is less than the equalisation reserve"),
        (CORRELATIONS, CLASSES[1:], "1995 has a row for large employers only"),
        (CORRELATIONS + "first_year = 2023", CLASSES, "needs at least 3 years"),
        (MATRIX.partition("need_ratios")[0], CLASSES.drop("result_old_age"), '"result_old_age": the column is missing'),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_bad_input_is_told(project, settings, classes, told):
    inputs = {} if classes is None else {"employer_classes": classes}
    assert (
        told in project.settings(settings, insurers=HISTORY.filter(company="Made-up Large"), **inputs).problems(2024)[0]
    )
