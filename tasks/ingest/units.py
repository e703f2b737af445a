"""The unit that a header states, as in `rate (%)` or `amount, 1000 EUR`, and what it makes of the numbers under it."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from schemas.units import MONEY, Unit
from schemas.validation import FRACTIONS
from tasks.ingest.currencies import CURRENCY

DURATIONS = ("years", "person-years")
MEASURES = (*MONEY, *FRACTIONS, *DURATIONS, "count", "number")
DAYS_A_YEAR = Fraction(1461, 4)
_PER = r"(?:/ ?|(?:per|a|an|pro|par|im|i|pr\.?) )"
_MONTH = r"months?|mths?|mo|mn?d|kk|mån(?:ad|ed)?|monat|mois|maand"
_POWER = r"1(?:[ ,.']?000){1,3}|10[ ,.']?000|100[ ,.']?000|10\^[2-9]|1e[2-9]"


class _Word(NamedTuple):
    """A part of a unit.

    A `share` divides a rate, and a `multiple` multiplies an amount. A bare `power` does either: `1000 qx` and
    `1000 EUR`. A `period` or a `duration` goes `size` times into a year. A `doubt` may or may not be a unit.
    """

    kind: str
    size: Fraction | int | None  # None: the number that is written


def _with_a_currency(before: str, after: str) -> str:
    """A letter is a multiple only beside a currency: k€, TEUR, £m."""
    return rf"(?:{before})\.? ?(?:{CURRENCY})|(?:{CURRENCY}) ?'?(?:{after})"


_WORDS = {
    rf"(?:/ ?|(?:per|pro|pour|je|par) )(?:{_POWER}|100)(?! ?(?:{CURRENCY}))": _Word("share", None),
    r"‰|[o0]/(?:oo|00)|per ?-?mil(?:le|l)?|promil(?:l?e|lea|leina)?|pour mille|per thousand": _Word("share", 1000),
    r"‱|bps?|basis ?points?|basispunkte?n?|korkopiste(?:ttä|inä)?": _Word("share", 10_000),
    r"(?<!\d)(?<!\d )%|per ?cent(?:age)?|pct|pros(?:entti|enttia|entteina|ent)?|pro[cz]ent|pour ?cent": _Word(
        "share", 100
    ),
    rf"{_PER}(?:{_MONTH})|p\.m\.|pcm|kuukaudessa": _Word("period", 12),
    rf"{_PER}(?:quarter|qtr|kvartal|quartal|trimestre)": _Word("period", 4),
    rf"{_PER}(?:year|yr|annum|v|vuosi|år|jahr|an|jaar)|p\.? ?a\.?|vuodessa|annual|yearly": _Word("period", 1),
    _with_a_currency("mrd|md|bn?", "bn?") + r"|billions?|bn|mrd|miljard(?:ia|er)|milliard(?:s|en)": _Word(
        "multiple", 10**9
    ),
    _with_a_currency("mm?", "mm?") + r"|million(?:s|en|er)?|miljo(?:onaa|ner|en)|milj|mio|ml?n": _Word(
        "multiple", 10**6
    ),
    _with_a_currency("[kt]", "k")
    + r"|thousands?|thous|tuhat(?:ta)?|tuhansi(?:a|na)|tuh|tusen(?:tal)?|tausend|tsd|milliers|duizend"
    + r"|(?<![\d,.])(?<!\d )'?000'?s?": _Word("multiple", 1000),
    r"(?:euro ?)?cents?|sentti[äe]?(?:inä)?|snt|pence|öre|øre|rappen": _Word("multiple", Fraction(1, 100)),
    rf"(?<![\d.-])(?<!\d,)(?:(?<!\b[a-wyz])(?:{_POWER})s?|(?<=[x*])100|(?<=[x*] )100|100(?= ?[x*q]))": _Word(
        "power", None
    ),
    rf"(?:{CURRENCY})": _Word("currency", 1),
    r"(?:person[ -])?years|yrs|vuotta|vuosina|jahren?": _Word("duration", 1),
    r"(?<!12 )(?<!12)(?:person[ -])?(?:months|kk|kuukautta|kuukausina|månader|monaten?)": _Word("duration", 12),
    r"(?:person[ -])?days|pv|päivää|dagar|tagen?": _Word("duration", DAYS_A_YEAR),
    r"plain|fractions?|decimal": _Word("plain", 1),
    rf"(?<!12 )(?<!12)(?<!12-)(?:{_MONTH})|(?:monthl|kuukausi|månads|måned|monat|mensu|maand|week|viikko|quarterl)\w+"
    + rf"|{_PER}(?:m|fortnight|week|wk|vko|day|pv|hour|h)|(?<=[(\[])(?:[ktm]e?|mm)(?=[)\]])|k$": _Word("doubt", 1),
}
_MEANINGS = list(_WORDS.values())
# A word of a unit is not part of a longer word, nor a number of a longer number. An x may stand for times.
_START, _END = r"(?:(?<![^\W\d])|(?<=\bx)(?=\d)|(?![^\W\d]))", r"(?:(?<=[^\W\d])(?![^\W\d])|(?<=\d)(?![,.]?\d)|(?<=\W))"
_ANY_WORD = re.compile(f"{_START}(?:{'|'.join(f'({pattern})' for pattern in _WORDS)}){_END}", re.IGNORECASE)
_BETWEEN = r"(?:[\s,;:.()\[\]*/-]|(?<!\w)(?:in|en|i|of|as|x)(?![^\W\d]))*"
_FILLER = re.compile(_BETWEEN, re.IGNORECASE)
_TRAILING = re.compile(r"(?:[\s,;:(\[*/-]|(?<=[\s(\[])(?:in|en|i|as|x)(?![^\W\d]))+$", re.IGNORECASE)
_LONGEST_HEADER = 200


class Scale(NamedTuple):
    """A unit, as it was `written`."""

    written: str
    words: frozenset[_Word]
    currency: str | None = None

    def factor(self, unit: Unit) -> Fraction | None:
        """What turns the numbers into the `unit` of their column. None, if this cannot be a unit of that column."""
        factors = {word: _factor(word, unit) for word in self.words}
        periods = {each for word, each in factors.items() if word.kind == "period" and each != 1} or {Fraction(1)}
        sizes = {each for word, each in factors.items() if word.kind != "period" and each != 1} or {Fraction(1)}
        period, size = periods.pop(), sizes.pop()
        return period * size if period and size and not periods and not sizes else None

    def suits(self, unit: Unit) -> bool:
        """Whether this is surely a unit of such a column, and not the end of another name, as in `pension_years`."""
        kinds = {word.kind for word in self.words}
        is_foreign = ("duration" in kinds and unit not in DURATIONS) or ("currency" in kinds and unit not in MONEY)
        return unit in MEASURES and not is_foreign and self.factor(unit) is not None


def split_unit(header: str) -> tuple[str, Scale | None]:
    """A header without the unit at its end or its start, and that unit.

    >>> [split_unit(header)[0] for header in ("qx (‰)", "1000 qx", "amount_in_kEUR", "per mille", "age 100")]
    ['qx', 'qx', 'amount', '', 'age 100']
    """
    text = _tidied(header)
    found = [match for match in _ANY_WORD.finditer(text) if _word(match).kind != "doubt"]
    start, end = 0, len(text)
    taken: list[re.Match[str]] = []
    while found and _FILLER.fullmatch(text, found[-1].end(), end):
        taken.insert(0, found.pop())
        end = taken[0].start()
    while found and _FILLER.fullmatch(text, start, found[0].start()) and _word(found[0]).kind in ("power", "share"):
        taken.insert(0, found.pop(0))
        start = taken[0].end()
    if not taken or text.isdigit():
        return header, None
    name = "" if _FILLER.fullmatch(text, start, end) else _TRAILING.sub("", text[start:end])
    name = re.sub(r"^(?:[\s*·)\]]|x )+", "", name) if start else name
    if not name and all(_word(match).kind == "duration" for match in taken):
        return header, None
    return name + ")" * (name.count("(") - name.count(")")), _scale(taken)


def unit_in(text: str) -> Scale | None:
    """The unit that a header or a title states anywhere in it."""
    found = list(_ANY_WORD.finditer(_tidied(text)))
    return _scale(found) if found else None


def unit_named(text: str) -> Scale | None:
    """The unit that a text is, from start to end."""
    name, scale = split_unit(f"a ({text})")
    return scale if name == "a" else None


def _tidied(text: str) -> str:
    text = re.sub("(?<=10)(?=[²³⁴⁵⁶⁹])", "^", text[:_LONGEST_HEADER])
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("_×·’", " **'"))
    return " ".join(text.split())


def _word(match: re.Match[str]) -> _Word:
    word = _MEANINGS[(match.lastindex or 1) - 1]
    if word.size is not None:
        return word
    exponent = re.search(r"(?:\^|1e)(\d)", match[0], re.IGNORECASE)
    size = 10 ** (int(exponent[1]) if exponent else match[0].count("0"))
    is_marked = re.search(rf"[(\[*/]|\bx|\bin\b|{CURRENCY}", match.string, re.IGNORECASE)
    is_power = word.kind == "power" or match[0].startswith("/")
    return _Word("power" if is_power and is_marked else "share", size)  # so "account 1000" is in doubt as an amount


def _scale(found: list[re.Match[str]]) -> Scale:
    currency = next((match[0] for match in found if _word(match).kind == "currency"), None)
    return Scale(" ".join(match[0] for match in found), frozenset(map(_word, found)), currency)


def _factor(word: _Word, unit: Unit) -> Fraction | None:
    size, is_amount = Fraction(word.size or 1), unit in (*MONEY, "count", "person-years")
    match word.kind:
        case "share" | "power" if unit in (*FRACTIONS, "number"):
            return 1 / size
        case "multiple" if is_amount:
            return size
        case "power" if is_amount and size in (10**3, 10**6, 10**9):
            return size
        case "period" if size == 1 or unit == "currency a year":
            return size
        case "duration" if unit in DURATIONS:
            return 1 / size
        case "duration" if size == 1 or unit not in MONEY:
            return Fraction(1)
        case "doubt" if unit not in (*MONEY, *DURATIONS):
            return Fraction(1)
        case "currency" | "plain":
            return Fraction(1)
    return None
