import re
from types import SimpleNamespace

import pytest
from reports import AWKWARD, OPENING, Page, page_of, published
from scratch import CLAIMS, TARIFF

from reporting import page as report_page
from reporting.citations import citation
from reporting.numbers import in_brief, written
from reporting.summary import summary_of
from schemas.problems import Caution, RecordError
from warehouse.manifest import StoredFile

FUND = '[fund]\nmortality = "tariff"\nretirement_age = 65\n'
MEMBER = "member_id,sex,birth_date,hire_date,target_pension\nP,male,1963-12-31,2008-12-31,9000"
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
    assert (
        "0.015 was 0.03 in 2012 From 2013. Set by: Board; Source: Minutes 11/2012" in page.sections["all-assumptions"]
    )
    assert ["Discount rate of the annuities", "1.5%", "3%", "Board. Minutes 11/2012; Yields fell"] in page.rows(
        "assumptions"
    )
    assert list(page.sections)[-3:] == ["all-assumptions", "sources", "lineage"]


def test_it_tells_the_versions_standing_and_compares_with_the_approved_one(two_years):
    two_years.api.approve("2012.1", by="The actuary")
    two_years.run(2012)
    approved, restated = (page_of(two_years, version).sections["top"] for version in ("2012.1", "2012.2"))
    assert "This version is approved, by The actuary" in approved
    assert "This version is not approved." in restated
    assert "superseded: the latest run of 2012 gave version 2012.2" in approved
    assert "the one approved for 2012 is 2012.1" in restated
    assert "those of version 2012.1, which is approved" in page_of(two_years, "2013.1").sections["key-figures"]


def test_a_stale_version_says_so_and_stands_beside_the_approved_figures(two_years):
    two_years.edit("vastuu.toml", "value = 0.03", "value = 0.04").run(2012)
    assert "those of version 2012.1, which is not approved" in page_of(two_years, "2013.1").sections["key-figures"]
    two_years.api.approve("2012.2", by="The actuary")
    page = page_of(two_years, "2013.1")
    assert "Version 2013.1 is stale" in page.sections["top"]
    assert page.rows("key-figures")[0][2] == f"{reserve(two_years, 2012):,.0f}"
    assert "opens from another figure" in page.sections["why-they-moved"]


def test_the_waterfall_leads_from_last_years_figure_to_this_years(two_years, monkeypatch):
    monkeypatch.setattr("reporting.summary.movements.diff", None)  # the stored analysis is enough
    ((_, words, (first, *causes, last)),) = summary_of(published(two_years)).waterfalls
    assert "raised most by the change of discount rate from 3% to 1.5%" in words
    level = first.width
    for bar in causes:
        start, end = (bar.left, bar.left + bar.width)[:: 1 if bar.kind == "rise" else -1]
        assert start == pytest.approx(level)
        level = end
    assert level == pytest.approx(last.width)


def test_a_model_that_stores_no_movement_is_valued_again_or_the_page_says_why_not(project, monkeypatch):
    def refuse(*_):
        raise RecordError("An input is damaged.")

    project.settings(TARIFF, FUND + RATES, members=MEMBER).run(2012)
    assert "no version of 2011" in page_of(project).sections["why-they-moved"]
    project.run(2013)
    passing, rate = project.api.diff("2012.1", "2013.1").filter(figure="fund_liability_mean")["effect"]
    assert [row[:2] for row in page_of(project).rows("why-they-moved")[1:-1]] == [
        ["The passage of a year", f"{passing:+,.0f}"],
        ["The change of fund's discount rate from 3% to 1.5%", f"{rate:+,.0f}"],
    ]
    monkeypatch.setattr("reporting.summary.movements.diff", refuse)
    assert "An input is damaged." in page_of(project).sections["why-they-moved"]
    monkeypatch.setattr("reporting.published.MOST_ROWS_OF_A_RUN", 0)
    quick = Page(project.api.run(2013, direct=True).reports[0])
    assert all("vastuu report --version 2013.1" in quick.sections[part] for part in ("why-they-moved", "data"))


def test_the_register_is_reconciled_and_once_purged_is_only_counted(two_years):
    two_years.edit("annuities.csv", "F80,female,1932,8500,", "N1,male,1960,100,\nN2,male,1961,20,").edit(
        "annuities.csv", "9900", "9950"
    ).run(2014)
    assert two_years.last.opened_from == "2013.1"
    assert page_of(two_years).rows("data") == [
        ["Annuities", "3", "2", "−1", "0", "4"],
        ["Their yearly amounts, as registered", "26,900", "120", "−8,500", "50", "18,570"],
    ]
    two_years.api.purge(2013)
    purged = page_of(two_years, "2013.1")
    assert purged.rows("data") == [["Annuities: rows in the register", "3", "3"]]
    assert len(purged.rows("why-they-moved")) > 2
    assert "annuity_reserves" not in purged.sections["top"]
    assert "has been erased" in page_of(two_years).sections["data"]


def test_the_warnings_with_most_at_stake_come_first_and_the_rest_are_in_an_appendix(project):
    project.with_annuities(settings='discount_rate = 0.03\n[project]\ncurrency = "SEK"').run(2012)
    version = published(project)
    given = ["Unvalued.", *(Caution(f"Mend {size}.", size) for size in (5, -7000, 0, 60, 800))]
    steps = [step.model_copy(update={"warnings": []}) for step in version.manifest.steps]
    version.manifest = version.manifest.model_copy(update={"run_warnings": given, "steps": steps})
    page = Page(project.write("page.html", report_page.render(version)).folder / "page.html")
    assert page.sections["warnings"].startswith("Warnings SEK 7,000 at stake. Mend -7000.")
    order = ["Mend -7000", "Mend 800", "Mend 60", "Mend 5", "Mend 0", "Unvalued"]
    assert re.findall(r"Mend -?\d+|Unvalued", page.sections["warnings"]) == order[:5]
    assert re.findall(r"Mend -?\d+|Unvalued", page.sections["all-warnings"]) == order
    assert not re.search(r"\b(steps?|hash|None)\b", " ".join(page.sections.get(part, "") for part in OPENING))


def test_money_in_a_sentence_is_rounded():
    amounts = [in_brief(value, "EUR") for value in (877_505_407.2, 3e9, -1_294_000.0, 64_321.4)]
    assert amounts == ["EUR 877.5 million", "EUR 3.00 billion", "EUR −1.29 million", "EUR 64,321"]


def test_the_users_text_stays_text(project):
    dated = f"discount_rate = {{ value = 0.03, reason = '{AWKWARD}' }}\n[project]\ntitle = '{AWKWARD}'\n"
    dated += """currency = '\\"</style>'"""
    lines = CLAIMS.replace("amount_after_step", "line").replace("7000", AWKWARD)
    project.with_annuities(lines, dated).run(2012)
    page = page_of(project)
    assert all(AWKWARD in page.sections[name] for name in ("head", "top", "annuities", "assumptions"))
    assert "script" not in {tag for tag, _ in page.tags}
    assert "Amounts in \\00005c \\000022 \\00003c " in page.sections["head"]


def test_made_up_statistics_are_not_credited_to_hmd(project):
    project.with_made_up_hmd().settings('hmd = "inputs/hmd"', TREND, "first_year = 1990").run(2024)
    sources = page_of(project).sections["sources"]
    assert "are made up" in sources
    assert "Max Planck" not in sources


def test_hmd_is_cited_with_the_release_that_was_used(project, shared):
    release = (shared / "data/hmd/FIN/2022-06-09").as_posix()
    project.settings(f'hmd = "{release}"', TREND, "first_year = 1990").run(2021)
    assert re.search("Human Mortality Database.*Finland, release of 2022-06-09.$", page_of(project).sections["sources"])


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


def test_statistics_finland_is_credited_in_hmds_place(project, shared):
    export = (shared / "data/statfin/12ap_life_table.csv").as_posix()
    project.settings(f'hmd = "{export}"', TREND, "trend_years = 10").run(2024)
    sources = page_of(project).sections["sources"]
    assert "Mortality data Statistics Finland" in sources
    assert "Max Planck" not in sources


def test_each_country_of_a_group_is_cited_once():
    countries = [("hmd", "Made-up Land"), *[("hmd_group", name) for name in ("Sweden", "Sweden", "Norway")]]
    files = [StoredFile(input=given, name="", sha256="", size=0, origin=name) for given, name in countries]
    credit = citation(SimpleNamespace(files=files))
    assert credit.startswith("The mortality statistics (Made-up Land, release unknown) are made up. HMD.")
    assert credit.endswith("Data: Sweden, release unknown; Norway, release unknown.")
