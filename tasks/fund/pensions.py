"""Each member's funded pension on the valuation date."""

import polars as pl

from actuarial.dates import decimal_year
from actuarial.fund.forecast import funded_pension
from engine.step import Outcome
from engine.wording import some
from schemas.fund.tables import FundPensions
from schemas.members import ACTIVE, Members, Need
from schemas.problems import InputError
from schemas.table import Rule
from schemas.validation import broken_rules

WAITING = pl.col("status").is_in(["active", "deferred"])  # everyone else draws a pension already
COHORT = pl.col("born").ceil().cast(pl.Int64)  # the year of birth


def funded_pensions(
    register: pl.DataFrame,
    balances: pl.DataFrame | None,
    retirement_age: int,
    rule_change_year: float | None,
    year: int,
    has_plan: bool,
) -> Outcome:
    """Takes each member's funded pension from the register, or accrues it evenly towards the target."""
    by_formula = ACTIVE & pl.col("funded_pension").is_null()
    rows = Members.valued(
        register,
        Need("target_pension", "the fund", ACTIVE, instead=["funded_pension"]),
        Need("entry_date", "the fund", ACTIVE if rule_change_year else by_formula, instead=["hire_date"]),
        Need("funded_pension", "the fund", ~ACTIVE, instead=["pension"]),
    ).with_columns(born=decimal_year(pl.col("birth_date")), accrues_from=decimal_year(pl.col("entry_date")))
    if balances is None or rule_change_year is None:
        rows = rows.with_columns(balance=0.0)
    else:
        rows = _from_the_change(rows, balances, rule_change_year)
    target, balance, joins, born = rows.select("target_pension", "balance", "accrues_from", "born").to_numpy().T
    accrued = pl.Series(funded_pension(target, balance, joins, born + retirement_age, year))
    funded = pl.coalesce("funded_pension", pl.when(ACTIVE).then(accrued).otherwise("pension"))
    own_ages = {
        "retirement_age": pl.col("retirement_age"),
        "retirement_date": decimal_year(pl.col("retirement_date")) - pl.col("born"),
    }
    if given := [age for name, age in own_ages.items() if name in register.columns]:
        rows = rows.with_columns(own_retirement_age=pl.when(WAITING).then(pl.coalesce(given)))
    outcome = Outcome({FundPensions: rows.with_columns(funded_pension=funded)})
    if "spouse_share" in register.columns and len(married := rows.filter(pl.col("spouse_share") > 0)["member_id"]):
        text = f"The fund's liability leaves out the spouses' pensions that the register gives to {some(married)}."
        if has_plan:
            outcome.notes = [text]
        else:
            outcome.warnings = [f"{text} Value them with a [plan] section, or list spouse_share under ignore."]
    return outcome


def _from_the_change(rows: pl.DataFrame, balances: pl.DataFrame, changed: float) -> pl.DataFrame:
    rows = rows.join(balances.select("member_id", "balance"), "member_id", how="left", maintain_order="left")
    joined, balance = pl.col("accrues_from"), pl.col("balance")
    rules = [
        Rule(
            "member_id",
            ACTIVE & (joined < changed) & balance.is_null(),
            pl.format("{} joined before the rule changed, and has no row in fund_balances.", "member_id"),
            "Add one, with 0 if nothing was funded.",
        ),
        Rule(
            "member_id",
            ACTIVE & (joined > changed) & (balance > 0),
            pl.format("{} joined after the rule changed, yet has a balance in fund_balances.", "member_id"),
            "Correct the date of joining, the balance or fund.rule_change_year.",
        ),
    ]
    if problems := broken_rules(rows, rules, "members"):
        raise InputError(problems)
    return rows.with_columns(balance.fill_null(0), joined.clip(lower_bound=changed))
