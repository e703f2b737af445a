"""Whether the numbers of a table can be death probabilities in the unit in which they are read."""

import numpy as np
import polars as pl

from actuarial.arrays import Floats
from schemas.problems import InputError, Problem
from tasks.ingest.cells import setting

INPUT = "mortality_rates"
_UNITS = {"per cent": 100, "per mille": 1000, "per 100000": 100_000}
_FEW = 2  # so many rates above 1 may be slips of the pen, which are told line by line
_FAR = 25  # disabled lives die at up to about twenty times the usual rate, and the healthiest at a fifth of it
_EXAMPLE_AGE = 65


def refuse_another_unit(rows: pl.DataFrame, place: str, header: str) -> None:
    """Says which units the numbers can be in. Between two the user must choose: a guess could be tenfold off."""
    rows = rows.drop_nulls(["age", "qx"]).filter(pl.col("qx").is_finite()).sort("age", maintain_order=True)
    above = rows.filter(pl.col("qx") > 1)
    if above.height <= _FEW and above.height * 2 <= rows.height:
        return
    young, old = _young_and_old(rows["qx"].to_numpy())
    largest = max(rows["qx"])
    units = [unit for unit, size in _UNITS.items() if largest <= size][
        : 1 if largest in _UNITS.values() or largest > 100 else 2
    ]
    if old < young or not units:
        message = "the numbers are above 1 and do not rise with age, so they are not probabilities of death."
        raise InputError(Problem(message, "Give the table's column of qx.", place, column=header))
    age, value = above.sort((pl.col("age") - _EXAMPLE_AGE).abs(), maintain_order=True).select("age", "qx").row(0)
    meanings = ", or ".join(f"{value / _UNITS[unit]:.6g} if {unit}" for unit in units)
    message = f"the numbers run up to {largest:g}, so they are not fractions. At age {age}, {value:g} means {meanings}."
    remedy = "Check the unit in the table's source, and set " + setting(INPUT, f'units = {{ qx = "{units[0]}" }}')
    remedy += "".join(f', or "{unit}"' for unit in units[1:]) + "."
    raise InputError(Problem(message, remedy, place, column=header))


def doubts_of_level(rows: pl.DataFrame, place: str) -> list[str]:
    """A warning of rates that grow with age as mortality does, but at a level that no people have."""
    rows = rows.filter(pl.col("age").is_between(20, 95), pl.col("qx").is_between(0, 1, closed="none")).sort("age")
    if rows["age"].n_unique() < 10:
        return []
    q, age = rows["qx"].to_numpy(), rows["age"].to_numpy()
    young, old = _young_and_old(q)
    ratio = float(np.median(q / (0.01 * np.exp(0.095 * (age - 65)))))
    if young > max(old, 0.9):
        return [f"{place}: the rates are near 1 and fall with age, as chances of survival do. Give those of death."]
    if old > 3 * young and not 1 / _FAR < ratio < _FAR:
        level = f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"
        return [f"{place}: the rates are about {level} ordinary mortality. Check their unit, and set `units`."]
    return []


def _young_and_old(q: Floats) -> tuple[float, float]:
    """The middle rates of the youngest and the oldest third."""
    third = max(len(q) // 3, 1)
    return float(np.median(q[:third])), float(np.median(q[-third:]))
