"""Errors that are the user's to mend. Each says where, what, and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Self

from polars.exceptions import PanicException

PROJECT_FILE = "vastuu.toml"
MOST_ROWS_A_FAULT = 10
MOST_PROBLEMS_SHOWN = 50
FAULTS = (Exception, PanicException)  # a panic in polars is no Exception


class VastuuError(Exception):
    """Something that the user can put right. The command line shows it without a traceback."""


class ImpersonalError(VastuuError):
    """An error whose text quotes no cell of any input."""


class RecordError(VastuuError):
    """The stored record lacks what was asked for, is damaged, or cannot be written."""


@dataclass(frozen=True)
class Problem:
    """One fault in an input file or in the project file.

    A step knows neither paths nor the lines of the project file. It gives an input's name as `file`, or a key as
    `setting`, and the run fills in the rest. `unlisted` counts further rows that have the same fault.
    """

    message: str
    remedy: str
    file: str | None = None
    line: int | None = None
    column: str | None = None
    value: str | None = None
    setting: str | None = None
    unlisted: int = 0

    def __str__(self) -> str:
        place = [
            self.file,
            self.line and f"line {self.line}",
            self.column and f'column "{self.column}"',
            self.setting and f'setting "{self.setting}"',
        ]
        where = ", ".join(part for part in place if part)
        what = f"{self.message} {self.remedy}".strip()
        return f"{where}: {what}" if where else what


class InputError(VastuuError):
    """Every problem that was found in the inputs and settings."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = [problems] if isinstance(problems, Problem) else list(dict.fromkeys(problems))
        super().__init__(self.problems)

    @property
    def count(self) -> int:
        return sum(1 + problem.unlisted for problem in self.problems)

    def __str__(self) -> str:
        shown = self._fair_share()
        lines = [f"{self.count:,} problem{'s' * (self.count != 1)}:", *(f"  {problem}" for problem in shown)]
        if self.count > len(shown):
            lines.append(f"  ... and {self.count - len(shown):,} more.")
        return "\n".join(lines)

    def _fair_share(self) -> list[Problem]:
        """The problems to show, in order, such that many of one kind do not crowd out the only one of another."""
        seen: dict[object, int] = {}
        turn = {}
        for problem in self.problems:
            kind = (problem.file, problem.column, problem.remedy)
            turn[problem] = seen[kind] = seen.get(kind, 0) + 1
        kept = set(sorted(self.problems, key=turn.__getitem__)[:MOST_PROBLEMS_SHOWN])
        return [problem for problem in self.problems if problem in kept]


class Caution(str):
    """A warning that can be valued. `at_stake` is the money by which a figure may be off, whichever way."""

    at_stake: float | None

    def __new__(cls, text: str, at_stake: float | None = None) -> Self:
        caution = super().__new__(cls, text)
        caution.at_stake = None if at_stake is None else abs(float(at_stake))
        return caution


def at_stake(warning: str) -> float | None:
    return warning.at_stake if isinstance(warning, Caution) else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not known: the nearest one that is, or else all of them."""
    names = sorted(set(known))
    if near := get_close_matches(word, names, n=1):
        return f'Did you mean "{near[0]}"?'
    return f"Choose from: {', '.join(names)}." if names else "There are none to choose from."
