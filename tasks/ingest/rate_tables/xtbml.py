"""XTbML, the XML in which the Society of Actuaries serves its tables."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import polars as pl

from engine.step import ReceivedFile
from schemas.mortality.published import RateSource, RateTable
from schemas.problems import InputError, Problem
from tasks.ingest.cells import LINE, Cells
from tasks.ingest.decoding import decoded, head_of, is_web_page
from tasks.ingest.limits import Limit
from tasks.ingest.rate_tables.found import TABLES, Block, Found, check_kind, named, scaled

XML_SIZE = Limit(10_000_000, "bytes")
_AGAIN = "Download the table again as XML, and do not edit it."
_YEARS_FROM = 1000  # a second axis that starts lower is of durations


def is_xml(file: ReceivedFile) -> bool:
    head = head_of(file.data)
    return bool(re.match(r"\s*<(\?xml|!|(\w+:)?XTbML)", head)) and not is_web_page(head)


def read_xtbml(table: type[RateTable], file: ReceivedFile, source: RateSource) -> list[Found]:
    root = _parsed(file, source.encoding)
    tables = root.findall("Table")
    if root.tag != "XTbML" or not tables:
        raise InputError(Problem("this is XML, but it holds no XTbML table.", _AGAIN, file.name))
    TABLES.hold(len(tables), file.name)
    check_kind(table, _text(root, "ContentClassification/ContentType"), file.name)
    title, stem = _text(root, "ContentClassification/TableName"), PurePath(file.name).stem
    descriptions = [_text(each, "MetaData/TableDescription") for each in tables]
    is_select = len(tables) == 2 and "select" in descriptions[0].lower() and _is_ultimate(tables[1], descriptions[1])
    found = []
    for number, (element, description) in enumerate(zip(tables, descriptions, strict=True)):
        cells = _cells(table, element, file.name, is_select=is_select and number == 0)
        titles = [title, description] if len(tables) == 1 or is_select else [description, title]
        found.append(Found(file.name, stem, [Block(cells)], list(filter(None, titles))))
    if found[0].has("duration") and "United Kingdom" in _text(root, "Table/MetaData/Nation"):
        found[0] = replace(found[0], may_be_by_attained_age=True)
    return named(_text(root, "ContentClassification/TableIdentity") or stem, found)


def _parsed(file: ReceivedFile, encoding: str | None) -> Element:
    """Without a document type there can be no entity, and nothing outside the file to refer to."""
    XML_SIZE.hold(len(file.data), file.name)
    parser, tree = expat.ParserCreate("utf-8"), TreeBuilder()

    def start(tag: str, attributes: dict[str, str]) -> None:
        tree.start(tag.rpartition(":")[2], {"t": attributes.get("t", "").strip(), LINE: str(parser.CurrentLineNumber)})

    def refuse(*_: object) -> None:
        message = "it declares a document type or entities, which XTbML has no use for, and they are not read."
        raise InputError(Problem(message, _AGAIN, file.name, parser.CurrentLineNumber))

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, tree.end, tree.data
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(decoded(file, encoding).utf8.lstrip(), True)
    except expat.ExpatError as error:
        message = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}."
        raise InputError(Problem(message, _AGAIN, file.name, error.lineno)) from None
    return tree.close()


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _is_ultimate(table: Element, description: str) -> bool:
    return "ultimate" in description.lower() and table.find("Values/Axis/Axis") is None


def _cells(table: type[RateTable], element: Element, place: str, *, is_select: bool) -> Cells:
    """With two axes the outer has the age. A table of one select year may have no second axis."""
    axes = [_text(axis, "AxisName").lower() for axis in element.iterfind("MetaData/AxisDef")]
    line = int(element.attrib[LINE])
    if len(axes) > 2 or (axes and not any("age" in axis for axis in axes)) or {"month", "week", "day"} & set(axes):
        message = f"the table is by {', '.join(axes)[:80]}."
        raise InputError(Problem(message, "Give one by age, or by age and year or duration.", place, line))
    schema = pl.Schema({"age": pl.String(), "t": pl.String(), table.value(): pl.String(), LINE: pl.Int64()})
    rows = pl.DataFrame(list(_values(element)), schema=schema, orient="row").drop_nulls(table.value())
    if sum(1 for _ in element.iter("Y")) != sum(1 for _ in _values(element)) or rows.is_empty():
        raise InputError(Problem("the table has no values, or they are not on one or two axes.", _AGAIN, place, line))
    t, notes = rows["t"].cast(pl.Int32, strict=False), []
    if rows["t"].null_count() == rows.height:
        is_one_year = is_select or (len(axes) == 2 and _text(element, "MetaData/AxisDef[2]/MaxScaleValue") == "1")
        rows = rows.with_columns(duration=pl.lit("1")) if is_one_year and "duration" in table.axes() else rows
    elif t.has_nulls():
        raise InputError(
            Problem("some values have no year or duration.", _AGAIN, place, rows[LINE][t.is_null().arg_max() or 0])
        )
    elif min(t) >= _YEARS_FROM or "duration" not in table.axes():
        rows = rows.with_columns(year="t")
    else:
        notes = ["Its durations start from 0, which is read as the first year."] if min(t) == 0 else []
        rows = rows.with_columns(duration=(t.cast(pl.Int64) + len(notes)).cast(pl.String))
    text = rows.select(pl.exclude("t", LINE), LINE)
    cells = Cells(place, text, {table.value(): text[table.value()].is_not_null()}, notes=notes)
    return scaled(cells, table.value(), _text(element, "MetaData/ScalingFactor"))


def _values(table: Element) -> Iterator[tuple[str | None, str | None, str | None, int]]:
    """The age, the place on any second axis, the value and the line."""
    for axis in table.iterfind("Values/Axis"):
        for y in axis.iterfind("Y"):
            yield y.get("t") or None, None, (y.text or "").strip() or None, int(y.attrib[LINE])
        for y in axis.iterfind("Axis/Y"):
            yield axis.get("t") or None, y.get("t") or "?", (y.text or "").strip() or None, int(y.attrib[LINE])
