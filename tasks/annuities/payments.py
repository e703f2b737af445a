"""One claim's reserve, payment by payment."""

from typing import Unpack

import numpy as np
import polars as pl

from actuarial.annuities.valuation import amounts_due, expected_payments
from tasks.annuities.book import Book, portfolio_of


def claim_payments(claim_id: str, **book: Unpack[Book]) -> pl.DataFrame:
    """A present value is (amount × probability + expenses) × discount factor, and they add up to the reserve.

    With a spouse, `probability` is the share of the amount that is expected to be paid to either life.
    """
    portfolio = portfolio_of(book | {"register": book["register"].filter(pl.col("claim_id") == claim_id)})
    expected, due, claim = expected_payments(portfolio), amounts_due(portfolio), portfolio.claims
    payments = {
        "year": portfolio.year + 1 + portfolio.terms.schedule.year(np.arange(len(due))),
        "time": portfolio.times,
        "age": claim.age + (0 if claim.past_birthday is None else claim.past_birthday) + portfolio.times,
        "amount": due,
        "probability": np.divide(expected.benefits, due, out=np.zeros_like(due), where=due > 0),
        **({"expenses": expected.expenses} if book["settings"].expenses else {}),
        "discount_factor": portfolio.discount_factors,
        "present_value": expected.total * portfolio.discount_factors,
    }
    return pl.DataFrame(payments).filter(expected.total > 0)
