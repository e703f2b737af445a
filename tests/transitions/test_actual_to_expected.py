from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.linalg import expm
from scipy.stats import chi2
from scratch import TARIFF

REFERENCE = 'hmd = "inputs/hmd"\n[mortality.reference]\nmodel = "moving-average"\nfirst_year = 1990\n'


def test_the_nation_itself_dies_as_its_life_tables_expect_and_later_years_follow_the_projection(project):
    project.with_made_up_hmd().settings(REFERENCE).run(2024)
    nation = project.table("hmd").filter(pl.col("age").is_between(30, 75), pl.col("year") >= 2017)
    experience = nation.select("year", "sex", "age", "exposure", state=pl.lit("active"), to_dead="deaths")
    project.settings(REFERENCE + "multiplier = 0.8", '[intensities]\nexposure = "central"', experience=experience)
    project.run(2019)
    assert project.figure("mortality_reference_actual_to_expected") == pytest.approx(1 / 0.8, rel=0.003)

    project.run(2021, known_at=date(2021, 12, 31))  # the statistics then ended in 2019
    cell = {"year": 2021, "sex": "male", "age": 40}
    q = project.table("projected_mortality").filter(**cell)["qx"].item()
    expected = project.table("mortality_expected_deaths").filter(**cell)["expected"].item()
    assert expected == pytest.approx(-np.log(1 - q) * experience.filter(**cell)["exposure"].item())


def test_heads_who_may_leave_in_other_ways_are_not_expected_to_die_for_the_whole_year(project):
    dying, leaving = 5e-5 * np.exp(0.095 * 60.5), 0.1
    _, dead, gone = 2_000 * expm(np.array([[-dying - leaving, dying, leaving], [0, 0, 0], [0, 0, 0]]))[0]
    experience = f"year,sex,age,state,exposure,to_disabled,to_dead\n2012,male,60,active,1000,{gone},{dead}"
    gross_up = '[[intensities.adjustments]]\nkind = "gross-up"\nfactor = 2'
    project.settings(TARIFF, '[intensities]\nexposure = "initial"', gross_up, experience=experience).run(2012)
    row = project.table("mortality_actual_to_expected").row(0, named=True)
    assert row["ratio"] == pytest.approx(1, abs=0.002)
    assert row["upper"] == pytest.approx(chi2.ppf(0.975, 2 * dead + 2) / 2 / row["expected"])


def test_adjustments_of_the_probabilities_are_not_in_its_lineage(project, vastuu):
    scale = '[[intensities.adjustments]]\nkind = "scale"\ntransition = "active->dead"\nfactor = 2'
    experience = "year,sex,age,state,exposure,to_dead\n2012,male,60,active,100,1"
    project.settings(TARIFF, '[intensities]\nexposure = "initial"', scale, experience=experience).run(2012)
    told = vastuu("explain", "mortality_tariff_actual_to_expected", "--year", 2012, "--project", project.folder).out
    assert "intensities.exposure" in told
    assert "adjustments" not in told


def test_an_experience_without_deaths_gives_no_ratio(project):
    experience = "year,sex,age,state,exposure,to_disabled\n2012,male,60,active,100,1"
    project.settings(TARIFF, '[intensities]\nexposure = "initial"', experience=experience).run(2012)
    assert project.table("mortality_actual_to_expected").is_empty()
    assert "mortality_tariff_actual_to_expected" not in project.last.key_figures["figure"]


def test_a_ratio_of_one_from_a_multiplier_is_told_with_the_ratio_without_it(project):
    q = 0.02
    rates = pl.DataFrame({"age": [60, 61], "qx": [q, 1]})
    bases = [
        f'[mortality.{name}]\nmodel = "table"\nmultiplier = {multiplier}'
        for name, multiplier in {"fitted": 0.8, "prudent": 0.7}.items()
    ]
    evidence = '[mortality.evidence]\nmodel = "gompertz"\na = 0.016129\nb = 1e-9'
    experience = "year,sex,age,state,exposure,to_dead\n2012,male,60,active,1000,16"
    project.settings(
        *bases, evidence, '[intensities]\nexposure = "initial"', experience=experience, mortality_rates=rates
    )
    (warning,) = project.run(2012).warnings
    assert '1.000 on the basis "fitted" with its multiplier of 0.8, and 0.800 without it' in warning
    assert project.figure("mortality_evidence_actual_to_expected") == pytest.approx(1, abs=1e-4)


def test_a_basis_is_compared_at_the_ages_and_for_the_sex_that_it_has(project):
    rates = "name,sex,age,qx\nmen,male,50,0.01\nmen,male,51,1\nold,male,90,0.2\nold,male,91,1"
    bases = [f'[mortality.{name}]\nmodel = "table"\nname = "{name}"' for name in ("men", "old")]
    experience = "year,sex,age,state,exposure,to_dead\n2012,male,49,active,500,9\n2012,male,50,active,1000,15\n"
    experience += "2012,female,50,active,1000,7"
    project.settings(*bases, '[intensities]\nexposure = "initial"', experience=experience, mortality_rates=rates)
    project.run(2012)
    ratios = project.table("mortality_actual_to_expected").select("basis", "sex", "actual", "expected")
    assert ratios.rows() == [("men", "male", 15, pytest.approx(10))]
    figure = project.last.key_figures.filter(figure="mortality_men_actual_to_expected").row(0, named=True)
    assert figure["value"] == pytest.approx(1.5)
    assert figure["description"].endswith("where it has rates")
