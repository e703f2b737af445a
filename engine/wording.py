"""Phrases that several steps' notes and warnings need."""

from collections.abc import Iterable
from itertools import groupby


def spans(numbers: Iterable[int]) -> str:
    """Years or ages, with runs shortened: "1914-1918, 1940"."""
    ordered = sorted({int(number) for number in numbers})
    runs = ([number for _, number in run] for _, run in groupby(enumerate(ordered), lambda each: each[1] - each[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few of many, and a count of the rest."""
    every = [str(name) for name in names]
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")
