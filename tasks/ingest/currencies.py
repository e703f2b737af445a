"""The signs of currencies. Any one is dropped from an amount; nothing is converted, so a file must not have two."""

import re
from collections.abc import Iterable

_SIGNS = {
    "€": "eur euro euros euroa euroina",
    "$": "usd cad aud nzd sgd hkd mxn us$ c$ ca$ a$ au$ nz$ s$ hk$ r$ brl dollars",
    "£": "gbp pounds",
    "¥": "jpy cny",
    "kr": "sek nok dkk isk kr. kronor kroner",
    "fr.": "chf",
    "zł": "pln",
    "kč": "czk",
    "₹": "inr",
    "₩": "krw",
    "₪": "ils",
    "₺": "",
    "huf": "",
    "zar": "",
}
_SIGN_OF = {word: sign for sign, words in _SIGNS.items() for word in (sign, *words.split())}
CURRENCY = "|".join(re.escape(word) for word in sorted(_SIGN_OF, key=len, reverse=True))


def are_one_currency(written: Iterable[str]) -> bool:
    """
    >>> are_one_currency(["$", "USD"]), are_one_currency(["$", "€"]), are_one_currency(["SEK", "NOK"])
    (True, False, False)
    """
    words = {word.lower() for word in written} & _SIGN_OF.keys()
    codes = {word for word in words if re.fullmatch("[a-z]{3}", word)}
    dollars = {word[0] for word in words if re.fullmatch(r"[a-z]+\$", word)}
    return all(len(kinds) <= 1 for kinds in ({_SIGN_OF[word] for word in words}, codes, dollars))
