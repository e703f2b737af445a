"""Finding the ids of claims and members in tables and in text, and masking them."""

import html
import io
import json
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property

import polars as pl

from schemas.assumptions import WORDS
from warehouse.manifest import identifies

MASK = "[purged]"
LONGEST_ID = 200
# An id is looked for as a whole word or number: 412 is not in 4120, nor in 1,412.50.
_WITHIN_A_WORD = re.compile(r"(?<=[^\W_])(?=[^\W_])|(?<=\d)(?=[.,]\d)|(?<=\d[.,])(?=\d)")
_COULD_BE_ANYTHING = r"^(\d{1,4}|\D{1,2})$"
_STRING = r'''"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\])*"|'[^']*\''''
_TOML = re.compile(rf"(?P<prose>#[^\n]*|\b(?:{'|'.join(WORDS)}|title|query)\s*=\s*(?:{_STRING}))|{_STRING}", re.DOTALL)


def ids_in(frame: pl.DataFrame) -> list[pl.Series]:
    return [column.cast(pl.String) for column in frame if identifies(column.name)]


class Identifiers:
    """A set of ids, which may run to millions."""

    def __init__(self, columns: Iterable[pl.Series]) -> None:
        every = pl.Series("id", dtype=pl.String)
        for column in columns:
            every = every.append(column.alias("id")).unique()
        self.ids = every.filter(every.str.strip_chars().str.len_chars() > 0).sort()
        self._masked: dict[str, str] = {}

    def without(self, others: "Identifiers") -> "Identifiers":
        return Identifiers([self.ids.filter(~others._hold(self.ids))])

    @cached_property
    def unmistakable(self) -> "Identifiers":
        """Those that can be looked for in any text. An id such as 65 or A is far more often something else."""
        return Identifiers([self.ids.filter(~self.ids.str.contains(_COULD_BE_ANYTHING))])

    def masked(self, text: str) -> str:
        if text not in self._masked:
            pieces, done = [], 0
            for start, end in self._places(text):
                if start >= done:
                    pieces += [text[done:start], MASK]
                done = max(done, end)
            self._masked[text] = "".join([*pieces, text[done:]])
        return self._masked[text]

    def masked_file(self, name: str, data: bytes) -> bytes:
        """Of the project file only comments and prose are masked, so that it gives the same figures as before."""
        text = data.decode(json.detect_encoding(data), errors="replace")
        if name.lower().endswith(".toml"):
            masked = _TOML.sub(lambda found: self.masked(found[0]) if found["prose"] else found[0], text)
        else:
            masked = self.masked(text)
        return data if masked == text else masked.encode()

    def masked_table(self, frame: pl.DataFrame, prefix: str) -> pl.DataFrame | None:
        """With a running number in place of each id, so that keys stay unique. None if it holds none of them."""
        found = [(column, held) for column in ids_in(frame) if (held := self._hold(column)).any()]
        numbered = (
            (prefix + self.ids.search_sorted(column).cast(pl.String)).zip_with(held, column).alias(column.name)
            for column, held in found
        )
        return frame.with_columns(numbered) if found else None

    def may_be_in(self, report: bytes) -> bool:
        """Whether the letters of any of them occur in a page or a workbook."""
        parts = [report]
        if zipfile.is_zipfile(io.BytesIO(report)):
            with zipfile.ZipFile(io.BytesIO(report)) as workbook:
                parts = [workbook.read(name) for name in workbook.namelist()]
        texts = pl.Series([html.unescape(part.decode(errors="replace")) for part in parts])
        return not self.ids.is_empty() and texts.str.contains_any(self.ids.to_list()).any()

    def _places(self, text: str) -> list[tuple[int, int]]:
        """Where each id in the text starts and ends."""
        edges = sorted(set(range(len(text) + 1)) - {found.start() for found in _WITHIN_A_WORD.finditer(text)})
        places = [
            (start, end)
            for index, start in enumerate(edges, start=1)
            for end in edges[index : bisect_right(edges, start + self._longest)]
        ]
        held = self._hold(pl.Series([text[start:end] for start, end in places], dtype=pl.String))
        return [places[index] for index in held.arg_true()]

    @cached_property
    def _longest(self) -> int:
        return min(int(self.ids.str.len_chars().top_k(1).sum()), LONGEST_ID)

    def _hold(self, values: pl.Series) -> pl.Series:
        if self.ids.is_empty():
            return pl.repeat(False, values.len(), dtype=pl.Boolean, eager=True)
        nearest = self.ids.gather(self.ids.search_sorted(values).clip(0, self.ids.len() - 1))
        return (nearest == values).fill_null(False)
