"""Made-up insurers and their underwriting results."""

import numpy as np
import polars as pl

from schemas.table import LINES
from vastuu.examples import Example

PAYROLLS = {"Made-up Large": 12e9, "Made-up Middle": 6e9, "Made-up Small": 1.5e9}
# As shares of payroll: the mean and deviation of each line's result, and its first balance.
LINE_SHAPES = dict(
    zip(LINES, [(1e-4, 4e-4, 0.01), (2e-4, 4e-3, 0.035), (0, 3e-4, 0.002), (1e-4, 8e-4, 0.005)], strict=True)
)


def insurers(last_year: int) -> pl.DataFrame:
    random = np.random.default_rng(4)
    years = np.arange(1995, last_year + 1)
    companies = []
    for company, first_payroll in PAYROLLS.items():
        payroll = np.round(first_payroll * np.cumprod(random.normal(1.033, 0.012, len(years))))
        columns = {"company": company, "year": years, "payroll": payroll, "modified_payroll": np.round(0.61 * payroll)}
        for line, (mean, deviation, _) in LINE_SHAPES.items():
            columns[f"result_{line}"] = np.round(payroll * random.normal(mean, deviation, len(years)))
        for line, (_, _, balance) in LINE_SHAPES.items():
            columns[f"reserve_{line}"] = pl.Series([round(balance * payroll[0])] + [None] * (len(years) - 1))
        companies.append(pl.DataFrame(columns))
    return pl.concat(companies)


EXAMPLE = Example(
    order=50,
    inputs={"insurers": ("made-up-insurers.csv", insurers)},
    headers={
        "insurers": ",".join(
            [
                "company,year,payroll,modified_payroll",
                *(f"{what}_{line}" for what in ("result", "reserve") for line in LINES),
            ]
        )
    },
    demo="""
[equalisation]
interest_rate = [
    { from = 1995, value = 0.045, source = "Made-up calculation basis" },
    { from = 2013, value = 0.03, source = "Made-up calculation basis" },
]
""",
    template="""
# The statutory equalisation reserve, from the input "insurers". Each year earns the rate in force in it.
# [equalisation]
# interest_rate = 0.03
""",
)
