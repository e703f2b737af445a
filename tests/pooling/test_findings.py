"""What the study of the pooled contribution found, at its rates. Its probabilities are lost, so these are made up."""

import numpy as np
import polars as pl
import pytest


def changes(study, assumption, shift, benefits="disability"):
    rows = study.table("pooling_sensitivities").filter(benefits=benefits, sex="male", retirement_age=65)
    return rows.filter(assumption=assumption, shift=shift)


@pytest.mark.parametrize("w", [60, 65])
def test_the_old_age_coefficients_meet_the_line_of_chapter_9_at_both_ends(study, w):
    published = 0.6182 - 0.0054 * (65 - w) - 0.0116 * (np.array([20, w - 1]) - 20)
    for sex in ("female", "male"):
        ours = study.coefficients(benefits="old_age", sex=sex, retirement_age=w)
        assert ours[[0, -1]] == pytest.approx(published, abs=0.03)


def test_the_real_rate_of_interest_matters_more_than_wages_inflation_or_the_market_rate(study):
    def effect(assumption):
        return changes(study, assumption, 0.01)["change"].abs().mean()

    others = ["inflation", "wage_growth", "market_rate", "inflation_at_fixed_real_rates"]
    assert effect("technical_rate") > max(map(effect, others))


@pytest.mark.parametrize(
    ("assumption", "sign"),
    [("technical_rate", -1), ("wage_growth", 1), ("inflation", 1), ("market_rate", -1), ("funding_rate", 1)],
)
def test_each_rate_moves_the_coefficients_the_way_that_chapter_8_says(study, assumption, sign):
    assert (sign * changes(study, assumption, 0.01)["change"] > 0).all()
    assert (sign * changes(study, assumption, -0.01)["change"] < 0).all()


def test_at_a_funding_rate_of_3_percent_old_age_needs_no_charge_but_disability_does_at_older_ages(study):
    assert (changes(study, "funding_rate", -0.02, "old_age")["coefficient"] < 0).all()
    charged = changes(study, "funding_rate", -0.02).filter(pl.col("coefficient") > 0)
    assert charged["age"].min() > 40


def test_inflation_at_fixed_real_rates_matters_little_but_raises_the_coefficient_where_the_study_lowers_it(study):
    assert 0 < changes(study, "inflation_at_fixed_real_rates", 0.04)["change"][0] < 0.04


def test_disability_cover_lowers_the_coefficient_and_raises_the_amount_and_unemployment_raises_both(study):
    rows = study.table("pooling_coefficients").filter(pl.col("age") < 60, retirement_age=65)
    waiver, disability, unemployment = (rows.filter(benefits=name) for name in ("waiver", "disability", "unemployment"))
    assert (disability["coefficient"] < waiver["coefficient"]).all()
    assert (disability["pooled_amount"] > waiver["pooled_amount"]).all()
    assert (unemployment["coefficient"] > disability["coefficient"]).all()
    assert (unemployment["pooled_amount"] > disability["pooled_amount"]).all()


def test_earlier_retirement_lowers_the_old_age_coefficient_and_raises_the_amount(study):
    rows = study.table("pooling_coefficients").filter(benefits="old_age", age=20)
    early, late = rows.filter(retirement_age=60), rows.filter(retirement_age=65)
    assert (early["coefficient"] < late["coefficient"]).all()
    assert (early["pooled_amount"] > late["pooled_amount"]).all()


def test_half_a_pension_in_the_year_of_retirement_lowers_the_youngest_coefficient_a_little(study, pooling):
    where = {"benefits": "old_age", "sex": "male", "retirement_age": 65, "age": 20}
    halved = pooling.priced(benefits=["old_age"], half_first_year="true").coefficients(**where)
    assert study.coefficients(**where) - halved == pytest.approx([0.012], abs=0.002)


def test_a_dearer_disability_tariff_meets_the_studys_line_and_takes_away_the_rise_with_inflation(study, pooling):
    derived = study.table("pooling_capital_values").filter(benefits="disability", retirement_age=65).drop("benefits")
    dearer = derived.with_columns(pl.col("risk_premium", "single_premium") * 2.3)  # a factor fitted to the line
    tables = {"experience": pooling.made_up_experience, "disability_tariff": dearer}
    pooling.priced(benefits=["disability"], shifts=[0.04], tables=tables)
    assert pooling.table("pooling_tariff")["level", "age_slope"].row(0) == pytest.approx((0.4669, -0.0068), rel=0.02)
    assert abs(changes(pooling, "inflation_at_fixed_real_rates", 0.04)["change"][0]) < 0.001
