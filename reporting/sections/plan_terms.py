"""The plan's benefits in words, as a note to the financial statements describes them."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from reporting.blocks import Listing
from reporting.published import Published

CAUSES = {"death": "Death in service", "disability": "Disability", "exits": "Leaving", "retirement": "Retirement"}
RISKS = (
    "The employer bears the risks that interest rates fall, that salaries and pensions rise faster than assumed, that "
    "members live longer, and that the assets earn less."
)


def described(version: Published) -> Iterator[Listing]:
    """The plan's general terms, and then whatever differs in each group."""
    general, *groups = version.table("plan_basis").filter(purpose="accounts").to_dicts()
    terms = _terms(general)
    rows = list(terms.items())
    for group in groups:
        own = dict.fromkeys(terms, "None") | _terms(group)
        rows += [(f"{name} ({group['group']})", text) for name, text in own.items() if text != terms.get(name)]
    frame = pl.DataFrame(rows, ["term", "text"], orient="row")
    yield Listing("The defined benefit plan", frame, {"term": "", "text": "Terms"}, note=RISKS)


def _terms(row: dict[str, Any]) -> dict[str, str]:
    salary = "that year's salary, revalued," if row.get("career_average") else "final salary"
    amount = f"{_share(row['amount'])} of {salary}" if row["on_salary"] else f"{row['amount']:,.2f}"
    each_year = " for each year of service" * row["by_service"]
    cap = f", earned in at most {row['max_service_years']:g} years" if row["max_service_years"] else ""
    form = "A lump sum" if row["lump_sum"] else "A pension for life"
    vesting = row["vesting_years"]
    paid = {
        "retirement": [
            _if(row.get("early_reduction"), "{} less for each year early"),
            _if(row.get("late_increase"), "{} more for each year late"),
        ],
        "exits": [
            "The benefit is lost" if vesting is None else "The accrued benefit is kept",
        ],
        "death": [_pension(row, "death", "A spouse's pension")],
        "disability": [_pension(row, "disability", "A pension")],
    }
    paid["exits"][0] += f" after {vesting:g} years of service" if vesting else ""
    terms = {
        "Benefit": f"{form} of {amount}{each_year}{cap}, at the age of {row['retirement_age']}",
        **{CAUSES[cause]: "; ".join(filter(None, [*texts, _lump_sum(row, cause)])) for cause, texts in paid.items()},
        "Death of a pensioner": _if(row.get("spouse_share"), "{} of the pension goes on to a spouse"),
        "Members' contributions": _if(row.get("member_contribution_rate"), "{} of salary"),
    }
    return {name: text[0].upper() + text[1:] for name, text in terms.items() if text}


def _pension(row: dict[str, Any], cause: str, whose: str) -> str:
    service = "for service to retirement age" if row.get(f"{cause}_projected_service") else "accrued"
    return _if(row.get(f"{cause}_pension_share"), f"{whose} of {{}} of the pension {service}")


def _lump_sum(row: dict[str, Any], cause: str) -> str:
    parts = [
        _if(row.get(f"{cause}_lump_salaries"), "{} of a year's salary"),
        _if(row.get(f"{cause}_lump_salaries_a_year"), "{} of a year's salary for each year of service"),
    ]
    return f"a lump sum of {' and '.join(filter(None, parts))}" if any(parts) else ""


def _if(share: float | None, text: str) -> str:
    return text.format(_share(share)) if share else ""


def _share(share: float) -> str:
    return f"{100 * share:.4g}%"
