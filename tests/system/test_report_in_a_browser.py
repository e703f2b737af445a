"""The demo's report in a real Chromium, on screen and on paper."""

import re
import shutil

import pytest
from playwright.sync_api import sync_playwright
from reports import AWKWARD
from scratch import Scratch

from reporting.commentary import LETTERS_A_LINE, LINES_ON_THE_FIRST_PAGE
from reporting.summary import LETTERS_OF_WARNINGS, MOST_WARNINGS
from reporting.summary.assumptions import LETTERS_OF_GROUNDS
from vastuu import Project

pytestmark = pytest.mark.system

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "msedge")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]
A4_TEXT_WIDTH = 665  # in CSS pixels, between the page's margins

CLASHING_LABELS = """() => [...document.querySelectorAll(".panel")].flatMap(chart => {
    const frame = chart.getBoundingClientRect(), slack = 1.5;
    const labels = [...chart.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
    const apart = (a, b) => a.right < b.left + slack || b.right < a.left + slack
        || a.bottom < b.top + slack || b.bottom < a.top + slack;
    const within = box => box.left > frame.left - slack && box.right < frame.right + slack
        && box.top > frame.top - slack && box.bottom < frame.bottom + slack;
    return labels
        .filter(([, box], i) => !within(box) || labels.some(([, other], j) => i != j && !apart(box, other)))
        .map(([text]) => `${chart.querySelector("svg").ariaLabel}: ${text}`);
})"""
FULLEST = """([ofWarnings, warnings, ofCommentary, ofGrounds]) => {
    const words = letters => "a reserve for the year ".repeat(letters).slice(0, letters);
    document.querySelector("h1").textContent = words(90);
    document.querySelector("header").insertAdjacentHTML("beforeend", `<p class="caution grave">${words(400)}</p>`);
    document.querySelector("#opinion h3 + p").textContent = words(ofCommentary - 200);
    document.querySelectorAll(".principal td:last-child").forEach(cell => cell.textContent = words(ofGrounds));
    document.querySelector("#warnings h2").nextElementSibling.outerHTML =
        `<ol class="warnings">${`<li>${words(ofWarnings / warnings + 25)}</li>`.repeat(warnings)}</ol>`;
}"""
TOO_WIDE = """width => [...document.querySelectorAll("main table, main .panel, main dl")]
    .filter(each => each.getBoundingClientRect().right > width + 1).map(each => each.textContent.trim().slice(0, 80))"""


@pytest.fixture(scope="module")
def browser():
    if not (program := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip(f"needs a browser on PATH: one of {', '.join(BROWSERS)}")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def report(browser, tmp_path_factory):
    project = Scratch(Project.demo(tmp_path_factory.mktemp("demo")).folder)
    project.edit("vastuu.toml", "Demo on made-up data", AWKWARD)
    project.edit("inputs/made-up-insurers.csv", "Made-up Small", AWKWARD)
    for year in (2022, 2023):
        project.api.approve(project.run(year).version, by="Made-up actuary")
    return Project(project.folder).run(2024, direct=True).reports[0].as_uri()


@pytest.fixture
def page(browser, report):
    """Fails the test if the page asks for anything but itself, opens a dialog, or has an error."""
    opened, events = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True), []
    opened.on("request", lambda request: request.url.startswith(report) or events.append(request.url))
    opened.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    opened.on("console", lambda message: events.append(message.text))
    opened.goto(report)
    yield opened
    opened.close()
    assert events == []


def test_the_users_text_shows_as_it_was_written(page):
    assert page.locator("h1").inner_text() == AWKWARD
    assert page.locator("td", has_text=AWKWARD).count() > 0
    assert page.locator(".panel b", has_text=AWKWARD).count() > 0
    assert page.locator("script").count() == 0


def test_a_key_figure_leads_to_its_files_and_assumptions(page):
    page.locator('#key-figures a[href="#lineage-annuity_reserve"]').click()
    lineage = page.locator(".lineage:has(:target)")
    assert 0 <= lineage.bounding_box()["y"] < 100
    assert "made-up-annuities-2024.csv" in lineage.inner_text()
    assert "insurers" not in lineage.inner_text()
    lineage.locator("summary").click()
    lineage.get_by_text("annuities.discount_rate").click()
    assert "Made-up board" in page.locator("tr:has(:target)").inner_text()


def test_every_link_has_exactly_one_target(page):
    ids = page.eval_on_selector_all("[id]", "all => all.map(each => each.id)")
    links = page.eval_on_selector_all("a", "all => all.map(a => decodeURIComponent(a.getAttribute('href')))")
    assert len(ids) == len(set(ids))
    assert set(links) <= {f"#{each}" for each in ids}


def test_the_charts_are_there_and_no_label_is_hidden(page):
    assert set(page.locator(".chart:has(svg path) figcaption").all_inner_texts()) >= {
        "Observed and projected mortality",
        "Intensities, crude and adjusted",
        "Expected cash flows",
        "The reserve's distribution",
        "The cost methods over time",
        "Coefficients for retirement at 65",
        "The reserve of all companies within its limits",
    }
    assert "Central 99% of scenarios" in page.locator("#mortality .legend").first.inner_text()
    assert page.evaluate(CLASHING_LABELS) == []


def test_nothing_runs_over_the_edge_of_a_narrow_screen_or_of_the_paper(page):
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 400
    assert page.evaluate(CLASHING_LABELS) == []
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 800})
    page.emulate_media(media="print")
    assert page.evaluate(TOO_WIDE, A4_TEXT_WIDTH) == []
    assert page.locator(".signature").is_visible()
    assert not page.locator("nav").is_visible()
    assert 5 < sheets(page) < 45


def sheets(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))


def test_the_opening_pages_take_four_sheets_even_with_the_most_that_a_project_can_put_on_them(page):
    page.add_style_tag(content=".summary ~ * { display: none } .summary { break-after: auto }")
    assert sheets(page) <= 4
    page.evaluate(
        FULLEST, [LETTERS_OF_WARNINGS, MOST_WARNINGS, LINES_ON_THE_FIRST_PAGE * LETTERS_A_LINE, LETTERS_OF_GROUNDS]
    )
    assert sheets(page) == 4
