"""Every model's section, on projects that have only some of the models, or next to no data."""

import re

import pytest
from reports import OPENING, page_of
from scratch import CLAIMS, TARIFF

CASES = {
    "finland-2012": {"mortality", "transitions", "annuities", "equalisation-reserve"},
    "fund-forecast-1975": {"mortality", "pension-fund"},
    "equalisation-2011": {"equalisation-reserve", "equalisation-limits"},
}
FRAME = {"head", *OPENING, "all-warnings", "all-assumptions", "sources", "lineage"}

ANNUITIES = '[annuities]\nmortality = "tariff"\ndiscount_rate = 0\n[annuities.risks]\n[longevity]\nscenarios = 100\n'
PLAN = """
[plan]
mortality = "tariff"
retirement_age = 62
target_share = 0.6
discount_rate = 0.05
salary_growth = 0.02
assets = 0
amortisation_years = 20
"""
FUND = '[fund]\nmortality = "tariff"\nretirement_age = 65\ndiscount_rate = 0.05\n'
POOLING = """
[pooling]
mortality = "tariff"
benefits = ["old_age"]
funding_rate = 0.05
technical_rate = 0.06
wage_growth = 0.035
inflation = 0.02
"""
MEMBER = "member_id,sex,birth_date,hire_date,salary,target_pension\nP,male,1963-12-31,2008-12-31,80000,900"
INSURER = "company,year,payroll,modified_payroll,result_disability,reserve_disability\nA,2024,1000,0,0,0"
NO_MOVES = "year,sex,age,state,exposure,to_dead\n2024,male,40,active,10,0"
SPARSE = {
    "a basis alone": ("", {}),
    "claims of no amount": (ANNUITIES, {"annuities": "claim_id,sex,birth_year,amount\nA,male,1960,0"}),
    "one payment": (ANNUITIES, {"annuities": "claim_id,sex,birth_year,amount\nA,male,1924,5"}),
    "nothing random": (ANNUITIES + "sigma = 0\nlevel_spread = 0", {"annuities": CLAIMS}),
    "no moves": ('[intensities]\nexposure = "initial"', {"experience": NO_MOVES}),
    "one insurer's one year": ("[equalisation]", {"insurers": INSURER}),
    "a plan yet to start": (PLAN + "first_year = 2030", {"members": MEMBER}),
    "one member, one method": (
        PLAN + 'first_year = 2024\nmethods = ["aggregate"]\nfunding_method = "aggregate"\n'
        "[plan.projection]\nyears = 1\n[plan.accounts]\ndiscount_rate = 0.03",
        {"members": MEMBER},
    ),
    "a fund of one": (FUND + "forecast_years = 1\nsalary_growth = 0", {"members": MEMBER}),
    "pooling without experience": (POOLING, {}),
}


def models_shown(project, year):
    """The ids of the models' sections, none of which may show a number that is not one."""
    project.run(year)
    page = page_of(project)
    models = page.sections.keys() - FRAME
    shown = [*(page.sections.get(name, "") for name in (*OPENING, *models)), *page.values("d"), *page.values("style")]
    assert not re.search(r"nan\b|\b(inf|null)\b|Made-up data", " ".join(shown))
    figures = project.last.key_figures["figure"]
    assert {f"#lineage-{name}" for name in figures} <= set(page.values("href"))
    assert {f"lineage-{name}" for name in figures} <= set(page.values("id"))
    return models


@pytest.mark.parametrize(("case", "models"), CASES.items(), ids=CASES)
def test_a_project_gets_the_sections_of_its_models_and_no_others(project, shared, case, models):
    assert models_shown(project.with_case(shared, case), int(case[-4:])) == models


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("settings", "tables"), SPARSE.values(), ids=SPARSE)
def test_next_to_no_data_is_drawn_without_a_fault(project, settings, tables):
    assert "mortality" in models_shown(project.settings(TARIFF, settings, **tables), 2024)
