"""The refund that rebalances the reserve between small and large employers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from actuarial.equalisation.employers import rebalancing_refund
from actuarial.equalisation.statutory import in_proportion
from actuarial.errors import ModelError
from engine.run import Run
from engine.step import Argument, Figure, Outcome, Part, Step
from schemas.equalisation.employers import EqualisationNeedRatios, EqualisationRefunds, RefundSettings
from schemas.equalisation.insurers import Insurers
from schemas.equalisation.statutory import EqualisationReserves
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.equalisation.employers import SECTION, is_run
from tasks.equalisation.limits import each_of
from tasks.equalisation.positions import closing_reserves

KEY = f"{SECTION}.refund"
AMOUNTS = ("small_reserve", "small_payroll", "large_reserve", "large_payroll", "discounts")


@model(KEY, RefundSettings)
def steps(settings: RefundSettings, run: Run) -> Iterator[Step]:
    terms: dict[str, Argument] = {**each_of(run, KEY, *AMOUNTS, "need_ratio", "interest_factor")}
    if isinstance(name := settings.need_ratio, str):
        if not is_run(name, run):
            remedy = f"Give its parameters under [{SECTION}.{name}], or give a number."
            raise InputError(Problem(f"the {name} model is not run.", remedy, setting=f"{KEY}.need_ratio"))
        terms["compared"] = Part(EqualisationNeedRatios, f"{SECTION}.{name}")
    yield Step(KEY, refund, gives=[], **terms)
    companies = {"insurers": Insurers, "reserves": EqualisationReserves}
    sharing = each_of(run, KEY, "by_payroll")
    yield Step(f"{KEY}.companies", shared_refund, gives=[EqualisationRefunds], **companies, **sharing, **terms)


def _surplus(
    small_reserve: float,
    small_payroll: float,
    large_reserve: float,
    large_payroll: float,
    discounts: float,
    need_ratio: float | str,
    compared: pl.DataFrame | None = None,
) -> float:
    """What small employers hold beyond their share, at the date of comparison."""
    ratio = float(need_ratio) if compared is None else compared["ratio"].item()
    return rebalancing_refund(small_reserve - discounts, small_payroll, large_reserve, large_payroll, ratio)


def refund(interest_factor: float, **terms: Any) -> Outcome:
    """Finds the refund that brings the small employers' reserve to the need ratio times the large employers'."""
    surplus = _surplus(**terms)
    figure = Figure(
        "equalisation_refund",
        max(surplus, 0) * interest_factor,
        "currency",
        "Refund due to small employers, with interest",
    )
    if surplus < 0:
        warning = f"Small employers are due no refund: their reserve is {-surplus:,.0f} short of its share."
        return Outcome({}, [figure], warnings=[warning])
    return Outcome({}, [figure], notes=[f"At the date of comparison, before interest, the refund is {surplus:,.2f}."])


def shared_refund(
    insurers: pl.DataFrame, reserves: pl.DataFrame, by_payroll: float, interest_factor: float, **terms: Any
) -> Outcome:
    """Shares the refund among the companies, partly by their small employers' payroll and partly by their reserves."""
    amount = max(_surplus(**terms), 0) * interest_factor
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
