"""The names of the months. A month is known by its whole word, or by a beginning that no other month's word has."""

import unicodedata
from collections.abc import Collection

# English, the Nordic languages, German, Dutch, French, Spanish, Portuguese and Italian, and what is spelt like them.
_NAMES = (
    "january januari januar januara januarja januaris januarie janner janvier janeiro enero gennaio jaanuar",
    "february februari februar februara februarja februaris februarie febrero febbraio fevrier fevereiro veebruar",
    "march mars marts marz maerz mrz maart mrt marzo marco marca marzec marec mart marta martie marcius maret",
    "april aprile aprill aprila aprilie aprilis avril abril",
    "may maj mai mei mayo maio maggio maja majus mayis",
    "june juni junio junho juin giugno juuni junij junija junius juna",
    "july juli julio julho juillet luglio juuli julij julija julius jula julai",
    "august augusti augustus augusta augusts augusztus aout agosto",
    "september septembre septiembre setembro settembre septembra septembar septembrie septembris",
    "october oktober octobre octubre outubro ottobre oktoober octombrie",
    "november novembre noviembre novembro novembra novembar novembris",
    "december desember dezember decembre diciembre dezembro dicembre detsember decembra decembar decembrie decembris",
)
_FINNISH = ("tammi", "helmi", "maalis", "huhti", "touko", "kesa", "heina", "elo", "syys", "loka", "marras", "joulu")
_WORDS = {word: month for month, words in enumerate(_NAMES, 1) for word in words.split()}
_FINNISH_WORDS = {stem + end: month for month, stem in enumerate(_FINNISH, 1) for end in ("", "k", "kuu", "kuuta")}
_SHORTEST = 3
MONTHS = tuple(words[:_SHORTEST] for words in _NAMES)


def months_of(words: Collection[str]) -> dict[str, int | None]:
    """The month of each word in a column. Among Finnish months that are cut to three letters, "mar" is not March.

    >>> months_of(["Sept", "marraskuuta", "MÄRZ", "Mar", "jui", "Marathon"])
    {'Sept': 9, 'marraskuuta': 11, 'MÄRZ': 3, 'Mar': 3, 'jui': None, 'Marathon': None}
    """
    bare = {word: unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode() for word in words}
    is_cut_finnish = bool(({stem[:_SHORTEST] for stem in _FINNISH} - {"mar", "elo"}) & {*bare.values()})
    return {word: None if is_cut_finnish and plain == "mar" else _month(plain) for word, plain in bare.items()}


def _month(word: str) -> int | None:
    begun = {month for name, month in _WORDS.items() if name.startswith(word)}
    return _FINNISH_WORDS.get(word) or (begun.pop() if len(begun) == 1 and len(word) >= _SHORTEST else None)
