"""The words by which published tables name their sexes, ages and rates, in the languages of their publishers."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from schemas.mortality.published import OLDEST_TABULATED
from schemas.table import SEXES
from tasks.ingest.headers import AGE_HEADERS, SEX_HEADERS
from tasks.ingest.labels import OTHER_WORDS

BOTH = "both"
_WORDS = {word: sex for sex in SEXES for word in (sex, *OTHER_WORDS[sex].split())} | {"v": "female"}
# In a sentence these mean other things, and m is a woman in Spanish. They count only where the other sex is found too.
_SHORT = {word: sex for word, sex in _WORDS.items() if len(word) == 1 or word == "man"}
_SEXES = {word: sex for word, sex in _WORDS.items() if word not in _SHORT}
_TOTAL = re.compile(
    r"total|all|(all )?persons|both( sexes)?|insgesamt|zusammen|gesamt|totaal.*|ensemble|yhteensä|totalt|.*\bunisex\b.*"
)

_OTHER_HEADERS = {
    "sex": "|".join(SEX_HEADERS.split()),
    "age": r"[xy]|row column|(exact |attained |att |issue |iss |vollendetes )?"
    rf"(ages|{'|'.join(AGE_HEADERS.split())})( [xy])?( (in )?(years|jahren))?( [xy])?",
    "qx": r"(\d |n)?q ?[xy]?|(death probabilit(y|ies)( a)?|probabilit(y|ies) of (death|dying)( between .*| within .*)?|"
    r"sterbe ?wahrscheinlichkeit(en)?( vom .*)?|sterftekans(en)?( kans| 1)?|kuolemanvaara|dödsrisk(er)?|"
    r"dødssannsynlighet|dødshyppighed|quotients? de mortalité|probabilità di morte|probabilidad de muerte)( q ?[xy])?",
    "improvement": r"(mortality )?improvements?( rates?)?",
    "ultimate": r"ult(imate)?",
}
_LIFE_TABLE_FUNCTION = re.compile(r"(12 ?)?[lmdpetan] ?[xy]")
_YEARS = r"(?:years?|jahre?|jaar|ans?|år|v|vuotta|ann[io]|años?)"
_AND_OVER = r"(?:(?:and|or|&) (?:over|older|above|more)|und (?:älter|mehr)|(?:of|en) ouder|(?:et|ou) plus|y más)"
_AGE = re.compile(rf"(?:≤|<=|≥|>=)? ?(\d{{1,3}}) ?[+–-]? ?{_YEARS}? ?(?:\+|{_AND_OVER})?")
_YEAR_OF_AGE = re.compile(rf"(\d{{1,3}}) ?[–-] ?(\d{{1,3}}) ?{_YEARS}?")
_INFANTS = re.compile(rf"(?:<|under|less than|unter) ?1 ?{_YEARS}?")
_NUMBER = re.compile(r"[-+−(]?[.,]?\d[\d\s.,'’]*(?:[eE][-+]?\d+)?\s?[%‰)]?")
_COHORTS = re.compile(r"\b(cohort|generation|génération|geburtsjahr\w*|geboorte\w+|year of birth|birth year)\b")


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """The words and numbers of a header or a title, in lower case: `qxMale` and `qx_male` have the same."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return tuple(re.findall(r"[^\W\d_]+|\d+", parted.casefold()))


def sex_named(text: str, *, by_letter: bool = False) -> str | None:
    """The one sex that a text names; BOTH if it says that it is for both together, and otherwise None."""
    words = words_of(text)
    if _TOTAL.fullmatch(" ".join(words)):
        return BOTH
    named = {_SEXES[word] for word in words if word in _SEXES}
    if by_letter and not named:
        named = {_SHORT[word] for word in words if word in _SHORT}
    return named.pop() if len(named) == 1 else None


def sexes_named(texts: Sequence[str]) -> list[str | None]:
    """The sex of each of several labels that belong together. Letters count if they give both sexes."""
    by_word, by_letter = ([sex_named(text, by_letter=flag) for text in texts] for flag in (False, True))
    return by_letter if has_both_sexes(by_letter) and not has_both_sexes(by_word) else by_word


def has_both_sexes(sexes: Iterable[str | None]) -> bool:
    return set(SEXES) <= set(sexes)


def without_sex(text: str) -> str:
    return " ".join(word for word in words_of(text) if word not in _SEXES and word not in _SHORT)


def stands_for(name: str, header: str) -> bool:
    """Whether a header is one of the other usual ones of a column."""
    return name in _OTHER_HEADERS and bool(re.fullmatch(_OTHER_HEADERS[name], " ".join(words_of(header))))


def is_life_table_function(header: str) -> bool:
    return bool(_LIFE_TABLE_FUNCTION.fullmatch(" ".join(words_of(header))))


def speaks_of_cohorts(title: str) -> bool:
    return bool(_COHORTS.search(" ".join(words_of(title))))


@lru_cache(maxsize=4096)
def age_in(cell: str) -> int | None:
    """The age that a cell stands for.

    >>> [age_in(cell) for cell in ("110+", "100 and over", "0 Jahre", "64-65", "≤ 20", "60-64")]
    [110, 100, 0, 64, 20, None]
    """
    text = " ".join(cell.casefold().split())
    if found := _AGE.fullmatch(re.sub(r"[.,]0+$", "", text)):
        return int(found[1]) if int(found[1]) <= OLDEST_TABULATED else None
    if (found := _YEAR_OF_AGE.fullmatch(text)) and int(found[2]) == int(found[1]) + 1:
        return int(found[1])
    return 0 if _INFANTS.fullmatch(text) else None


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))
