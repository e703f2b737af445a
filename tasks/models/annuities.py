"""The reserve for annuities in payment."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from actuarial.annuities import Claims, value_annuities
from actuarial.arrays import sex_index
from actuarial.survival import Mortality
from schemas.annuities import Annuities, AnnuityCashFlows, AnnuityReserves, AnnuitySettings
from schemas.problems import InputError
from schemas.table import Rule
from schemas.validation import broken_rules
from tasks.catalogue import model
from tasks.models.mortality import basis_named
from tasks.planning import Run
from tasks.readers.company_tables import add_company_table
from tasks.step import Figure, Outcome, Step
from tasks.wording import some

add_company_table(Annuities)


@model("annuities", AnnuitySettings)
def steps(settings: AnnuitySettings, run: Run) -> Iterator[Step]:
    yield Step(
        "annuities",
        annuity_reserves,
        gives=[AnnuityReserves, AnnuityCashFlows],
        mortality=basis_named(run, "annuities.mortality"),
        register=Annuities,
        settings=run.setting("annuities"),
        year=run.year,
    )


def annuity_reserves(mortality: pl.DataFrame, register: pl.DataFrame, settings: AnnuitySettings, year: int) -> Outcome:
    """Values each annuity as its expected payments, discounted."""
    rows = Annuities.complete(register).with_columns(
        pl.coalesce("amount_after_step", "amount"),
        age=year - pl.coalesce("birth_year", pl.col("birth_date").dt.year()),
    )
    born = "birth_year" if "birth_year" in register.columns else "birth_date"
    too_old = pl.format(f"the claimant is {{}}, and payments stop at {settings.last_age}.", "age")
    rule = Rule(born, pl.col("age") > settings.last_age, too_old, "Raise annuities.last_age.")
    if problems := broken_rules(rows, [rule], "annuities"):
        raise InputError(problems)

    claims = Claims(sex_index(rows["sex"]), *(rows[name].to_numpy() for name in Claims._fields[1:]))
    reserves, payments, factors = value_annuities(
        claims, Mortality.from_frame(mortality), year, settings.discount_rate, settings.step_age, settings.last_age
    )
    cash_flows = {
        "year": year + 1 + np.arange(len(payments)),
        "expected_payment": payments,
        "discount_factor": factors,
        "present_value": payments * factors,
    }
    worthless = rows["claim_id"].filter((reserves == 0) & (claims.amount + claims.amount_after_step > 0))
    return Outcome(
        {AnnuityReserves: rows.with_columns(reserve=reserves), AnnuityCashFlows: pl.DataFrame(cash_flows)},
        figures=[Figure("annuity_reserve", reserves.sum(), "currency", f"Reserve for {rows.height:,} annuities")],
        notes=[
            "Age is the valuation year less the year of birth. Payments are yearly in arrears and not indexed, "
            f"and the last is for the year lived at age {settings.last_age}."
        ],
        warnings=[f"These claims have an amount but no reserve: {some(worthless)}."] if len(worthless) else [],
    )
