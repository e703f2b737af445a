"""The refund that rebalances the reserve between small and large employers."""

from collections.abc import Iterator
from typing import NamedTuple, TypedDict, Unpack

import numpy as np
import polars as pl

from actuarial.equalisation.employers import discounts_and_interest, rebalancing_refund
from actuarial.equalisation.statutory import in_proportion
from actuarial.errors import ModelError
from engine.run import Run
from engine.step import Caution, Figure, Outcome, Step, rows
from engine.wording import spans
from schemas.equalisation.employers import EqualisationNeedRatios, EqualisationRefunds, RefundSettings
from schemas.equalisation.insurers import Insurers
from schemas.equalisation.statutory import EqualisationReserves, EqualisationSettings
from schemas.problems import InputError, Problem
from schemas.settings import History
from tasks.catalogue import model
from tasks.equalisation.employers import SECTION, is_run
from tasks.equalisation.positions import closing_reserves
from tasks.equalisation.reserve_cautions import default_interest

KEY = f"{SECTION}.refund"


class Comparison(NamedTuple):
    """The settings that set the two classes side by side."""

    small_reserve: float
    small_payroll: float
    large_reserve: float
    large_payroll: float
    need_ratio: float | str
    discounts: float | dict[str, float]
    comparison_year: int | None


class Terms(TypedDict):
    """The arguments of `refund`."""

    comparison: Comparison
    compared: pl.DataFrame | None
    interest_factor: float | None
    rules: History[EqualisationSettings] | None
    year: int


@model(KEY, RefundSettings)
def steps(settings: RefundSettings, run: Run) -> Iterator[Step]:
    given, since, name = run.assumed(RefundSettings), settings.comparison_year, settings.need_ratio
    if isinstance(name, str) and not is_run(name, run):
        remedy = f"Give its parameters under [{SECTION}.{name}], or give a number."
        raise InputError(Problem(f"the {name} model is not run.", remedy, setting=f"{KEY}.need_ratio"))
    if since and since > run.year:
        message = f"{since} is after the valuation year {run.year}."
        raise InputError(Problem(message, "Correct it.", setting=f"{KEY}.comparison_year"))
    amounts = given.small_reserve, given.small_payroll, given.large_reserve, given.large_payroll
    terms = Terms(
        comparison=Comparison(*amounts, given.need_ratio, given.discounts, given.comparison_year),
        compared=rows(EqualisationNeedRatios, f"{SECTION}.{name}") if isinstance(name, str) else None,
        interest_factor=None if since and "interest_factor" not in settings.model_fields_set else given.interest_factor,
        rules=run.history(EqualisationSettings) if since else None,
        year=run.year,
    )
    yield Step(KEY, refund, gives=[], **terms)
    yield Step(
        f"{KEY}.companies",
        shared_refund,
        gives=[EqualisationRefunds],
        insurers=rows(Insurers),
        reserves=rows(EqualisationReserves),
        by_payroll=given.by_payroll,
        **terms,
    )


def refund(
    comparison: Comparison,
    compared: pl.DataFrame | None,
    interest_factor: float | None,
    rules: History[EqualisationSettings] | None,
    year: int,
) -> Outcome:
    """Finds the refund that brings the small employers' reserve to the need ratio times the large employers'."""
    small_reserve, small_payroll, large_reserve, large_payroll, need_ratio, discounts, since = comparison
    years, notes, warnings = range((since or year) + 1, year + 1), [], []
    by_year = {int(key): amount for key, amount in discounts.items()} if isinstance(discounts, dict) else {}
    rates = np.array([rules[each].interest_rate for each in years] if rules else [])
    returned, growth = discounts_and_interest(np.array([by_year.get(each, 0) for each in years]), rates)
    if isinstance(discounts, dict):
        notes.append(f"At the end of {since} the discounts are worth {returned:,.2f}.")
    else:
        returned = discounts
    if to_come := spans(each for each in by_year if each > year):
        notes.append(f"The discounts of {to_come} are after the valuation year, and are left out.")
    ratio = float(need_ratio) if compared is None else compared["ratio"].item()
    surplus = rebalancing_refund(small_reserve - returned, small_payroll, large_reserve, large_payroll, ratio)
    if surplus < 0:
        text = (
            f"Small employers are due no refund: their reserve is {-surplus:,.0f} short of its share. "
            "Check the amounts and need_ratio, since the shortfall is not charged to them."
        )
        warnings.append(Caution(text, surplus))
    else:
        notes.append(f"At the date of comparison, before interest, the refund is {surplus:,.2f}.")
    if rules:
        balances = pl.DataFrame({"year": years}, {"year": pl.Int64}).with_columns(opening=abs(surplus) + returned / 2)
        warnings += default_interest("The refund to small employers", balances, rules)
    amount = max(surplus, 0) * (interest_factor or growth)
    figure = Figure("equalisation_refund", amount, "currency", "Refund due to small employers, with interest")
    return Outcome({}, [figure], notes, warnings)


def shared_refund(insurers: pl.DataFrame, reserves: pl.DataFrame, by_payroll: float, **terms: Unpack[Terms]) -> Outcome:
    """Shares the refund among the companies, partly by their small employers' payroll and partly by their reserves."""
    amount = refund(**terms).figures[0].value
    companies = closing_reserves(reserves).join(insurers, on=Insurers.key()).sort("company")
    parts = {}
    for name, share, key in [("by_payroll", by_payroll, "modified_payroll"), ("by_reserve", 1 - by_payroll, "reserve")]:
        weights = np.maximum(companies[key].to_numpy(), 0)
        if amount * share and not weights.any():
            raise ModelError(f"no company has a positive {key} to share the refund by.", "Change by_payroll.")
        parts[name] = in_proportion(amount * share, weights)
    table = companies.with_columns(**parts, refund=parts["by_payroll"] + parts["by_reserve"])
    rate = pl.when(pl.col("modified_payroll") > 0).then(pl.col("refund") / pl.col("modified_payroll"))
    return Outcome({EqualisationRefunds: table.with_columns(refund_rate=rate)})
