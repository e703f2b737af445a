"""Made-up annuities in payment."""

import numpy as np
import polars as pl

from vastuu.examples import DEMO_YEARS, Example
from vastuu.examples.nation import death_rate

CLAIMS = 6_000


def claims(year: int) -> pl.DataFrame:
    """The register on 31 December: the same people from year to year, less deaths and with new claims."""
    random = np.random.default_rng(2)
    male = random.random(CLAIMS) < 0.62
    age = np.clip(random.normal(57, 16, CLAIMS), 3, 95).astype(np.int64)
    amount = np.round(random.lognormal(9, 0.55, CLAIMS), -1)
    starts = random.integers(DEMO_YEARS[0] - 25, DEMO_YEARS[-1] + 1, CLAIMS)
    years_lived = random.exponential(1 / death_rate(male, age + 2, DEMO_YEARS[0]))
    register = pl.DataFrame(
        {
            "claim_id": [f"MADE-UP-{number:05}" for number in range(1, CLAIMS + 1)],
            "sex": np.where(male, "male", "female"),
            "birth_date": (DEMO_YEARS[0] - age - 1970).astype("datetime64[Y]").astype("datetime64[D]")
            + random.integers(0, 365, CLAIMS),
            "amount": amount,
            "amount_after_step": np.round(amount * 70 / 85, -1),
        }
    )
    return register.filter((starts <= year) & (years_lived > year - DEMO_YEARS[0]))


EXAMPLE = Example(
    order=20,
    optional=False,
    inputs={"annuities": ("made-up-annuities-{year}.csv", claims)},
    headers={"annuities": "claim_id,sex,birth_date,amount,amount_after_step"},
    demo="""
[annuities]
mortality = "reference"
exact_ages = true
payments_a_year = 12
in_advance = true
last_age = 120

[[annuities.discount_rate]]
from = 2000
value = 0.015
set_by = "Made-up board"
source = "Made-up minutes 11/1999"

[[annuities.discount_rate]]
from = 2024
value = 0.02
set_by = "Made-up board"
source = "Made-up minutes 10/2024"
reason = "Rise in long-term yields"
""",
    template="""
[annuities]
mortality = "reference"
step_age = 65  # amount_after_step is paid from this age
exact_ages = true  # from birth_date; from mid-year where there is only a birth_year
payments_a_year = 12
in_advance = true
last_age = 120  # to the end of life
indexation = 0.0  # yearly rise of the amounts, if it is yours to pay

# Any assumption is a bare value (discount_rate = 0.02) or, as here, a dated history with its justification.
[[annuities.discount_rate]]
from = 2000
value = 0.02  # or "yield_curve", to discount on that input
# set_by = "Who decided it"
# source = "Where the decision is recorded"
# reason = "Why"
""",
)
