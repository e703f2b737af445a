"""The rows of `annuity_risks`, which several steps give."""

from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from actuarial.annuities.sampling import FROM_EACH_AGE
from schemas.annuities.risks import AnnuityRisks

SAMPLED = (
    f"So many claims have terms of their own that this risk is measured on about {FROM_EACH_AGE} of them from each "
    "sex and age, chosen in proportion to their size."
)


class Stress(NamedTuple):
    risk: str
    increase: float
    description: str


def risk_rows(reserve: float, stresses: Iterable[Stress]) -> pl.DataFrame:
    rows = [(risk, reserve + rise, rise, rise / reserve if reserve else 0.0, text) for risk, rise, text in stresses]
    return pl.DataFrame(rows, schema=AnnuityRisks.types(), orient="row")
