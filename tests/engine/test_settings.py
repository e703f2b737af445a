import pytest

DATED = """
[[annuities.discount_rate]]
from = 2016
value = 0.015
set_by = "Board"
source = "Minutes 11/2015"

[[annuities.discount_rate]]
from = 2010
value = 0.03
"""


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ("discount_rate = 3", 'line 11, setting "annuities.discount_rate": 3 would be 300%. Did you mean 0.03?'),
        ('discount_rate = "3%"', "'3%' does not fit. It should be a valid number."),
        ("discount_rate = nan", "It should be a finite number."),
        ("discount_rate = true", "True does not fit."),
        ("", 'line 9, setting "annuities.discount_rate": it is missing.'),
        (
            "discount_rate = 0\nlast_aeg = 90",
            'line 12, setting "annuities.last_aeg": there is no such setting. Did you mean "last_age"?',
        ),
        ("discount_rate = 0\n[equalization]", 'Did you mean "equalisation"?'),
        (
            "discount_rate = 0\n[mortality.x]\nmodel = 'gomperz'",
            'setting "mortality.x.model": "gomperz" is not known. Did you mean "gompertz"?',
        ),
        ("discount_rate = 0\n[equalisation]", 'setting "inputs.insurers": it is missing'),
        ("discount_rate = 0,03", "this is not valid TOML"),
        ("discount_rate = [{ from = 2013, value = 0.03 }]", "no entry is in force in 2012; the first is from 2013."),
        ("discount_rate = [{ from = 2010, value = 0.03 }, { from = 2010, value = 0 }]", "start in the same year"),
        ("discount_rate = [{ form = 2010, value = 0.03 }]", 'has no key "form". Did you mean "from"?'),
    ],
)
def test_a_wrong_setting_is_told_with_its_place_and_remedy(project, settings, told):
    (problem,) = project.with_annuities(settings=settings).problems(2012)
    assert problem.startswith("vastuu.toml")
    assert told in problem


def test_an_unknown_basis_gets_a_suggestion(project):
    project.with_annuities().edit("vastuu.toml", 'mortality = "tariff"', 'mortality = "tarif"')
    assert project.problems(2012)[0].endswith('there is no mortality basis "tarif". Did you mean "tariff"?')


def test_problems_of_settings_and_of_files_come_in_one_list(project):
    project.with_annuities(settings="discount_rate = 3").edit("annuities.csv", "1952", "2031")
    assert [problem.split(",")[0] for problem in project.problems(2012)] == ["vastuu.toml", "annuities.csv"]


def test_a_run_takes_the_entry_in_force_with_its_words(project):
    project.with_annuities(settings=DATED)
    in_force = {2015: ("0.03", 2010, None, None), 2016: ("0.015", 2016, "Board", "Minutes 11/2015")}
    for year, expected in in_force.items():
        project.run(year)
        used = project.table("assumptions").filter(key="annuities.discount_rate")
        assert used.select("value", "from_year", "set_by", "source").row(0) == expected


def test_a_later_entry_does_not_restate_an_earlier_year(project):
    project.with_annuities(settings=DATED).run(2015)
    assert not project.edit("vastuu.toml", "0.015", "0.01").run(2015).new


def test_a_path_may_hold_the_year(project):
    project.with_annuities().edit("vastuu.toml", "annuities.csv", "claims-{year}.csv")
    assert project.problems(2012)[0].startswith("claims-2012.csv: there is no such file.")
