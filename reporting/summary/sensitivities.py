"""What could go wrong, and what it would cost, from the tables of risks that the models stored."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from reporting.numbers import per_cent
from reporting.published import Published
from reporting.wording import cut_short

MOST_RISKS, LETTERS_OF_AN_EVENT = 6, 100
ONE_IN_200 = "as in the worst of 200 outcomes"
# The other shocks of the standard formula are in the appendix: these say the same more plainly.
NOT_FOR_THE_BOARD = ("solvency_interest_up", "solvency_interest_down", "solvency_revision")
SHIFTED = {
    "discount_rate": "The discount rate is",
    "salary_growth": "The yearly rise of salaries is",
    "indexation": "The yearly rise of pensions is",
    "deferred_indexation": "The yearly rise of deferred pensions is",
    "revaluation": "The yearly revaluation of career-average pensions is",
}


class Risk(NamedTuple):
    """`event` is a clause, such as "Interest rates are 1 percentage point lower"."""

    event: str
    rise: float


class Sensitivities(NamedTuple):
    """The risks that would raise a figure, the largest first."""

    subject: str
    base: float
    risks: list[Risk]


def sensitivities_of(version: Published) -> Iterator[Sensitivities]:
    for figure, (subject, table, find) in _MEASURED.items():
        if figure in version.figures and version.has(table) and version.value(figure) > 0:
            found = (find(version, row) for row in version.table(table).iter_rows(named=True))
            adverse = sorted((risk for risk in found if risk and round(risk.rise, 2) > 0), key=lambda risk: -risk.rise)
            if adverse:
                yield Sensitivities(subject, version.value(figure), adverse[:MOST_RISKS])


def unmeasured(version: Published) -> Iterator[str]:
    """What a reader might take to have been measured, and has not been."""
    if "annuity_reserve" in version.figures and not any(
        step.name == "annuities.risks" for step in version.manifest.steps
    ):
        yield "The effect of other interest rates on the annuity reserve has not been measured."
    if "plan_liability" in version.figures:
        in_accounts = version.has("ias19_sensitivities")
        yield f"The sensitivity of the plan's liability{' for funding' * in_accounts} has not been measured."
    if "fund_liability_mean" in version.figures:
        yield "The effect of other interest or death rates on the fund's liability has not been measured."


def _of_annuities(version: Published, row: dict[str, Any]) -> Risk | None:
    def share(key: str) -> str:
        return per_cent(version.setting(f"annuities.risks.{key}") or 0)

    if row["risk"] in NOT_FOR_THE_BOARD:
        return None
    if shift := re.fullmatch(r"interest_(.+)bp", row["risk"]):
        return Risk(f"Interest rates are {_points(float(shift[1]) / 1e4)}", row["increase"])
    events = {
        "longevity": f"Future lives grow longer than assumed, {ONE_IN_200}",
        "lifetimes": f"These claimants happen to live long, {ONE_IN_200}",
        "solvency_longevity": f"Death rates are {share('solvency.longevity')} lower for good",
        "solvency_expense": "Expenses are higher and rise faster, as in the shock of Solvency II",
        "revision": f"The annuities that can be revised are raised by {share('revision')}",
        "unreported": f"Claims that are not yet reported add {share('unreported')}",
    }
    return Risk(events.get(row["risk"], cut_short(row["description"], LETTERS_OF_AN_EVENT)), row["increase"])


def _of_accounts(version: Published, row: dict[str, Any]) -> Risk:
    name, shift = row["assumption"], row["shift"]
    if name == "mortality":
        return Risk(f"Death rates are {per_cent(abs(shift))} {_direction(shift)}", row["change"])
    subject = SHIFTED.get(name, f"The assumed {cut_short(name.replace('_', ' '), 50)} is")
    return Risk(f"{subject} {_points(shift)}", row["change"])


def _of_fund(version: Published, row: dict[str, Any]) -> Risk | None:
    interval = per_cent(version.setting("fund.confidence") or 0)
    event = f"These members happen to live long, at the upper end of a {interval} interval"
    return Risk(event, row["upper"] - row["mean"]) if row["bound"] == "exact" else None


def _points(shift: float) -> str:
    points = per_cent(abs(shift)).removesuffix("%")
    return f"{points} percentage point{'s' * (points != '1')} {_direction(shift)}"


def _direction(shift: float) -> str:
    return "higher" if shift > 0 else "lower"


_MEASURED: dict[str, tuple[str, str, Callable[[Published, dict[str, Any]], Risk | None]]] = {
    "annuity_reserve": ("the annuity reserve", "annuity_risks", _of_annuities),
    "ias19_obligation": ("the pension plan's obligation under IAS 19", "ias19_sensitivities", _of_accounts),
    "fund_liability_mean": ("the pension fund's liability", "fund_intervals", _of_fund),
}
