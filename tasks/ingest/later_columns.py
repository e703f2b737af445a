"""The columns that were given a meaning after a table was first read. A register may have had them all along."""

from schemas.table import LINES, STATES, InputTable

_FIRST_OPTIONAL = {
    "annuities": ("birth_year", "birth_date", "amount_after_step", "line"),
    "asset_history": ("investment_result", "net_cash_flow"),
    "disability_tariff": (),
    "employer_classes": tuple(f"result_{line}" for line in LINES),
    "experience": tuple(f"to_{state}" for state in STATES),
    "fund_balances": (),
    "holdings": ("book_value", "income", "income_growth", "nominal", "coupon_rate", "maturity_date"),
    "insurers": tuple(
        f"{item}_{line}" for item in ("result", "claims", "premium", "discount", "reserve") for line in LINES
    ),
    "members": ("hire_date", "entry_date", "status", "salary", "target_pension", "funded_pension", "pension", "count"),
    "mortality_rates": ("name", "sex", "year"),
    "plan_finances": ("contributions", "benefits_paid", "contribution_time"),
    "reference_transitions": ("name",),
    "yield_curve": (),
}


def added_later(table: type[InputTable]) -> list[str]:
    optional = [name for name, declared in table.pandera().columns.items() if not declared.required]
    first = (*_FIRST_OPTIONAL.get(table.table_name(), optional), *table.missing_columns([]))
    return [name for name in optional if name not in first]
