"""The words that programs write for no value. Where a cell may be empty, they make it so."""

from dataclasses import replace

import polars as pl

from tasks.ingest.cells import Cells

_IN_TEXT = ("null", "(null)", "<null>", "[null]", "\\n", "n/a", "<na>")
_IN_NUMBERS = (*_IN_TEXT, "na", "n.a.", "nan", "nat", ".", "..", "missing", "(blank)", "(empty)", "tyhjä", "(tyhjä)")
# In an amount these may as well mean zero, which is not the same as an empty cell. Python's None is never zero.
NOTHING_OR_ZERO = ("-", "--", "–", "—", "nil", "none")
_ELSEWHERE = (*_IN_NUMBERS, *NOTHING_OR_ZERO, "0000-00-00", "0000-00-00 00:00:00", "00.00.0000", "00000000", "infinity")
_MIXED_CASE = {"nan": "NaN", "nat": "NaT"}
WORDS = {"text": _IN_TEXT, "measure": (*_IN_NUMBERS, "None"), "other": _ELSEWHERE}


def emptied(cells: Cells, name: str, words: list[str]) -> Cells:
    text = cells.text[name]
    spellings = {each for word in words for each in (word, word.upper(), word.title(), _MIXED_CASE.get(word, word))}
    is_empty = text.is_in(list(spellings))
    if not is_empty.any():
        return cells
    note = f"In {name}, {', '.join(text.filter(is_empty).unique().sort())} is read as an empty cell."
    column = pl.when(~is_empty).then(name).alias(name)
    return replace(cells, text=cells.text.with_columns(column), notes=[*cells.notes, note])
