import math

import pytest

REAL = """
discount_rate = 0.03
exact_ages = true
payments_a_year = 12
in_advance = true
last_age = 120
indexation = 0.015
"""


def notes(project):
    return " ".join(project.table("notes")["note"])


def claim_by_claim(age, amount, after_step, rate, step_age=65, last_age=100):
    reserve = 0
    for k in range(1, last_age - int(age) + 2):
        alive = math.exp(-5e-5 / 0.095 * (math.exp(0.095 * (age + k)) - math.exp(0.095 * age)))
        reserve += (amount if age + k - 1 < step_age else after_step) * alive / (1 + rate) ** k
    return reserve


@pytest.mark.parametrize(("rate", "step_age", "last_age"), [(0.03, 65, 100), (-0.005, 62, 90), (0, 0, 120)])
def test_reserves_match_a_claim_by_claim_sum(project, rate, step_age, last_age):
    project.with_annuities(settings=f"discount_rate = {rate}\nstep_age = {step_age}\nlast_age = {last_age}").run(2012)
    claims = [(40, 8500, 7000), (60, 8500, 7000), (80, 8500, 8500)]
    expected = [claim_by_claim(*claim, rate, step_age, last_age) for claim in claims]
    assert project.table("annuity_reserves")["reserve"].to_list() == pytest.approx(expected, rel=1e-12)
    assert project.figure("annuity_reserve") == pytest.approx(sum(expected))
    assert project.table("annuity_cash_flows")["present_value"].sum() == pytest.approx(sum(expected))


def test_a_birth_date_counts_as_its_year(project):
    project.with_annuities("claim_id,sex,birth_date,amount\n007,male,1952-03-04,100\n").run(2012)
    row = project.table("annuity_reserves").row(0, named=True)
    assert (row["claim_id"], row["reserve"]) == ("007", pytest.approx(claim_by_claim(60, 100, 100, 0.03)))


def test_a_claimant_past_the_last_age_stops_the_run(project):
    project.with_annuities("claim_id,sex,birth_year,amount\nA,male,1912,100\nB,male,1911,100\n")
    (problem,) = project.problems(2012)
    assert problem.startswith('annuities.csv, line 3, column "birth_year": the claimant is 101')


def test_exact_ages_come_from_the_date_or_from_the_middle_of_the_year(project):
    claims = """\
        claim_id,sex,birth_year,birth_date,amount
        new year's eve,male,,1952-12-31,100
        mid-year,male,,1952-07-01,100
        undated,male,1952,,100
        new year's day,male,,1952-01-01,100
    """
    project.with_annuities(claims, "discount_rate = 0.03\nexact_ages = true\nlast_age = 120").run(2012)
    expected = [claim_by_claim(age, 100, 100, 0.03, last_age=119) for age in (60, 60.5, 60.5, 60 + 365 / 366)]
    assert project.table("annuity_reserves")["reserve"].to_list() == pytest.approx(expected, rel=1e-6)
    assert "mid-year in the 1 of 4 claims without a date" in notes(project)


def test_results_name_their_conventions(project):
    project.with_annuities().run(2012)
    assert "yearly in arrears and not indexed, and the last is for the year lived at age 100" in notes(project)
    project.with_annuities(settings=REAL).run(2012)
    assert "monthly in advance and indexed by 1.5% a year, and go on for life" in notes(project)


def test_indexation_offsets_the_same_rate_of_interest(project):
    project.with_annuities(settings="discount_rate = 0\nin_advance = true").run(2012)
    undiscounted = project.figure("annuity_reserve")
    project.with_annuities(settings="discount_rate = 0.04\nindexation = 0.04\nin_advance = true").run(2012)
    assert project.figure("annuity_reserve") == pytest.approx(undiscounted, rel=1e-12)


def test_monthly_cash_flows_are_summed_by_calendar_year(project):
    project.with_annuities(settings=REAL).run(2012)
    flows = project.table("annuity_cash_flows")
    year, time, payment, factor, value = flows.select(
        "year", "time", "expected_payment", "discount_factor", "present_value"
    )
    assert (year[0], time[0], payment[0]) == (2013, pytest.approx(5.5 / 12, abs=0.01), pytest.approx(25_500, rel=0.03))
    assert (time.floor() == year - 2013).all()
    assert (payment * factor).to_list() == pytest.approx(value.to_list())
    assert (payment / 1.03**time).sum() == pytest.approx(value.sum(), rel=1e-4)
    assert value.sum() == pytest.approx(project.figure("annuity_reserve"), rel=1e-12)


def test_a_claims_payments_add_up_to_its_reserve(project):
    claims = "claim_id,sex,birth_date,amount,amount_after_step\nA,male,1948-03-20,1200,600\nB,female,1990-01-01,5,5\n"
    project.with_annuities(claims, REAL).run(2012)
    rows = project.api.payments(claim="A", year=2012)
    assert rows["amount"][:4].to_list() == pytest.approx([100, 100, 81, 50], abs=1)
    assert rows["age"][0] == pytest.approx(64 + 286 / 366)
    assert (rows["amount"] * rows["probability"] * rows["discount_factor"]).sum() == pytest.approx(
        project.table("annuity_reserves")["reserve"][0], rel=1e-12
    )


def test_claims_that_the_basis_or_the_step_cuts_short_are_named(project):
    claims = """\
        claim_id,sex,birth_year,amount,amount_after_step
        old,male,1894,10,10
        ended,male,1940,10,0
        nil,male,1990,0,0
    """
    project.with_annuities(claims, REAL).edit("vastuu.toml", "b = 0.095", "b = 0.095\nmultiplier = 2")
    worthless, doomed = project.run(2012).warnings
    assert worthless.startswith("These claims have an amount but no reserve: ended.")
    assert "taken to die before their next birthday: old." in doomed


def test_a_life_keeps_the_shift_of_its_decade_of_birth(project):
    claims = "claim_id,sex,birth_date,amount\nA,male,1949-12-31,100\nB,male,1950-07-01,100\nC,male,1959-07-02,100\n"
    project.with_annuities(claims, "discount_rate = 0.03\nexact_ages = true\nlast_age = 120\nstep_age = 0")
    project.edit("vastuu.toml", "b = 0.095", "b = 0.095\ndecade_shift = { 1950 = -2, 1960 = -5 }").run(2012)
    expected = [claim_by_claim(age, 100, 100, 0.03, last_age=119) for age in (63, 60 + 183 / 365, 51 + 182 / 365)]
    assert project.table("annuity_reserves")["reserve"].to_list() == pytest.approx(expected, rel=1e-6)


def test_the_default_last_age_is_not_silent_where_it_matters(project):
    (warning,) = project.with_annuities("claim_id,sex,age,amount\nA,male,97,100\n").run(2012).warnings
    short, whole = (claim_by_claim(97, 100, 100, 0.03, last_age=last) for last in (100, 120))
    assert project.figure("annuity_reserve") == pytest.approx(short)
    assert f"would be {whole / short - 1:.1%} higher. Set last_age = 120" in warning
    assert not project.edit("vastuu.toml", "0.03", "0.03\nlast_age = 100").run(2012).warnings


def test_a_life_that_its_table_does_not_cover_is_refused_with_its_line(project):
    rates = "sex,age,qx\nfemale,50,0.5\nfemale,51,1\n"
    claims = """\
        claim_id,sex,age,amount,spouse_sex,spouse_birth_year,spouse_share
        A,female,50,1,male,1950,1
        B,female,49,1,,,
    """
    settings = '[mortality.own]\nmodel = "table"\n[annuities]\nmortality = "own"\ndiscount_rate = 0'
    young, man = project.settings(settings, annuities=claims, mortality_rates=rates).problems(2012)
    assert (
        'line 3, column "age": the claimant is female and 49, and the basis "own" has rates for women from age 50'
        in young
    )
    assert 'line 2, column "spouse_birth_year": the spouse is male and 62' in man


def test_a_register_that_owes_nothing_is_worth_nothing_under_every_risk(project):
    project.with_annuities("claim_id,sex,birth_year,amount\nA,male,1950,0\n", REAL + "[annuities.risks]\n[longevity]")
    project.run(2012)
    assert [project.figure(name) for name in ("annuity_reserve", "annuity_duration", "longevity_stressed")] == [0, 0, 0]
    assert set(project.table("annuity_risks")["share"]) == {0}


def test_payments_must_divide_the_year(project):
    (problem,) = project.with_annuities(settings="discount_rate = 0\npayments_a_year = 52").problems(2012)
    assert "52 payments do not divide a year into whole months" in problem
