"""What a workbook's XML says of each cell, and fastexcel leaves out.

fastexcel gives an error, or a formula that was never calculated, as an empty cell; it rounds a number that is read
as text; and it does not know that 7 is shown as 007.
"""

import posixpath
import re
from xml.etree import ElementTree
from zipfile import ZipFile

import polars as pl

from tasks.ingest.cells import number_as_text

WORKBOOK = "xl/workbook.xml"
UNCALCULATED = "#NO VALUE!"
_ROW_OR_CELL = r"(?s)<(?:\w+:)?row\b[^>]*>|<(?:\w+:)?c(?:\s[^>]*)?/>|<(?:\w+:)?c(?:\s[^>]*)?>.*?</(?:\w+:)?c>"


class WorkbookXml:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._book = self._part(WORKBOOK)
        self.date_system = 1904 if self._is_set("workbookPr", "date1904") else 1900

    def cells(self, sheet: str) -> pl.DataFrame:
        """The `row` (from 1) and `column` (from 0) of each cell in use, and its `number` or its `error` as text."""
        xml = pl.Series("xml", [self._archive.read(self._path(sheet)).decode()])
        tag = pl.col("xml")
        tags = pl.DataFrame(xml.str.extract_all(_ROW_OR_CELL).explode(empty_as_null=False)).select(
            is_row=tag.str.contains(r"^<(\w+:)?row"),
            reference=_attribute(tag, "r"),
            kind=_attribute(tag, "t").fill_null("n"),
            style=_attribute(tag, "s").cast(pl.Int64, strict=False).fill_null(0),
            value=tag.str.extract(r"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)"),
            is_formula=tag.str.contains(r"<(\w+:)?f[\s/>]"),
            is_inline=tag.str.contains(r"<(\w+:)?is>"),
        )
        kind, value, is_formula = pl.col("kind"), pl.col("value"), pl.col("is_formula")
        # A program that cannot calculate writes no value, or else a zero and a request that Excel calculate it all.
        is_blank = (value.is_null() & (kind != "str")) | ((value == "0") & self._is_set("calcPr", "fullCalcOnLoad"))
        digits = pl.col("style").replace_strict(self._padded_styles(), default=0, return_dtype=pl.Int64)
        return (
            _placed(tags)
            .filter(value.is_not_null() | is_formula | pl.col("is_inline"))
            .select(
                "row",
                "column",
                number=pl.when(kind == "n").then(number_as_text(value.cast(pl.Float64, strict=False))),
                error=pl.when(is_formula & is_blank).then(pl.lit(UNCALCULATED)).when(kind == "e").then(value),
                digits=digits,
            )
            .with_columns(pl.col("number").str.zfill(pl.col("digits")))
        )

    def _part(self, name: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(name))

    def _is_set(self, element: str, attribute: str) -> bool:
        return any(found.get(attribute) in ("1", "true") for found in self._book.iterfind(f"{{*}}{element}"))

    def _path(self, sheet: str) -> str:
        listed = {each.get("name"): each for each in self._book.iterfind("{*}sheets/{*}sheet")}[sheet]
        (link,) = (value for key, value in listed.items() if key.endswith("}id"))
        targets = {each.get("Id"): each.get("Target", "") for each in self._part("xl/_rels/workbook.xml.rels")}
        return posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")

    def _padded_styles(self) -> dict[int, int]:
        """The number of digits of each style that shows leading zeros."""
        if "xl/styles.xml" not in self._archive.namelist():
            return {}
        styles = self._part("xl/styles.xml")
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
        used = [codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {style: len(code) for style, code in enumerate(used) if re.fullmatch("0{2,30}", code)}


def _attribute(tag: pl.Expr, name: str) -> pl.Expr:
    return tag.str.extract(rf"""^<[^>]*?\s{name}\s*=\s*["']([^"']*)""")


def _placed(tags: pl.DataFrame) -> pl.DataFrame:
    """The cells with their places. A row or a cell that does not give its own follows the one before."""
    is_row, reference = pl.col("is_row"), pl.col("reference")
    letters = reference.str.strip_chars_end("0123456789")
    columns = {name: _column_number(name) for name in tags.select(letters.unique().drop_nulls()).to_series()}

    def counted_on(given: pl.Expr, steps: pl.Expr) -> pl.Expr:
        return (given - steps).forward_fill().fill_null(0) + steps

    row = reference.str.extract(r"(\d+)$").cast(pl.Int64, strict=False)
    column = pl.when(is_row).then(0).otherwise(letters.replace_strict(columns, default=None, return_dtype=pl.Int64))
    return tags.with_columns(
        row=counted_on(row, is_row.cast(pl.Int64).cum_sum()), column=counted_on(column, pl.int_range(pl.len())) - 1
    ).filter(~is_row)


def _column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper()[:4])))
