"""What was valued, and what the figures must not be taken for."""

from collections.abc import Iterator

from reporting.published import Published
from reporting.sections.equalisation import REPEALED
from schemas.table import OLDEST_AGE

STUDIES = {
    "projected_mortality": "a projection of mortality",
    "transition_intensities": "rates of moving between states",
}


def subjects(version: Published) -> list[str]:
    def counted(count: float, noun: str, nouns: str) -> str:
        return f"{count:,.0f} {noun if round(count) == 1 else nouns}"

    valued = []
    if claims := version.rows("annuity_reserves"):
        valued.append(counted(claims, "annuity", "annuities"))
    if "plan_members" in version.figures:
        valued.append(
            f"a defined-benefit pension plan of {counted(version.value('plan_members'), 'member', 'members')}"
        )
    others = {
        "fund_liability": "a pension fund's funded pensions",
        "asset_values": "the assets",
        "pooling_coefficients": "the pooled share of contributions",
        "statutory_limits": "insurers' equalisation reserves under rules that were repealed in 2017",
        "equalisation_limits": "the need for a buffer against underwriting risk",
    }
    valued += [subject for table, subject in others.items() if version.has(table)]
    return valued or [subject for table, subject in STUDIES.items() if version.has(table)]


def limits(version: Published) -> Iterator[str]:
    yield (
        "The figures are estimates. They hold if the assumptions are met and the data is right, and what happens will "
        "differ from them. Risks such as default and changes of law are not measured."
    )
    if version.figures.keys() >= {"plan_liability", "fund_liability_mean"}:
        yield "The plan and the fund are valued from one register of members, so their liabilities must not be added."
    if "ias19_obligation" in version.figures:
        yield "The plan's liability for funding and its obligation under IAS 19 are two measures of one promise."
    if (last_age := version.setting("annuities.last_age")) and last_age < OLDEST_AGE:
        yield f"The annuity reserve holds nothing for payments from the age of {last_age + 1} on."
    if "annuity_reserve" in version.figures and not version.figures.get("annuity_expense_reserve", {}).get("value"):
        yield "The annuity reserve holds nothing for the cost of paying the annuities."
    if version.has("statutory_limits"):
        yield REPEALED
