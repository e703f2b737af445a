import zipfile

import pytest
from reports import AWKWARD, Page, page_of
from scratch import CLAIMS

from reporting.commentary import as_html

WORDS = "# Conclusion\n\nThe reserve is **adequate**.\n\n# Later events\n\nClaim LEAVER-4711 was commuted.\n"


def commented(project, path="words.md", claims=CLAIMS):
    return project.with_annuities(claims, f"discount_rate = 0.03\n[project]\ncommentary = '{path}'")


def test_it_is_recorded_reaches_the_report_and_changes_no_figure(project, tmp_path):
    plain = project.with_annuities().run(2012)
    first = commented(project).write("words.md", WORDS).run(2012)
    assert not project.run(2012).new
    changed = project.edit("words.md", "adequate", "ample").api.run(2012, direct=True)
    assert [each.version for each in (plain, first, changed)] == ["2012.1", "2012.2", "2012.3"]
    assert changed.key_figures.equals(plain.key_figures)
    assert "Conclusion The reserve is ample." in Page(changed.reports[0]).sections["opinion"]

    (project.folder / "words.md").unlink()
    page = page_of(project, "2012.2")
    assert "adequate" in page.sections["opinion"]
    assert "Later events" in page.sections["commentary"]
    assert "words.md" in page.sections["sources"]
    assert project.api.verify() == []
    assert set(project.api.reproduce("2012.2")["outcome"]) == {"identical"}
    assert project.api.diff("2012.1", "2012.3").is_empty()
    with zipfile.ZipFile(project.api.export("2012.2", tmp_path / "package.zip")) as package:
        assert package.read("words.md").decode() == WORDS
    assert not (project.folder / "reports" / "2012.2").exists()


def test_last_years_words_are_marked_and_a_purge_masks_the_ids_in_them(project):
    commented(project, claims=CLAIMS + "LEAVER-4711,male,1950,10,\n").write("words.md", WORDS).run(2012)
    project.write("annuities.csv", CLAIMS).run(2013)
    assert "word for word that of 2012" in page_of(project).sections["opinion"]
    project.api.purge(2012)
    assert "was commuted" in (text := page_of(project, "2012.1").sections["commentary"])
    assert "LEAVER-4711" not in text


@pytest.mark.parametrize(
    ("path", "data", "problem"),
    [
        ("words.md", None, 'setting "project.commentary": words.md cannot be read'),
        ("words.docx", b"", "this is not a Markdown file"),
        ("words.md", "Hyvä\nyö".encode("cp1252"), "words.md, line 1: this is not Unicode text. Save it as UTF-8."),
        ("words.md", b"a" * 1_000_001, "Shorten it"),
    ],
    ids=["missing", "Word", "Windows", "long"],
)
def test_a_commentary_that_cannot_be_read_is_a_problem(project, path, data, problem):
    if data is not None:
        project.write(path, data)
    (told,) = commented(project, path).problems(2012)
    assert problem in told


def test_a_year_may_lack_its_own_commentary(project):
    warnings = commented(project, "words-{year}.md").write("words-2013.md", "Hyvä".encode("utf-16")).run(2012).warnings
    assert any("there is no words-2012.md. Write it" in warning for warning in warnings)
    project.run(2013)
    assert "Hyvä" in page_of(project).sections["opinion"]


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script> <img src=x onerror=alert(1)>",
        "[here](javascript:alert(1)) [there](https://example.invalid/) <https://example.invalid/>",
        "![a picture](https://example.invalid/a.png)\n\n[name]: https://example.invalid/",
        f'```"><script>\n{AWKWARD}\n```',
    ],
)
def test_it_stays_text(tmp_path, text):
    (tmp_path / "page.html").write_text("".join(as_html(text)), encoding="utf-8")
    page = Page(tmp_path / "page.html")
    assert {tag for tag, _ in page.tags} <= {"p", "pre", "code"}
    assert (AWKWARD if "```" in text else " ".join(text.split())) in page.text


@pytest.mark.parametrize(
    ("text", "opening"),
    [
        ("# A\n\n## B\n\nb\n\n## C\n\nc", "<h3>A</h3>\n<h4>B</h4>\n<p>b</p>\n"),
        ("a\n\n" + "word " * 300, "<p>a</p>\n"),
        ("# A\n\n" + "- item\n" * 30, ""),
    ],
)
def test_the_first_page_takes_the_first_part_if_it_fits(text, opening):
    assert as_html(text)[0] == opening
