"""The text of `vastuu.toml`: parsing it, and finding the line that a setting is on."""

import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from schemas.problems import PROJECT_FILE, InputError, Problem

_HEADER = re.compile(r"\s*(\[\[?)([^\[\]=]+)\]\]?\s*(#.*)?$")
_KEY = re.compile(r"""\s*([\w."' -]+?)\s*=""")


def read_project_file(folder: Path) -> bytes:
    try:
        return (folder / PROJECT_FILE).read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        remedy = "Give the project's folder with --project, or start a project with `vastuu init DIR`."
        raise InputError(Problem(f"There is no {PROJECT_FILE} in {folder}.", remedy)) from None


def parse_project_file(data: bytes) -> dict[str, Any]:
    try:
        return tomllib.loads(_decoded(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(Problem("the text is not UTF-8.", "Save the file as UTF-8.", PROJECT_FILE, line)) from None
    except tomllib.TOMLDecodeError as error:
        remedy = "Write text in quotes, paths with / and not \\, decimals with a point, and each key once."
        raise InputError(Problem(f"this is not valid TOML: {error}.", remedy, PROJECT_FILE)) from None


def line_of(data: bytes, setting: str) -> int | None:
    """The line of a setting or, if it is not written out, of the nearest table that holds it."""
    lines: dict[str, int] = {}
    table, seen = "", Counter[str]()
    for number, text in enumerate(_decoded(data).splitlines(), start=1):
        if header := _HEADER.match(text):
            table = _bare(header[2])
            lines.setdefault(table, number)
            if header[1] == "[[":
                seen[table] += 1
                table = f"{table}[{seen[table]}]"
                lines[table] = number
        elif key := _KEY.match(text):
            lines.setdefault(f"{table}.{_bare(key[1])}".lstrip("."), number)
    while setting and setting not in lines:
        setting = re.sub(r"(\[\d+\]|\.?[^.\]]*\]?)$", "", setting, count=1)
    return lines.get(setting)


def _bare(key: str) -> str:
    return ".".join(part.strip(" \"'") for part in key.split("."))


def _decoded(data: bytes) -> str:
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
