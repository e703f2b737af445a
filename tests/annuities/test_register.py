import numpy as np
import polars as pl
import pytest
from scratch import TARIFF

LIVES = "claim_id,sex,birth_year,amount,"


def test_each_fault_in_a_claims_terms_is_told_with_its_line(project):
    claims = (
        LIVES
        + """spouse_sex,spouse_birth_year,spouse_share,start_date,end_date,guaranteed_until,indexation
A,male,1950,1,female,,0.5,,,,
B,male,1950,1,,1950,0.5,,,,
C,male,1950,1,female,1950,50,,,,
D,male,1950,1,,,,2030-01-01,2029-12-31,,
E,male,1950,1,,,,2030-01-01,,2029-12-31,
F,male,1950,1,,,,,,9999-12-31,
G,male,1950,1,,,,,9999-12-31,,2
H,male,1950,1,female,2013,1,,,,
"""
    )
    words = [
        "no spouse_birth_date or spouse_birth_year",
        "no spouse_sex",
        "Did you mean 0.5?",
        "2029-12-31 is before the start_date",
        '"guaranteed_until": 2029-12-31 is before',
        "more than 120 years away",
        "Did you mean 0.02?",
        "2013 is after the valuation year",
    ]
    for line, (problem, word) in enumerate(zip(project.with_annuities(claims).problems(2012), words, strict=True), 2):
        assert f"line {line}," in problem
        assert word in problem


def test_dates_include_their_day_and_count_in_calendar_months(project):
    claims = (
        LIVES
        + """start_date,end_date,guaranteed_until,spouse_birth_year
half,male,1950,1200,,2013-06-30,2020-01-01,1950
leap day,male,1950,1200,,2016-02-29,2020-01-01,
one day,male,1950,1200,2013-01-01,2013-01-01,2013-01-01,
over,male,1950,1200,,2012-12-31,,
"""
    )
    ended, spouse = (
        project.with_annuities(claims, "discount_rate = 0\n[annuities.risks]\n[longevity]").run(2012).warnings[:2]
    )
    assert project.table("annuity_reserves")["reserve"].to_list() == pytest.approx([600, 3800, 100 / 31, 0])
    assert project.figure("annuity_lifetimes_sd") == pytest.approx(0, abs=1e-3)
    assert project.figure("longevity_stressed") == pytest.approx(project.figure("annuity_reserve"))
    assert "an amount but no reserve: over." in ended
    assert "nothing is reserved for the spouse: half." in spouse


def test_a_claim_can_be_checked_by_its_factors_and_by_its_payments(project):
    claims = LIVES + "amount_after_step,spouse_sex,spouse_birth_year,spouse_share,start_date,mortality\n"
    claims += "A,male,1955,1200,900,female,1975,0.5,2015-03-10,impaired\n"
    bases = TARIFF, TARIFF.replace("tariff", "impaired") + "multiplier = 2", TARIFF.replace("tariff", "unused")
    settings = '[annuities]\nmortality = "tariff"\ndiscount_rate = 0.02\nexpenses = { per_claim = 30, share = 0.01 }'
    project.settings(*bases, settings, annuities=claims).run(2012)
    row, paid = project.table("annuity_reserves").row(0, named=True), project.api.payments(claim="A", year=2012)
    assert 1200 * row["annuity_factor"] - 300 * row["factor_after_step"] + row["expenses"] == pytest.approx(
        row["reserve"]
    )
    assert paid["amount"][[0, 2, 3, 8, 60]].to_list() == pytest.approx([0, 100 * (9 + 22 / 31), 1200, 900, 900])
    expected = paid["amount"] * paid["probability"] + paid["expenses"]
    assert (expected * paid["discount_factor"]).sum() == pytest.approx(row["reserve"])
    rests_on = str(project.api.explain("annuity_reserve", year=2012))
    assert "impaired" in rests_on
    assert "unused" not in rests_on
    (problem,) = project.edit("annuities.csv", "impaired", "impared").problems(2012)
    assert 'line 2, column "mortality": there is no mortality basis "impared". Did you mean "impaired"?' in problem


def test_a_claimant_meets_select_rates_until_they_wear_off_also_in_the_movement(project, shared):
    """Selected at 62 in 2009 on the 2001 CSO table, a man meets the rates of its row 62 from duration 4 on."""
    project.with_case(shared, "bases/select-2012").run(2012)
    select = project.table("select_mortality").filter(basis="insured", sex="male", year=2013)
    ultimate = project.table("projected_mortality").filter(basis="insured", sex="male", year=2013).sort("age")["qx"]
    q = ultimate[-56:].to_numpy().copy()
    q[:22] = select.filter(pl.col("age") - pl.col("duration") == 61, pl.col("duration") >= 4).sort("age")["qx"]
    reserves = dict(project.table("annuity_reserves").select("claim_id", "reserve").rows())
    assert reserves["recent"] == pytest.approx(10_000 * np.cumprod((1 - q) / 1.04).sum())
    assert reserves["new"] > reserves["last-select-year"] > reserves["worn-off"] == pytest.approx(reserves["never"])

    project.run(2013)
    moved = project.table("annuity_movement").filter(pl.col("amount").abs() > 1e-6)["item"]
    assert moved.to_list() == ["opening", "interest", "expected_payments", "mortality", "closing"]
    warnings = project.edit("vastuu.toml", 'mortality = "insured"', 'mortality = "iar"').run(2013).warnings
    assert any('their basis has no select rates: "iar"' in warning for warning in warnings)
