"""A movement as a waterfall of bars, with its main causes in a sentence."""

from itertools import accumulate
from math import fsum, isclose
from typing import Literal, NamedTuple

from reporting.comparing import last_years
from reporting.numbers import in_brief, written
from reporting.published import Published
from reporting.sections import LABELS
from reporting.summary.movements import Cause, Movement
from reporting.wording import listed

Kind = Literal["level", "level cut", "rise", "fall"]
LEAD_IN = 0.35  # how far the scale runs to the left of the lowest level, as a share of the movements' range
MOST_BARS = 8


class Bar(NamedTuple):
    """A row of a waterfall. `left` and `width` are shares of the scale."""

    label: str
    amount: str
    kind: Kind
    left: float
    width: float


class Waterfall(NamedTuple):
    title: str
    words: str
    bars: list[Bar]


def waterfall_of(movement: Movement, version: Published) -> Waterfall:
    return Waterfall(LABELS[movement.figure], _words(movement, version), _bars(movement, version.year))


def _words(movement: Movement, version: Published) -> str:
    change = movement.closing - movement.opening
    words = f"It {'rose' if change > 0 else 'fell'} by {in_brief(abs(change), version.manifest.currency)}."
    words = words if round(change, 2) else "It is unchanged."
    for of_a_rise in (change > 0, change <= 0):
        if main := [cause.in_words for cause in movement.main_causes(of_a_rise)]:
            words += f" It was {'raised' if of_a_rise else 'lowered'} most by {listed(main)}."
    before = last_years(version, movement.figure)
    if before is not None and not isclose(before, movement.opening, rel_tol=1e-9, abs_tol=0.005):
        words += f" The analysis opens from another figure than the {in_brief(before)} that the first page shows."
    return words


def _fewer(causes: list[Cause]) -> list[Cause]:
    """The largest in their own order, and then the rest as one."""
    if len(causes) <= MOST_BARS:
        return causes
    by_size = sorted(range(len(causes)), key=lambda place: -abs(causes[place].effect))
    kept, others = sorted(by_size[: MOST_BARS - 1]), by_size[MOST_BARS - 1 :]
    rest = Cause("Smaller causes together", fsum(causes[place].effect for place in others))
    return [*(causes[place] for place in kept), rest]


def _bars(movement: Movement, year: int) -> list[Bar]:
    opening, closing, causes = movement.opening, movement.closing, _fewer(movement.causes)
    levels = list(accumulate((cause.effect for cause in causes), initial=opening))
    low, high = min(*levels, closing), max(*levels, closing)
    start = max(0, low - LEAD_IN * (high - low or low)) if low > 0 else low
    end = max(high, 0)
    whole: Kind = "level cut" if start > 0 else "level"

    def between(one: float, other: float) -> tuple[float, float]:
        left, right = sorted((max(level, start) - start) / (end - start or 1) for level in (one, other))
        return left, right - left

    amounts = [opening, closing, *(cause.effect for cause in causes)]
    (first, last, *_), (_, _, *changes) = written(amounts, "currency"), written(amounts, "currency", signed=True)
    return [
        Bar(f"At 31 December {year - 1}", first, whole, *between(0, opening)),
        *(
            Bar(label, change, "rise" if effect > 0 else "fall", *between(level, level + effect))
            for (label, effect), change, level in zip(causes, changes, levels, strict=False)
        ),
        Bar(f"At 31 December {year}", last, whole, *between(0, closing)),
    ]
