import numpy as np
import pytest
from scipy.linalg import expm

EXPERIENCE = """\
year,sex,age,state,exposure,to_disabled,to_dead
2009,male,50,active,1000,900,0
2010,male,50,active,1000,10,5
2011,male,50,active,2000,30,10
2012,male,50,active,1000,40,25
"""
SCALE = '[[intensities.adjustments]]\nkind = "scale"\ntransition = "active->disabled"\nreason = "Trend"\n'


def settings(exposure="initial"):
    return f'[intensities]\nexposure = "{exposure}"'


@pytest.mark.parametrize("exposure", ["initial", "central"])
def test_intensities_and_probabilities_agree_with_the_matrix_exponential(project, exposure):
    project.settings(settings(exposure), SCALE + "factor = 0.5", experience=EXPERIENCE).run(2012)
    table = project.table("transition_intensities")
    observed = "crude_probability" if exposure == "initial" else "crude_intensity"
    assert table[observed].to_list() == pytest.approx([80 / 4000, 40 / 4000])
    assert (table["probability"] / table["crude_probability"]).to_list() == pytest.approx([0.5, 1])
    assert table["adjustments"].to_list() == ["scaled by 0.5: Trend", None]
    for kind in ("crude_", ""):
        generator = np.zeros((3, 3))
        generator[0] = [-table[kind + "intensity"].sum(), *table[kind + "intensity"]]
        assert expm(generator)[0, 1:] == pytest.approx(table[kind + "probability"].to_numpy())


def test_an_adjustment_that_matches_nothing_or_overflows_is_refused(project):
    project.settings(settings(), SCALE + "factor = 2\nages = [20, 30]", experience=EXPERIENCE)
    assert "matches no row" in project.problems(2012)[0]
    project.settings(settings(), SCALE + "factor = 50", experience=EXPERIENCE)
    assert "more than 1 at: male 50 active" in project.problems(2012)[0]


def test_more_exits_than_exposure_is_wrong_for_heads_only(project):
    rows = "year,sex,age,state,exposure,to_dead\n2012,male,99,active,1.5,2\n"
    assert "1.5 heads cannot have 2 exits" in project.settings(settings(), experience=rows).problems(2012)[0]
    project.settings(settings("central"), experience=rows).run(2012)
    assert project.table("transition_intensities")["intensity"].item() == pytest.approx(2 / 1.5)


def test_where_everyone_leaves_the_intensity_is_empty_and_the_run_says_so(project):
    rows = "year,sex,age,state,exposure,to_dead\n2012,male,99,active,2,2\n2012,male,100,active,0,0\n"
    warnings = project.settings(settings(), experience=rows).run(2012).warnings
    assert project.table("transition_intensities").select("age", "probability", "intensity").rows() == [(99, 1, None)]
    assert len(warnings) == 2


def test_years_that_the_experience_lacks_are_named(project):
    project.settings(settings() + "\nfirst_year = 2007", experience=EXPERIENCE)
    assert "lacks 2007-2008" in project.problems(2012)[0]
    project.settings(settings(), experience=EXPERIENCE.replace("2011,male,50,active,2000,30,10\n", ""))
    assert 'line 4, column "year": 2011 is missing before 2012' in project.problems(2012)[0]
