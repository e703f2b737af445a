"""Reading a report and a workbook back, for the tests of both."""

import zipfile
from html.parser import HTMLParser
from typing import NamedTuple
from xml.etree import ElementTree

from reporting import page, workbook
from reporting.published import Published
from reporting.workbook.contents import working_sheets
from warehouse.record import Record

OPENING = (
    "top", "scope", "key-figures", "opinion", "why-they-moved", "assumptions", "sensitivities", "data", "warnings",
    "limits", "signature",
)  # fmt: skip
AWKWARD = "=1+1 <script>alert(1)</script> $x_1^2$ &amp; {{ 7*7 }}"


def published(project, version=None):
    record = Record(project.folder)
    return Published(record, record.manifest(version or project.last.version))


def page_of(project, version=None):
    return Page(project.write("page.html", page.render(published(project, version))).folder / "page.html")


def workbook_of(project, all_tables=True):
    version = published(project)
    data = workbook.render(version, None if all_tables else working_sheets(version))
    return project.write("tables.xlsx", data).folder / "tables.xlsx"


class Shown(NamedTuple):
    """A table of the page. Each of its `rows` is a list of cells; `links` are where they lead."""

    section: str
    kind: str
    caption: str
    rows: list
    links: list


class Page(HTMLParser):
    """`tags` are all the elements, each with its attributes; `sections` the text of each part, by its id."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.sections, self.tables, self._section = [], {}, [], "head"
        self._caption, self._cell = [""], None
        self.feed(path.read_text(encoding="utf-8"))
        self.sections = {name: " ".join(text.split()) for name, text in self.sections.items()}
        self.text = " ".join(self.sections.values())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, attributes := dict(attributes)))
        if tag in ("td", "th"):
            self.handle_data(" ")
        match tag:
            case "section" | "main":
                self._section = attributes["id"]
            case "figcaption":
                self._cell = self._caption = [""]
            case "table":
                self.tables.append(Shown(self._section, attributes.get("class", ""), self._caption[0], [], []))
            case "tr":
                self._row = []
            case "td":
                self._cell = self._row
                self._row.append("")
            case "a" if self._cell:
                self.tables[-1].links.append(attributes["href"])

    def handle_endtag(self, tag):
        if tag in ("td", "figcaption"):
            self._cell[-1], self._cell = " ".join(self._cell[-1].split()), None
        elif tag == "tr" and self._row:
            self.tables[-1].rows.append(self._row)
        elif tag == "figure":
            self._caption = [""]

    def rows(self, section):
        return [row for table in self.tables if table.section == section for row in table.rows]

    def handle_data(self, data):
        if self._cell:
            self._cell[-1] += data
        self.sections[self._section] = self.sections.get(self._section, "") + data

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


def xml_parts(path):
    """The parts of a workbook, which must be well-formed, but for the mortality table, which is slow to parse."""
    with zipfile.ZipFile(path) as book:
        return {
            name: ElementTree.fromstring(book.read(name))
            for name in book.namelist()
            if book.getinfo(name).file_size < 1e6
        }


def number_formats(path, sheet):
    """The number format of each cell of a sheet, by its address."""
    parts = xml_parts(path)
    place = [each.get("name") for each in parts["xl/workbook.xml"].iterfind(".//{*}sheet")].index(sheet) + 1
    codes = {"0": "General", "1": "0", "2": "0.00", "3": "#,##0", "4": "#,##0.00", "49": "@"}  # Excel's own
    codes |= {each.get("numFmtId"): each.get("formatCode") for each in parts["xl/styles.xml"].iterfind(".//{*}numFmt")}
    styles = [codes[each.get("numFmtId")] for each in parts["xl/styles.xml"].find("{*}cellXfs")]
    cells = parts[f"xl/worksheets/sheet{place}.xml"].iterfind(".//{*}c")
    return {cell.get("r"): styles[int(cell.get("s", 0))] for cell in cells}
