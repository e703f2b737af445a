"""Why the main liabilities moved: from the analysis that their model stored, or else by valuing them again."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import polars as pl

from engine.audit.changes import CODE, PREVIOUS, YEAR
from engine.audit.diff import diff
from reporting.comparing import last_years
from reporting.numbers import in_brief, per_cent
from reporting.published import Published
from reporting.sections import TOPICS
from reporting.shaping import in_words
from reporting.summary.assumptions import PRINCIPAL
from reporting.wording import cut_short, running_on
from schemas.annuities.movement import ITEMS, TOTAL
from schemas.problems import VastuuError
from tasks.catalogue import catalogue

MOST_MOVEMENTS, MOST_MAIN_CAUSES, LETTERS_OF_A_CAUSE = 2, 2, 90
SMALLEST_MAIN_CAUSE = 0.02  # of the largest
NET_LIABILITY = "ias19_net_liability"
ANNUITY_ITEMS = {
    "expected_payments": "The year's payments, as expected",
    "mortality": "More or fewer deaths than expected",
    "to_survivors": "Pensions passed to survivors",
    "other_terminations": "Claims ended other than by death",
    "mortality_basis": "The change of mortality assumptions",
    "conventions": "Changes of method",
}
IAS19_ITEMS = {
    "current_service_cost": "Benefits earned in the year",
    "past_service_cost": "Changes of the plan's benefits",
    "interest": "Net interest",
    "demographic_assumptions": "Changes of demographic assumptions",
    "financial_assumptions": "Changes of financial assumptions",
    "experience": "Members and salaries against expectation",
    "return_on_assets": "Return on the assets, other than interest",
    "asset_ceiling": "Change in the surplus that cannot be used",
    "contributions": "Contributions paid in",
    "takeover": "Difference from the former actuary's figure",
}
EQUALISATION_ITEMS = {
    "interest": ("Interest", 1),
    "result": ("Underwriting result", 1),
    "released": ("Release above the upper limit", -1),
    "topped_up": ("Top-up to the lower limit", 1),
}


class Cause(NamedTuple):
    label: str
    effect: float

    @property
    def in_words(self) -> str:
        return f"{running_on(self.label)} ({in_brief(abs(self.effect))})"


class Movement(NamedTuple):
    figure: str
    opening: float
    causes: list[Cause]
    closing: float

    def main_causes(self, of_a_rise: bool) -> list[Cause]:
        least = SMALLEST_MAIN_CAUSE * max((abs(cause.effect) for cause in self.causes), default=0)
        causes = (cause for cause in self.causes if (cause.effect > 0) == of_a_rise and abs(cause.effect) >= least)
        return sorted(causes, key=lambda cause: -abs(cause.effect))[:MOST_MAIN_CAUSES]


def movements_of(version: Published) -> tuple[list[Movement], str]:
    """Those of the first figures that can have one. Where one is lacking, the text says why."""
    stored = {
        figure: found for figure, find in _STORED.items() if figure in version.figures and (found := find(version))
    }
    order = [topic.explained for topic in TOPICS if topic.explained in version.figures]
    if NET_LIABILITY in stored:
        order = [NET_LIABILITY if figure == "plan_liability" else figure for figure in order]
    chosen = [each for each in order if each and (each in stored or last_years(version, each) is not None)]
    chosen = chosen[:MOST_MOVEMENTS]
    if not chosen:
        last = version.year - 1
        return [], (
            f"The two years have no reserve or liability in common, so no movement from {last} is analysed."
            if version.earlier
            else f"There is no version of {last} to compare with."
        )
    again, why_not = _valued_again(version, [figure for figure in chosen if figure not in stored])
    return [each for figure in chosen if (each := stored.get(figure) or again.get(figure))], why_not


def _movement(figure: str, opening: float, causes: Iterable[tuple[str, float]], closing: float) -> Movement:
    return Movement(figure, opening, [Cause(*each) for each in causes if round(each[1], 2)], closing)


def _of_ledger(figure: str, amounts: dict[str, float], labels: dict[str, str]) -> Movement | None:
    if "opening" not in amounts:
        return None
    opening, closing = amounts.pop("opening"), amounts.pop("closing")
    return _movement(figure, opening, ((labels.get(item, in_words(item)), amounts[item]) for item in amounts), closing)


def _of_annuities(version: Published) -> Movement | None:
    if not version.has("annuity_movement"):
        return None
    amounts = dict(version.table("annuity_movement").filter(line=TOTAL).select("item", "amount").rows())
    rate = "The change of discount rate" + _from_and_to(version, "annuities.discount_rate")
    return _of_ledger("annuity_reserve", amounts, ITEMS | ANNUITY_ITEMS | {"discount_rate": rate})


def _of_accounts(version: Published) -> Movement | None:
    amounts = dict(version.table("ias19_reconciliation").select("item", "net_liability").rows())
    return _of_ledger(NET_LIABILITY, amounts, IAS19_ITEMS)


def _of_equalisation(version: Published) -> Movement | None:
    rows = version.table("equalisation_reserves").filter(year=version.year)
    sums = rows.select(pl.col("opening", "reserve", *EQUALISATION_ITEMS).sum()).row(0, named=True)
    causes = ((label, sign * sums[item]) for item, (label, sign) in EQUALISATION_ITEMS.items())
    return _movement("equalisation_reserve", sums["opening"], causes, sums["reserve"]) if rows.height else None


_STORED: dict[str, Callable[[Published], Movement | None]] = {
    "annuity_reserve": _of_annuities,
    NET_LIABILITY: _of_accounts,
    "equalisation_reserve": _of_equalisation,
}


def _valued_again(version: Published, figures: Sequence[str]) -> tuple[dict[str, Movement], str]:
    if not (figures and (earlier := version.earlier)):
        return {}, ""
    if earlier.manifest.erased or version.manifest.erased:
        return {}, "Not every movement can be analysed, since the records of the people concerned have been erased."
    if any(each.is_slow(table) for each in (earlier, version) for table in each.manifest.table_names):
        return {}, (
            "Not every movement is analysed, since that takes long with this much data. "
            f"The command “vastuu report --version {version.manifest.version}” writes this report with them all."
        )
    try:
        causes = diff(catalogue(), version.record, earlier.manifest, version.manifest, figures)
    except VastuuError as error:
        return {}, cut_short(f"Not every movement could be analysed. {error}", 400)
    causes = causes.with_columns(
        pl.Series("cause", [_cause_in_words(version, each) for each in causes["cause"]], pl.String)
    )
    return {
        figure: _movement(
            figure, earlier.value(figure), causes.filter(figure=figure)["cause", "effect"].rows(), version.value(figure)
        )
        for figure in figures
    }, ""


def _cause_in_words(version: Published, cause: str) -> str:
    fixed = {CODE: "Changes in the program", YEAR: "The passage of a year", PREVIOUS: "Balances brought forward"}
    inputs = {file.input for each in (version, version.earlier) if each for file in each.manifest.files}

    def one(part: str) -> str:
        if part in inputs:
            return "New mortality statistics" if part == "hmd" else f"New data on {part.replace('_', ' ')}"
        name = PRINCIPAL[part].label if part in PRINCIPAL else in_words(part.replace(".", " "))
        return fixed.get(part, f"The change of {running_on(name)}{_from_and_to(version, part)}")

    first, *others = map(one, cause.split(" + "))
    return cut_short("; ".join([first, *map(running_on, others)]), LETTERS_OF_A_CAUSE)


def _from_and_to(version: Published, key: str) -> str:
    """How a rate has changed, if it has."""
    if not (version.earlier and key in PRINCIPAL and PRINCIPAL[key].unit == "fraction"):
        return ""
    before, after = version.earlier.setting(key), version.setting(key)
    are_rates = isinstance(before, int | float) and isinstance(after, int | float)
    return f" from {per_cent(before)} to {per_cent(after)}" if are_rates and before != after else ""
