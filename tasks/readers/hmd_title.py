"""What an HMD file is. Its title line decides, since files come under any name."""

import re
from datetime import date, datetime
from typing import NamedTuple

from schemas.problems import Problem

DEATHS, EXPOSURES, FEMALE_TABLES, MALE_TABLES = "deaths", "exposures", "female life tables", "male life tables"
_TITLE = re.compile(
    r"(?P<country>.+?)\s*,\s*(?P<what>Deaths|Exposure to risk|Life tables|Death rates|Population size|Births|"
    r"Life expectancy[^(]*?)\s*(\((?P<shape>[^)]*)\))?(?P<rest>.*?)"
    r"Last modified:\s*(?P<day>\d+)[ -](?P<month>\w{3})\w*[ -](?P<year>\d{4})"
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_WANTED = "Use HMD's period 1x1 files: Deaths_1x1.txt and Exposures_1x1.txt, or fltper_1x1.txt and mltper_1x1.txt."


class Title(NamedTuple):
    """`role` is None for a file that Vastuu does not read, and `refusal` then says why."""

    role: str | None
    country: str | None = None
    release: date | None = None
    refusal: str = ""
    is_web_page: bool = False

    def problem(self, file: str) -> Problem:
        remedy = "Log in to HMD and download the file again." if self.is_web_page else _WANTED
        return Problem(self.refusal, remedy, file, 1)


def read_title(data: bytes) -> Title:
    head = data[:2000].decode("utf-8-sig", errors="replace").lstrip()
    if re.search(r"<!doctype html|<html", head, re.IGNORECASE):
        return Title(None, refusal="this is a web page, such as HMD's login page, and not data.", is_web_page=True)
    title = _TITLE.match(head.partition("\n")[0])
    try:
        release = title and datetime(int(title["year"]), _MONTHS.index(title["month"].lower()) + 1, int(title["day"]))
    except ValueError:
        release = None
    if not title or not release:
        return Title(None, refusal="the first line is not an HMD title with its country, contents and date.")
    role, refusal = _role(title["what"], title["shape"] or "", title["rest"])
    return Title(role, title["country"], release.date(), refusal)


def _role(what: str, shape: str, rest: str) -> tuple[str | None, str]:
    if what not in ("Deaths", "Exposure to risk", "Life tables"):
        return None, f"this holds {what.lower()}, not deaths, exposures or life tables."
    if "cohort" in shape:
        return None, f"this is a cohort table ({shape}), not a period table."
    if shape not in ("period 1x1", "1x1"):
        return None, f"this has grouped ages or years, or Lexis triangles ({shape}), not single ages and years."
    if what != "Life tables":
        return DEATHS if what == "Deaths" else EXPOSURES, ""
    if "Females" in rest or "Males" in rest:
        return FEMALE_TABLES if "Females" in rest else MALE_TABLES, ""
    return None, "this is the life table of both sexes together."
