"""What a file of national mortality is. Its title line decides, and its name only where it has no title."""

import re
from datetime import date
from pathlib import PurePosixPath
from typing import NamedTuple

from schemas.problems import Problem
from tasks.ingest.archives import ZIP_SIGNATURES
from tasks.ingest.decoding import head_of, is_web_page
from tasks.ingest.headers import plain
from tasks.ingest.months import MONTHS

DEATHS, EXPOSURES, FEMALE_TABLES, MALE_TABLES = "deaths", "exposures", "female life tables", "male life tables"
STATFIN_TABLES = "Statistics Finland's life tables"
STATFIN_PROBABILITY = "Probability of death, per mille"

_SUBJECTS = {"deaths": DEATHS, "exposure to risk": EXPOSURES, "life tables": None}
_TITLE = re.compile(
    r"(?i)[# ]*(?P<country>.+?) (?P<what>Deaths|Exposure to risk|Life tables|Death rates|Population size|Births|"
    r"Life expectancy[^(]*) ?(\((?P<shape>[^)]*)\))?(?P<rest>.*)"
)
_MODIFIED = re.compile(r"(?i)Last modified: ?(?P<day>\d\d?)[ -](?P<month>[a-z]{3})[a-z]*[ -](?P<year>\d{4})")
# What HMD's file names stand for, in the words of its titles.
_NAMES = {
    "deaths": ("deaths", "period", ""),
    "exposures": ("exposure to risk", "period", ""),
    "cexposures": ("exposure to risk", "cohort", ""),
    "mx": ("death rates", "period", ""),
    "cmx": ("death rates", "cohort", ""),
    "population": ("population size", "", ""),
    "births": ("births", "", ""),
    **{
        f"{letter}lt{kind[:3]}": ("life tables", kind, sex)
        for letter, sex in (("f", "females"), ("m", "males"), ("b", "total"))
        for kind in ("period", "cohort")
    },
}
_WANTED = "Use HMD's period 1x1 files: Deaths_1x1.txt and Exposures_1x1.txt, or fltper_1x1.txt and mltper_1x1.txt."


class Title(NamedTuple):
    """`role` is None for a file that Vastuu does not read, and `refusal` then says why."""

    role: str | None
    country: str | None = None
    release: date | None = None
    refusal: str = ""
    remedy: str = _WANTED
    is_web_page: bool = False
    may_be_wanted: bool = False  # it is not read, yet it could be the very file that the user meant

    def problem(self, file: str) -> Problem:
        return Problem(self.refusal, self.remedy, file)


def read_title(data: bytes, name: str) -> Title:
    """From the first bytes of a file."""
    if data.startswith(ZIP_SIGNATURES):
        return Title(None, refusal="this is an Excel workbook, or a zip within a zip, and not a text file of HMD's.")
    head = head_of(data)
    if is_web_page(head):
        refusal = "this is a web page, such as HMD's login page, and not data."
        return Title(None, refusal=refusal, remedy="Log in to HMD and download the file again.", is_web_page=True)
    if plain(STATFIN_PROBABILITY) in plain(head):
        return Title(STATFIN_TABLES, "Finland")
    lines = head.splitlines()
    header = next((line for line in lines if is_header(line)), "")
    if "popname" in header.lower():
        refusal = "this has the column PopName, so it is from HMD's download of all countries."
        return Title(None, refusal=refusal, remedy="Use the files of one country.", may_be_wanted=True)
    for line in lines[: lines.index(header)] if header else lines[:3]:
        # A spreadsheet that saves the file again adds quotes and separators to the title.
        words = re.sub(r'[\s,;"]+', " ", line).strip()
        if (title := _TITLE.match(words)) and (title["shape"] or _MODIFIED.search(words)):
            role, refusal = _role(title["what"].lower().strip(), (title["shape"] or "").lower(), title["rest"].lower())
            return Title(role, title["country"], _release(words), refusal)
    return _by_name(name, has_header=bool(header), is_empty=not head.strip())


def is_header(line: str) -> bool:
    words = set(re.split(r'[\s",;|]+', line.lower()))
    return words >= {"year", "age"} and not words.isdisjoint({"female", "male", "qx"})


def _by_name(name: str, has_header: bool, is_empty: bool) -> Title:
    words = re.findall("[a-z0-9]+", PurePosixPath(name).stem.lower())
    known = [_NAMES[word] for word in words if word in _NAMES]
    if not has_header:
        refusal = "the file is empty." if is_empty else "it has neither an HMD title nor HMD's columns."
        return Title(None, refusal=refusal, may_be_wanted=bool(known) and "1x1" in words)
    if len(known) != 1:
        remedy = "Put the title back, or give the file its HMD name, such as Deaths_1x1.txt."
        refusal = "it has no title, and its name does not say what it holds."
        return Title(None, refusal=refusal, remedy=remedy, may_be_wanted=True)
    what, kind, sex = known[0]
    shape = next((word for word in words if re.fullmatch(r"\d+x\d+|lexis", word)), "1x1")
    role, refusal = _role(what, f"{'cohort' if 'cohort' in words else kind} {shape}", sex)
    return Title(role, refusal=refusal)


def _role(what: str, shape: str, rest: str) -> tuple[str | None, str]:
    if what not in _SUBJECTS:
        return None, f"this holds {what}, not deaths, exposures or life tables."
    if "cohort" in shape:
        return None, f"this is a cohort table ({shape}), not a period table."
    if shape not in ("period 1x1", "1x1"):
        return None, f"this has grouped ages or years, or Lexis triangles ({shape}), not single ages and years."
    if role := _SUBJECTS[what] or (FEMALE_TABLES if "females" in rest else MALE_TABLES if "males" in rest else None):
        return role, ""
    return None, "this is the life table of both sexes together."


def _release(title: str) -> date | None:
    if not (modified := _MODIFIED.search(title)):
        return None
    try:
        return date(int(modified["year"]), MONTHS.index(modified["month"].lower()) + 1, int(modified["day"]))
    except ValueError:
        return None
