"""Made-up insurers and their underwriting results."""

import numpy as np
import polars as pl

from actuarial.arrays import Floats, sum_by
from schemas.table import LINES
from vastuu.examples import Example

FIRST_YEAR = 1995
PAYROLLS = {"Made-up Large": 12e9, "Made-up Middle": 6e9, "Made-up Small": 1.5e9}
SMALL_EMPLOYERS = 0.61
FIRST_BALANCES = dict(zip(LINES, [0.01, 0.03, 0.002, 0.005], strict=True))
# As shares of payroll: the mean and deviation of a result, and the usual level of claims.
PLAIN_LINES = {"old_age": (1e-4, 4e-4), "unemployment": (0, 3e-4)}
CLAIMS_LINES = {"disability": 0.024, "premium_loss": 0.0015}
SMALL_EMPLOYERS_RISK = {"old_age": 0.61, "disability": 0.68, "premium_loss": 0.85}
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


def employer_classes(last_year: int) -> pl.DataFrame:
    """The insurers' totals, split so that the small employers bear more than their share of the risk."""
    random = np.random.default_rng(5)
    results = [f"result_{line}" for line in SMALL_EMPLOYERS_RISK]
    whole = sum_by(insurers(last_year), ["year"], ["payroll", "modified_payroll", *results])
    small = {"payroll": whole["modified_payroll"]}
    for name, share in zip(results, SMALL_EMPLOYERS_RISK.values(), strict=True):
        small[name] = (whole[name] * random.normal(share, 0.05, whole.height)).round()
    large = {name: whole[name] - part for name, part in small.items()}
    classes = {"small": small, "large": large}
    return pl.concat(whole.select("year", employer_class=pl.lit(name), **own) for name, own in classes.items())


EXAMPLE = Example(
    order=50,
    inputs={
        "insurers": ("made-up-insurers.csv", insurers),
        "employer_classes": ("made-up-employer-classes.csv", employer_classes),
    },
    headers={
        "insurers": ",".join(INSURER_COLUMNS),
        "employer_classes": "year,employer_class,payroll,result_old_age,result_disability,result_premium_loss",
    },
    demo="""
[equalisation]
interest_rate = [
    { from = 1995, value = 0.045, set_by = "Made-up board", source = "Made-up calculation basis" },
    { from = 2013, value = 0.03, set_by = "Made-up board", source = "Made-up calculation basis" },
]

[equalisation.simulation]
parameters = "estimate"
scenarios = 20000
company_scale = "finite_horizon"
steering_zone = "steered"

[equalisation.simulation.sensitivities]

[equalisation.finite_horizon]
first_year = 2000

[equalisation.employers.tariff]
source = "Made up"
system_deviation = 0.002
system_persistence = 0.8
portfolio_deviation = 0.0015
portfolio_persistence = 0.9
noise_deviation = 0.0005

[equalisation.employers.refund]
source = "Made up"
small_reserve = 1.2e9
small_payroll = 24e9
large_reserve = 0.4e9
large_payroll = 15e9
need_ratio = "multinormal"
interest_factor = 1.15

[equalisation.merged_buffers]
source = "Made up"
investment_need = 14e9
solvency_capital = 25e9
""",
    template="""
# The equalisation reserve under the Finnish rules that ended in 2016, from the input "insurers".
# Each year earns the rate in force in it. The columns "merged_into" and "founded" mark mergers and new companies.
# [equalisation]
# interest_rate = 0.03

# Where its limits ought to be, by simulation. "estimate" needs ten years of claims and results;
# "tela-2013" is a published set of parameters for a payroll of about 45 billion euros.
# [equalisation.simulation]
# parameters = "estimate"
# company_scale = "finite_horizon"
# steering_zone = "steered"  # any steering of premiums aims at the zone that results from it

# The same with premium steering, with workforce growth, and with results that are zero on average.
# [equalisation.simulation.sensitivities]

# The limits from the spread of past results, and a single company's risk over that of all together.
# [equalisation.finite_horizon]
# years = 3
# Where "insurers" has a column such as "discount_disability", set add_back_discounts = true.

# The reserve that small employers need against large ones, from the input "employer_classes".
# [equalisation.employers]

# One buffer for underwriting and investment risk in place of two. Give your own amounts.
# [equalisation.merged_buffers]
# investment_need = 1e9
# solvency_capital = 2e9
""",
)
