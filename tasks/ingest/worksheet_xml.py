"""What a workbook's XML says of each cell, and fastexcel leaves out.

fastexcel gives an error, or a formula that was never calculated, as an empty cell; it rounds a number that is read
as text; and it knows nothing of merged cells, nor that 7 is shown as 007 and 0.03 as 3%.
"""

import posixpath
import re
from functools import cached_property
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

import polars as pl

from tasks.ingest.cells import number_as_text

WORKBOOK = "xl/workbook.xml"
UNCALCULATED = "#NO VALUE!"
RECALCULATE = "Open the workbook in Excel, set its calculation to automatic, press Ctrl+Alt+F9, and save it."
_MERGED = r"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"""
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_ROW_OR_CELL = r"(?s)<(?:\w+:)?row\b[^>]*>|<(?:\w+:)?c(?:\s[^>]*)?/>|<(?:\w+:)?c(?:\s[^>]*)?>.*?</(?:\w+:)?c>"


class Merged(NamedTuple):
    """A merged cell. Rows count from 1 and columns from 0, and the last of each is included."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


class WorkbookXml:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._book = self._part(WORKBOOK)
        self.date_system = 1904 if self._is_set("workbookPr", "date1904") else 1900

    def merged(self, sheet: str) -> list[Merged]:
        xml = self._archive.read(self._path(sheet))
        found = re.findall(_MERGED, xml[xml.rfind(b"sheetData>") + 1 :].decode())
        return [
            Merged(int(top), int(bottom), _column_number(left) - 1, _column_number(right) - 1)
            for left, top, right, bottom in found
        ]

    def cells(self, sheet: str) -> pl.DataFrame:
        """The `row` (from 1) and `column` (from 0) of each cell in use, and its `number` or its `error` as text.

        A formula's saved value may be `in_doubt`, and a number may be `shown_in_thousands`.
        """
        xml = pl.Series("xml", [self._archive.read(self._path(sheet)).decode()])
        tag = pl.col("xml")
        tags = pl.DataFrame(xml.str.extract_all(_ROW_OR_CELL).explode(empty_as_null=False)).select(
            is_row=tag.str.contains(r"^<(\w+:)?row"),
            reference=_attribute(tag, "r"),
            kind=_attribute(tag, "t").fill_null("n"),
            style=_attribute(tag, "s").cast(pl.Int64, strict=False).fill_null(0),
            value=tag.str.extract(r"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)"),
            has_value=tag.str.contains(r"<(\w+:)?v[\s/>]"),
            is_formula=tag.str.contains(r"<(\w+:)?f[\s/>]"),
            is_inline=tag.str.contains(r"<(\w+:)?is>"),
        )
        kind, value, is_formula = pl.col("kind"), pl.col("value"), pl.col("is_formula")
        is_blank, in_doubt = self._uncalculated()
        return (
            _placed(tags)
            .filter(value.is_not_null() | is_formula | pl.col("is_inline"))
            .select(
                "row",
                "column",
                number=pl.when(kind == "n").then(self._as_shown(value.cast(pl.Float64, strict=False))),
                error=pl.when(is_formula & is_blank).then(pl.lit(UNCALCULATED)).when(kind == "e").then(value),
                in_doubt=is_formula & in_doubt,
                shown_in_thousands=(kind == "n") & self._has_format(r"[0#],+(?![0#,])"),
            )
        )

    def _uncalculated(self) -> tuple[pl.Expr, pl.Expr]:
        """Whether a formula surely has no true value, and whether it may have none.

        A program that cannot calculate writes no value, or else a zero. It may ask Excel to calculate everything, or
        say that nothing was calculated on saving. Excel itself leaves a chain of calculation in the file.
        """
        value, is_text = pl.col("value"), pl.col("kind") == "str"
        is_zero = (value.cast(pl.Float64, strict=False) == 0).fill_null(False) & (pl.col("kind") != "s")
        are_all_zero = (is_zero | value.is_null() | ~pl.col("is_formula")).all()
        calculation = {key: given for each in self._book.iterfind("{*}calcPr") for key, given in each.items()}
        is_manual = calculation.get("calcMode") == "manual" and calculation.get("calcOnSave") in ("0", "false")
        is_stale = is_manual or calculation.get("calcCompleted") in ("0", "false")
        is_asked = self._is_set("calcPr", "fullCalcOnLoad")
        is_blank = (value.is_null() & ~(is_text & pl.col("has_value"))) | (is_zero & is_asked)
        is_blank |= are_all_zero & (is_stale or is_asked)
        return is_blank, (are_all_zero & is_zero & ("xl/calcChain.xml" not in self._archive.namelist())) | is_stale

    def _as_shown(self, number: pl.Expr) -> pl.Expr:
        """In full, but with the leading zeros or the per cent sign of its format."""
        padded = {style: len(code) for style, code in enumerate(self._formats) if re.fullmatch("0{2,30}", code)}
        digits = pl.col("style").replace_strict(padded, default=0, return_dtype=pl.Int64)
        text = number_as_text(number)
        hundredfold = pl.coalesce((text + "e2").cast(pl.Float64, strict=False), number * 100)
        return (
            pl.when(self._has_format("%"))
            .then(number_as_text(hundredfold) + "%")
            .when(
                pl.col("style").is_in(
                    [style for style, code in enumerate(self._formats) if "%" in code.replace("_%", "")]
                )
            )
            .then(text + "%")  # a sign in quotes multiplies nothing
            .otherwise(text.str.zfill(digits))
        )

    def _has_format(self, pattern: str) -> pl.Expr:
        codes = (re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code) for code in self._formats)
        return pl.col("style").is_in([style for style, code in enumerate(codes) if re.search(pattern, code)])

    def _part(self, name: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(name))

    def _is_set(self, element: str, attribute: str) -> bool:
        return any(found.get(attribute) in ("1", "true") for found in self._book.iterfind(f"{{*}}{element}"))

    def _path(self, sheet: str) -> str:
        listed = {each.get("name"): each for each in self._book.iterfind("{*}sheets/{*}sheet")}[sheet]
        (link,) = (value for key, value in listed.items() if key.endswith("}id"))
        targets = {each.get("Id"): each.get("Target", "") for each in self._part("xl/_rels/workbook.xml.rels")}
        return posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")

    @cached_property
    def _formats(self) -> list[str]:
        """The number format of each style."""
        if "xl/styles.xml" not in self._archive.namelist():
            return []
        styles = self._part("xl/styles.xml")
        own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
        codes = _BUILT_IN_FORMATS | own
        return [codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]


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
