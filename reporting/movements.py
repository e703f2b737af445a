"""The key figures against last year's, and the waterfalls of why they moved."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Literal, NamedTuple

from engine.audit.diff import CODE, PREVIOUS, YEAR, diff
from reporting.numbers import number, written
from reporting.published import Published
from schemas.problems import VastuuError
from schemas.units import PERCENTAGES
from tasks.catalogue import catalogue
from warehouse.lineage import as_text

Kind = Literal["level", "level cut", "rise", "fall"]
LEAD_IN = 0.35  # how far the scale runs to the left of the lowest level, as a share of the movements' range


class Comparison(NamedTuple):
    """A key figure, written out. The last three are empty where there is nothing to compare with."""

    figure: str
    description: str
    unit: str
    value: str
    before: str = ""
    change: str = ""
    relative_change: str = ""


class Bar(NamedTuple):
    """A row of a waterfall. `left` and `width` are shares of the scale."""

    label: str
    amount: str
    kind: Kind
    left: float
    width: float


def compared(version: Published, figure: str) -> Comparison:
    row, earlier = version.figures[figure], version.earlier
    value, unit = row["value"], row["unit"]
    about = figure, row["description"], unit
    if not earlier or figure not in earlier.figures:
        return Comparison(*about, number(value, unit))
    before = earlier.figures[figure]["value"]
    now, then, _ = written([value, before, value - before], unit)
    change = written([value, before, value - before], unit, signed=True)[-1]
    if unit in PERCENTAGES:
        return Comparison(*about, now, then, change.replace("%", " pp"))
    relative = f"{value / before - 1:+z,.1%}".replace("-", "−") if before > 0 and value >= 0 and value != before else ""
    return Comparison(*about, now, then, change, relative)


def waterfalls(version: Published, figures: Sequence[str]) -> tuple[dict[str, list[Bar]], str]:
    """The bars of each figure that last year had too. Where there are none, the text says why."""
    earlier = version.earlier
    if not earlier:
        return {}, f"There is no version of {version.year - 1} to compare with."
    command = f"vastuu diff {earlier.manifest.version} {version.manifest.version}"
    if not (shared := [figure for figure in figures if figure in earlier.figures]):
        return (
            {},
            f"The two years have no reserve or liability in common. For the other figures, use “{command}”.",
        )
    if any(each.is_slow(table) for each in (earlier, version) for table in each.manifest.table_names):
        return {}, (
            "Finding the causes means valuing the year again several times, which a run does not wait for when its "
            f"tables are this long. “vastuu report --version {version.manifest.version}” writes this page with them."
        )
    try:
        causes = diff(catalogue(), version.record, earlier.manifest, version.manifest, shared)
    except VastuuError as error:
        return {}, f"The causes could not be found. {error}"
    return {
        figure: _bars(earlier, version, figure, causes.filter(figure=figure).select("cause", "effect").rows())
        for figure in shared
    }, ""


def _in_words(cause: str, earlier: Published, later: Published) -> str:
    fixed = {
        CODE: "Changes in Vastuu or its libraries",
        YEAR: f"From {earlier.year} to {later.year}: a year passes, and is observed",
        PREVIOUS: "The balances carried",
    }
    inputs = {file.input for each in (earlier, later) for file in each.manifest.files}

    def one(part: str) -> str:
        before, after = earlier.setting(part), later.setting(part)
        if part in inputs:
            return f"New data: {part}"
        if before == after or not all(isinstance(value, int | float | str) for value in (before, after)):
            return fixed.get(part, f"Assumption: {part}")
        return f"Assumption: {part}, from {as_text(before)} to {as_text(after)}"

    return "; ".join(map(one, cause.split(" + ")))


def _bars(earlier: Published, later: Published, figure: str, effects: Sequence[tuple[str, float]]) -> list[Bar]:
    opening, closing, unit = (
        earlier.figures[figure]["value"],
        later.figures[figure]["value"],
        later.figures[figure]["unit"],
    )
    levels = list(accumulate((effect for _, effect in effects), initial=opening))
    low, high = min(*levels, closing), max(*levels, closing)
    start = max(0, low - LEAD_IN * (high - low or low)) if low > 0 else low
    end = max(high, 0)
    whole: Kind = "level cut" if start > 0 else "level"

    def between(one: float, other: float) -> tuple[float, float]:
        left, right = sorted((max(level, start) - start) / (end - start or 1) for level in (one, other))
        return left, right - left

    amounts = [opening, closing, *(effect for _, effect in effects)]
    (first, last, *_), (_, _, *changes) = written(amounts, unit), written(amounts, unit, signed=True)
    return [
        Bar(f"Version {earlier.manifest.version}", first, whole, *between(0, opening)),
        *(
            Bar(
                _in_words(cause, earlier, later),
                change,
                "rise" if effect > 0 else "fall",
                *between(level, level + effect),
            )
            for (cause, effect), change, level in zip(effects, changes, levels, strict=False)
        ),
        Bar(f"Version {later.manifest.version}", last, whole, *between(0, closing)),
    ]
