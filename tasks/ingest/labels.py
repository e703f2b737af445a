"""Columns of words: sexes, states and flags in any letter case or in the company's own codes, and identifiers."""

from collections.abc import Mapping, Sequence

import polars as pl

from engine.wording import some
from schemas.table import SEXES, Rule
from tasks.ingest.cells import Cells, Reading, fault, setting, trimmed
from tasks.ingest.headers import plain
from tasks.ingest.worksheet_xml import RECALCULATE, UNCALCULATED

Label = str | bool
OTHER_WORDS: dict[Label, str] = {
    "female": "f females woman women w nainen naiset n kvinna kvinnor k kvinne kvinde "
    "weiblich frau frauen femme femmes féminin vrouw vrouwen kvinner kvinder mujeres femmine donne mulheres",
    "male": "m males man men mies miehet män mann mand männlich männer homme hommes masculin mannen "
    "menn mænd hombres varones maschi uomini homens",
    True: "1 yes y t tosi kyllä k ja j sant wahr oui vrai",
    False: "0 no n f epätosi ei e nej nei nein nee falskt falsch non faux",
}
_ERROR_VALUE = r"^#([A-ZÄÖ/0_ ]+[!?]|N/A|#+)$"
_ROUNDED = r"^\d([.,]\d+)?[eE]\+\d+$"
_UNSEEN = "[\u00ad\u200b\u200e\u200f\u2060\ufeff]"
_ODD_SPACE = r"[\s&&[^ ]]"
_EXACT_DIGITS = 15
_CODES_SHOWN = 5


def read_labels(
    cells: Cells, name: str, known: Sequence[Label], codes: Mapping[str, Label] | None, input_name: str
) -> Reading:
    """The company's `codes` take the place of the usual words, so that its M need not mean male."""
    text, dtype = cells.text[name], pl.Series(known).dtype
    if (
        not codes
        and dtype == pl.String
        and sum((text == label).sum() for label in known) + text.null_count() == len(text)
    ):
        return Reading(text)
    usual = {word: label for label in known for word in OTHER_WORDS.get(label, "").split()}
    meanings = {
        plain(word): label for word, label in ({str(each): each for each in known} | {**(codes or usual)}).items()
    }
    found = {word: meanings.get(plain(word)) for word in text.unique().drop_nulls().sort()}
    if not codes and set(known) == set(SEXES):
        found |= _by_their_partners(found)
    values = text.replace_strict(found, default=None, return_dtype=dtype)

    unknown, listed = values.is_null() & text.is_not_null(), ", ".join(str(label).lower() for label in known)
    numbers = [word for word in found if word.isascii() and word.isdigit()][:_CODES_SHOWN]
    example = ", ".join(f'{number} = "..."' for number in numbers)
    own = f"say which of {listed} each code means: " + setting(input_name, f"codes.{name} = {{ {example} }}")
    is_number = text.str.contains(r"^\d+$")
    faults = [
        *fault(
            name, unknown & is_number, "is a code, and companies use it in different ways.", f"Use words, or {own}."
        ),
        *fault(name, unknown, "is not known.", f"Use one of: {listed}; or set `codes.{name}`."),
    ]
    read = [f'"{word}" is {str(label).lower()}' for word, label in found.items() if word != str(label).lower()]
    return Reading(values, faults, [f"In {name}, {some(read, most=10)}."] if read else [])


def _by_their_partners(found: Mapping[str, Label | None]) -> dict[str, Label | None]:
    """Beside F, an H is a Frenchman. Beside M it is a Spaniard, or a Frenchman, and so the M may be a woman."""
    letters = {plain(word): word for word in found}
    if "m" in letters and letters.keys() & {"h", "hombre", "varón"}:
        return {letters["m"]: None}
    return {word: "male" for word in found if plain(word) == "h" and "f" in letters}


def read_text(cells: Cells, name: str) -> Reading:
    """Text stays as it looks, but what a spreadsheet has made of a long identifier is no identifier.

    Every kind of space is one and the same. In a name, though not in an identifier, so is a run of them.
    """
    text = cells.text[name]
    if cells.is_plain:
        return Reading(text)
    is_number = cells.stored_as_number.get(name, pl.repeat(False, len(text), eager=True))
    if not is_number.any() and not text.str.contains(r"[^!-~]|[#+]").any():
        return Reading(text)
    spaces = _ODD_SPACE if name.endswith("_id") else r"\s+"
    seen = trimmed(pl.lit(text).str.replace_all(_UNSEEN, "").str.replace_all(spaces, " "))
    text = pl.select(seen.alias(name)).to_series()
    rounded = text.str.contains(_ROUNDED) | (is_number & text.str.contains(rf"^[1-9]\d{{{_EXACT_DIGITS}}}"))
    remedy = "Export the column again from its source, as text. Changing its format brings no digit back."
    faults = fault(name, rounded, "has been kept as a number, which has lost its last digits.", remedy)
    notes = [f"{name} is stored as numbers, which have leading zeros only if their format shows them."]
    values = text.str.normalize("NFC").set((rounded | text.str.contains(_ERROR_VALUE)).fill_null(False), None)
    return Reading(values, faults, notes if is_number.any() else [])


def with_spreadsheet_errors(reading: Reading, cells: Cells, name: str) -> Reading:
    """Puts the true cause first, where a cell is unreadable because it holds an error such as #N/A."""
    text = cells.text[name]
    if reading.values.null_count() == text.null_count():
        return reading
    remedy = RECALCULATE
    uncalculated = Rule(name, pl.col(name) == UNCALCULATED, pl.lit("the formula has no saved value."), remedy)
    errors = fault(name, text.str.contains(_ERROR_VALUE), "is a spreadsheet's error.", "Mend the cell or its formula.")
    return reading._replace(faults=[uncalculated, *errors, *reading.faults])
