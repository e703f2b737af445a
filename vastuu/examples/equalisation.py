"""Made-up insurers and their underwriting results."""

import numpy as np
import polars as pl

from actuarial.arrays import Floats
from schemas.table import LINES
from vastuu.examples import Example

FIRST_YEAR = 1995
PAYROLLS = {"Made-up Large": 12e9, "Made-up Middle": 6e9, "Made-up Small": 1.5e9}
SMALL_EMPLOYERS = 0.61
FIRST_BALANCES = dict(zip(LINES, [0.01, 0.03, 0.002, 0.005], strict=True))
# As shares of payroll: the mean and deviation of a result, and the usual level of claims.
PLAIN_LINES = {"old_age": (1e-4, 4e-4), "unemployment": (0, 3e-4)}
CLAIMS_LINES = {"disability": 0.024, "premium_loss": 0.0015}
INSURER_COLUMNS = [
    *("company", "year", "payroll", "modified_payroll"),
    *(f"result_{line}" for line in LINES),
    *(f"{what}_{line}" for what in ("claims", "premium") for line in CLAIMS_LINES),
    *(f"reserve_{line}" for line in LINES),
]


def insurers(last_year: int) -> pl.DataFrame:
    """Claims follow a cycle that the companies share and one of their own. Premiums follow claims with a lag."""
    random = np.random.default_rng(4)
    years = np.arange(FIRST_YEAR, last_year + 1)

    def cycle(deviation: float) -> Floats:
        """It starts two years early, for the first premiums."""
        return np.convolve(random.normal(0, deviation, len(years) + 11), 0.8 ** np.arange(10), "valid")

    shared = {line: cycle(0.11) for line in CLAIMS_LINES}
    companies = []
    for company, first_payroll in PAYROLLS.items():
        payroll = np.round(first_payroll * np.cumprod(random.normal(1.033, 0.012, len(years))))
        columns: dict[str, object] = {"company": company, "year": years, "payroll": payroll}
        columns["modified_payroll"] = np.round(SMALL_EMPLOYERS * payroll)
        for line, (mean, deviation) in PLAIN_LINES.items():
            columns[f"result_{line}"] = np.round(payroll * random.normal(mean, deviation, len(years)))
        for line, level in CLAIMS_LINES.items():
            rate = level * np.exp(shared[line] + cycle(0.1))
            tariff = (rate[1:-1] + rate[:-2]) / 2 * random.normal(1.01, 0.05, len(years))
            claims, premium = np.round(payroll * rate[2:]), np.round(payroll * tariff)
            columns |= {f"result_{line}": premium - claims, f"claims_{line}": claims, f"premium_{line}": premium}
        for line, balance in FIRST_BALANCES.items():
            columns[f"reserve_{line}"] = pl.Series([round(balance * payroll[0])] + [None] * (len(years) - 1))
        companies.append(pl.DataFrame(columns))
    return pl.concat(companies).select(INSURER_COLUMNS)


EXAMPLE = Example(
    order=50,
    inputs={"insurers": ("made-up-insurers.csv", insurers)},
    headers={"insurers": ",".join(INSURER_COLUMNS)},
    demo="""
[equalisation]
interest_rate = [
    { from = 1995, value = 0.045, source = "Made-up calculation basis" },
    { from = 2013, value = 0.03, source = "Made-up calculation basis" },
]

[equalisation.simulation]
parameters = "estimate"
scenarios = 20000
company_scale = "finite_horizon"

[equalisation.simulation.sensitivities]

[equalisation.finite_horizon]
first_year = 2000
""",
    template="""
# The statutory equalisation reserve, from the input "insurers". Each year earns the rate in force in it.
# [equalisation]
# interest_rate = 0.03

# Where its limits ought to be, by simulation. "estimate" needs ten years of claims and results;
# "tela-2013" is a published set of parameters for a payroll of about 45 billion euros.
# [equalisation.simulation]
# parameters = "estimate"
# company_scale = "finite_horizon"

# The same with premium steering, with workforce growth, and with results that are zero on average.
# [equalisation.simulation.sensitivities]

# The limits from the spread of past results, and a single company's risk over that of all together.
# [equalisation.finite_horizon]
# years = 3
""",
)
