"""From the bytes of a text file, however it was saved, to UTF-8 with one kind of line ending."""

import codecs
import re
from typing import NamedTuple

from engine.step import ReceivedFile
from schemas.problems import InputError, Problem
from tasks.ingest.code_pages import code_page

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF8: "UTF-8",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
# Accented letters, the non-breaking space, the euro and the dashes, as no file in Windows-1252 would have them.
_SURELY_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xc2\xa0|\xe2[\x80-\x88][\x80-\xbf]")
_WEB_PAGE = re.compile(r"<!doctype html|<html", re.IGNORECASE)
HEAD_BYTES = 4096


class Text(NamedTuple):
    utf8: bytes
    encoding: str


def decoded(file: ReceivedFile, encoding: str | None = None) -> Text:
    """A byte-order mark decides the encoding, and after it the user's setting."""
    data = file.data
    encoding = _marked(data) or encoding or _unmarked(data)
    try:
        if encoding != "UTF-8" or not data.isascii():
            data = data.decode(encoding).lstrip("\ufeff").encode()
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].decode(encoding, errors="replace").count("\n") + 1
        remedy = "Save the file as UTF-8, or, for a table of the company's, set its `encoding`."
        raise InputError(Problem(f"the text here is not {encoding}.", remedy, file.name, line)) from None
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(Problem("this is not text, or it is damaged.", "Export the table again.", file.name, line))
    return Text(data.removesuffix(b"\x1a"), encoding)  # old programs end a file with Ctrl-Z


def head_of(data: bytes) -> str:
    """The start of any file as text, good enough to tell what the file is."""
    head = data[:HEAD_BYTES]
    return head.decode(_marked(head) or _unmarked(head), errors="replace").lstrip("\ufeff")


def is_web_page(head: str) -> bool:
    return head.lstrip().startswith("<") and bool(_WEB_PAGE.search(head))


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)


def _unmarked(data: bytes) -> str:
    head = data[:HEAD_BYTES]
    for encoding, high_bytes in (("UTF-16-LE", head[1::2]), ("UTF-16-BE", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    if data.isascii() or _SURELY_UTF8.search(data):
        return "UTF-8"
    try:
        data.decode()
    except UnicodeDecodeError:
        return code_page(data)
    return "UTF-8"
