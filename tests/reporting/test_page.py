import re

import matplotlib
import pytest
from reports import AWKWARD, Page, page_of, published
from scratch import CLAIMS

from reporting.blocks import AGE, Axis, Chart, Line
from reporting.drawing import svg
from reporting.movements import waterfalls
from reporting.numbers import in_brief, written
from schemas.problems import RecordError
from vastuu import Project

pytestmark = pytest.mark.usefixtures("without_charts")

RATES = """
discount_rate = [
    { from = 2000, value = 0.03 },
    { from = 2013, value = 0.015, set_by = "Board", source = "Minutes 11/2012", reason = "Yields fell" },
]
"""
TREND = '[mortality.trend]\nmodel = "moving-average"'


@pytest.fixture
def two_years(project):
    project.with_annuities(settings=RATES).run(2012)
    project.edit("annuities.csv", "F40,female,1972,8500", "F40,female,1972,9900").run(2013)
    return project


def reserve(project, year):
    return project.api.table("key_figures", year=year).filter(figure="annuity_reserve")["value"].item()


def test_key_figures_stand_beside_last_years_and_lead_to_their_lineage(two_years):
    page, now, before = page_of(two_years), reserve(two_years, 2013), reserve(two_years, 2012)
    assert f"{now:,.0f} {before:,.0f} {now - before:+,.0f} {now / before - 1:+.1%}" in page.sections["key-figures"]
    assert {f"#lineage-{name}" for name in two_years.table("key_figures")["figure"]} <= set(page.values("href"))
    assert two_years.table("step_files")["sha256"][0][:12] in page.sections["lineage"]
    assert "annuities.discount_rate = 0.015" in page.sections["lineage"]
    assert "0.015 was 0.03 in 2012 From 2013. Set by: Board; Source: Minutes 11/2012" in page.sections["assumptions"]
    assert list(page.sections)[-2:] == ["assumptions", "sources"]


def test_the_waterfall_leads_from_last_years_figure_to_this_years(two_years):
    first, *causes, last = waterfalls(published(two_years), ["annuity_reserve"])[0]["annuity_reserve"]
    effects = two_years.api.diff("2012.1", "2013.1").filter(figure="annuity_reserve")["effect"]
    assert [bar.amount for bar in causes] == [f"{effect:+,.0f}".replace("-", "−") for effect in effects]
    assert causes[-1].label == "Assumption: annuities.discount_rate, from 0.03 to 0.015"
    level = first.width
    for bar in causes:
        start, end = (bar.left, bar.left + bar.width)[:: 1 if bar.kind == "rise" else -1]
        assert start == pytest.approx(level)
        level = end
    assert level == pytest.approx(last.width)


def test_the_page_says_why_it_has_no_waterfall(two_years, monkeypatch):
    def refuse(*_):
        raise RecordError("An input is damaged.")

    assert "no version of 2011" in waterfalls(published(two_years, "2012.1"), ["annuity_reserve"])[1]
    monkeypatch.setattr("reporting.movements.diff", refuse)
    assert "An input is damaged." in page_of(two_years).sections["why-they-moved"]
    monkeypatch.setattr("reporting.published.MOST_ROWS_OF_A_RUN", 2)
    quick, _ = Project(two_years.edit("annuities.csv", "9900", "9800").folder).run(2013, direct=True).reports
    assert "vastuu report --version 2013.2" in Page(quick).sections["why-they-moved"]


def test_it_tells_the_versions_standing_and_compares_with_the_approved_one(two_years):
    two_years.api.approve("2012.1", by="The actuary")
    two_years.run(2012)
    approved, restated = (page_of(two_years, version).sections["top"] for version in ("2012.1", "2012.2"))
    assert "The actuary" in approved
    assert "superseded: the latest run of 2012 gave version 2012.2" in approved
    assert "the one approved for 2012 is 2012.1" in restated
    assert "those of version 2012.1" in page_of(two_years, "2013.1").sections["key-figures"]


def test_a_stale_version_says_so(project, shared):
    project.with_case(shared, "cost-methods-2024").run(2024)
    project.run(2025)
    project.edit("vastuu.toml", "discount_rate = 0.05", "discount_rate = 0.04").run(2024)
    page = page_of(project, "2025.1")
    assert "Version 2025.1 is stale" in page.sections["top"]
    assert "those of version 2024.1" in page.sections["key-figures"]


def test_the_users_text_stays_text(project):
    dated = f"discount_rate = {{ value = 0.03, reason = '{AWKWARD}' }}\n[project]\ntitle = '{AWKWARD}'"
    lines = CLAIMS.replace("amount_after_step", "line").replace("7000", AWKWARD)
    project.with_annuities(lines, dated).run(2012)
    page = page_of(project)
    assert all(AWKWARD in page.sections[name] for name in ("head", "top", "annuities", "assumptions"))
    assert "script" not in {tag for tag, _ in page.tags}


def test_text_in_a_chart_is_neither_markup_nor_mathematics(tmp_path):
    chart = Chart("A chart", AGE, Axis("$a$"), {AWKWARD + " 保": [Line("", [1, 2], [1, 2])]})
    with matplotlib.rc_context({"text.usetex": True}):  # as a user's own matplotlibrc may have it
        (tmp_path / "chart.html").write_text(svg(chart), encoding="utf-8")
    page = Page(tmp_path / "chart.html")
    assert AWKWARD + " 保" in page.text
    assert "$a$" in page.text
    assert "script" not in {tag for tag, _ in page.tags}


def test_made_up_statistics_are_not_credited_to_hmd(project):
    project.with_made_up_hmd().settings('hmd = "inputs/hmd"', TREND, "first_year = 1990").run(2024)
    sources = page_of(project).sections["sources"]
    assert "are made up" in sources
    assert "Max Planck" not in sources


def test_hmd_is_cited_with_the_release_that_was_used(project, shared):
    release = (shared / "data/hmd/FIN/2022-06-09").as_posix()
    project.settings(f'hmd = "{release}"', TREND, "first_year = 1990").run(2021)
    assert re.search("Human Mortality Database.*Finland, release of 2022-06-09.$", page_of(project).text)


@pytest.mark.parametrize(
    ("values", "unit", "cells"),
    [
        ([1234567.891, -0.2, None], "currency", ["1,234,568", "0", ""]),
        ([12.345, -1.0], "currency", ["12.35", "−1.00"]),
        ([0.0123, 0.5], "fraction", ["1.23%", "50.00%"]),
        ([21.456, 8.0], "years", ["21.46", "8.00"]),
        ([1975, 2024], "calendar year", ["1975", "2024"]),
        ([0.000123456], "probability", ["0.000123"]),
    ],
)
def test_a_column_of_numbers_shares_its_decimals(values, unit, cells):
    assert written(values, unit) == cells


def test_a_headline_has_four_digits():
    assert [in_brief(value, "currency") for value in (877_505_407.2, 3e9, 64_321.4)] == [
        ("877.5", "million"),
        ("3", "billion"),
        ("64,321", ""),
    ]


def test_statistics_finland_is_credited_in_hmds_place(project, shared):
    export = (shared / "data/statfin/12ap_life_table.csv").as_posix()
    project.settings(f'hmd = "{export}"', TREND, "trend_years = 10").run(2024)
    sources = page_of(project).sections["sources"]
    assert "Mortality data Statistics Finland" in sources
    assert "Max Planck" not in sources
