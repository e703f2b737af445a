"""The opening pages, which must stand alone on four sheets of A4. So each part has a limit to its length."""

from collections.abc import Sequence
from typing import NamedTuple

from reporting.blocks import Listing
from reporting.comparing import Comparison
from reporting.published import Published
from reporting.summary.assumptions import Principal, other_changes, principal_assumptions
from reporting.summary.data import reconciliations, remarks_on_data
from reporting.summary.movements import movements_of
from reporting.summary.results import conclusions, headline_figures
from reporting.summary.scope import limits, subjects
from reporting.summary.sensitivities import Sensitivities, sensitivities_of, unmeasured
from reporting.summary.waterfall import Waterfall, waterfall_of
from reporting.wording import cut_short
from schemas.problems import Caution, at_stake

MOST_WARNINGS, LETTERS_OF_WARNINGS = 5, 1100


class Summary(NamedTuple):
    subjects: list[str]
    conclusions: list[str]
    figures: list[Comparison]
    waterfalls: list[Waterfall]
    why_no_waterfall: str
    assumptions: list[Principal]
    other_changes: int
    sensitivities: list[Sensitivities]
    unmeasured: list[str]
    reconciliations: list[Listing]
    remarks_on_data: list[str]
    warnings: list[str]
    limits: list[str]

    @property
    def largest_risk(self) -> float:
        """As a share of its figure."""
        return max(each.risks[0].rise / each.base for each in self.sensitivities)


def summary_of(version: Published) -> Summary:
    moved, why_not = movements_of(version)
    risks = list(sensitivities_of(version))
    return Summary(
        subjects(version),
        list(conclusions(version, moved, risks)),
        headline_figures(version),
        [waterfall_of(each, version) for each in moved],
        why_not,
        principal_assumptions(version),
        other_changes(version),
        risks,
        list(unmeasured(version)),
        reconciliations(version),
        list(remarks_on_data(version)),
        _those_that_fit(version.warnings),
        list(limits(version)),
    )


def _those_that_fit(warnings: Sequence[str]) -> list[str]:
    """The first is always there, if need be cut short."""
    shown: list[str] = [Caution(cut_short(first, LETTERS_OF_WARNINGS), at_stake(first)) for first in warnings[:1]]
    for warning in warnings[1:MOST_WARNINGS]:
        if sum(map(len, shown)) + len(warning) > LETTERS_OF_WARNINGS:
            break
        shown.append(warning)
    return shown
