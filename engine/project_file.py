"""The text of `vastuu.toml`: parsing it, and finding the line that a setting is on."""

import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from schemas.problems import PROJECT_FILE, InputError, Problem

_HEADER = re.compile(r"\s*(\[\[?)([^\[\]=]+)\]\]?\s*(#.*)?$")
_KEY = re.compile(r"""\s*([\w."' -]+?)\s*=""")
_SLIPS = (
    (
        "[“”„‟‘’‚«»″]",
        "the quotes are typographic ones, as a word processor makes them.",
        'Type straight quotes (") in their place, in a text editor.',
    ),
    ("[−–—]", "the minus is a typographic dash.", "Type a plain hyphen (-) in its place."),
    (
        r"\d\s*[%‰]",
        "a rate has a per cent or per mille sign.",
        "Write it as a fraction: 2% is 0.02, 0.2% is 0.002, and 2‰ is 0.002.",
    ),
    (
        r"=\s*[-+]?\d[\d.]*([,\s']\d+)+[\d.]*\s*$|\b0,\d",
        "a number has a comma or a space in it.",
        "Write decimals with a point and thousands with nothing: 0.02 and 1500000.",
    ),
    (
        r"[^\S \t\r]|[\u200b\ufeff]",
        "the line has a no-break or invisible space.",
        "Type the line again in a text editor.",
    ),
    (r"=\s*\d\d?[./]\d\d?[./]\d{4}", "the date is not in TOML's form.", "Write it like 2024-12-31."),
)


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
        raise InputError(_not_toml(_decoded(data), str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(Problem("this is not valid TOML.", "Check that it is the right file.", PROJECT_FILE)) from None


def _not_toml(text: str, error: str) -> Problem:
    """Names the likely slip on the line where the parser stopped."""
    at = re.search(r"at line (\d+)", error)
    lines = text.split("\n")
    unclosed = (number for number, line in enumerate(lines, start=1) if line.split("#")[0].count("'") % 2)
    number = int(at[1]) if at else next(unclosed, len(lines))
    line = lines[number - 1]
    outside_text = re.sub(r"""("[^"]*"|'[^']*')|#.*""", lambda found: '""' if found[1] else "", line)
    for pattern, message, remedy in _SLIPS:
        if re.search(pattern, outside_text):
            return Problem(f"this is not valid TOML: {message}", remedy, PROJECT_FILE, number)
    if re.search(r'"[^"]*\\', line):
        remedy = "Write the path with forward slashes, or in 'single quotes'."
        message = "this is not valid TOML: in double quotes, a backslash begins a special character."
        return Problem(message, remedy, PROJECT_FILE, number)
    remedy = "Write text in quotes, numbers without quotes or units, and each key once."
    return Problem(f"this is not valid TOML: {error}.", remedy, PROJECT_FILE)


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
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    return text if "\n" in text else text.replace("\r", "\n")
