import math

import pytest


def claim_by_claim(age, amount, after_step, rate, step_age=65, last_age=100):
    reserve = 0
    for k in range(1, last_age - age + 2):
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
