"""Every model's section, on the demo and on projects that have only some of the models."""

import re

import pytest
from reports import Page, reported

CASES = {
    "finland-2012": {"mortality", "transitions", "annuities", "equalisation-reserve"},
    "pooling-1996": {"mortality", "transitions", "pooled-contribution"},
    "longevity-2012": {"mortality", "annuities", "longevity-and-other-risks"},
    "cost-methods-2024": {"mortality", "pension-plan"},
    "fund-forecast-1975": {"mortality", "pension-fund"},
    "fund-interval-1975": {"mortality", "pension-fund"},
    "equalisation-2011": {"equalisation-reserve", "equalisation-limits"},
}
FRAME = {"head", "top", "key-figures", "why-they-moved", "warnings", "lineage", "assumptions", "sources"}


@pytest.mark.parametrize(("case", "models"), CASES.items(), ids=CASES)
def test_a_project_gets_the_sections_of_its_models_and_no_others(project, shared, case, models):
    project.with_case(shared, case).run(int(case[-4:]))
    page = Page(reported(project)[0])
    assert page.sections.keys() - FRAME == models
    assert "Made-up data" not in page.text
    assert not re.search(r"\b(nan|inf|null)\b", " ".join(page.sections[name] for name in models))
