"""Reading a report and a workbook back, for the tests of both."""

import zipfile
from html.parser import HTMLParser
from xml.etree import ElementTree

from reporting import page, workbook
from reporting.published import Published
from warehouse.record import Record

AWKWARD = "=1+1 <script>alert(1)</script> $x_1^2$ &amp; {{ 7*7 }}"


def published(project, version=None):
    record = Record(project.folder)
    return Published(record, record.manifest(version or project.last.version))


def page_of(project, version=None):
    return Page(project.write("page.html", page.render(published(project, version))).folder / "page.html")


def workbook_of(project):
    return project.write("tables.xlsx", workbook.render(published(project))).folder / "tables.xlsx"


class Page(HTMLParser):
    """`tags` are all the elements, each with its attributes; `sections` the text of each part, by its id."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.sections, self._section = [], {}, "head"
        self.feed(path.read_text(encoding="utf-8"))
        self.sections = {name: " ".join(text.split()) for name, text in self.sections.items()}
        self.text = " ".join(self.sections.values())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag in ("section", "main"):
            self._section = dict(attributes)["id"]
        if tag in ("td", "th"):
            self.handle_data(" ")

    def handle_data(self, data):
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
