"""Made-up experience of moves between states."""

import numpy as np
import polars as pl

from actuarial.arrays import SEXES, from_grid
from schemas.transitions.tables import EXITS
from vastuu.examples import Example
from vastuu.examples.nation import death_rate


def experience(last_year: int) -> pl.DataFrame:
    random = np.random.default_rng(3)
    cells = from_grid(
        {"year": range(2010, last_year + 1), "sex": SEXES, "age": range(18, 68), "state": ["active", "disabled"]}
    )
    age, active = cells["age"].to_numpy(), (cells["state"] == "active").to_numpy()
    dying = death_rate((cells["sex"] == "male").to_numpy(), age, cells["year"].to_numpy())
    heads = random.poisson(np.where(active, 9_000 / (1 + np.exp((age - 64) / 2)), 40 * np.exp(0.07 * (age - 18))))
    chances = np.column_stack(
        [
            ~active * 0.12 * np.exp(-0.06 * (age - 18)),
            active * 0.0006 * np.exp(0.078 * (age - 18)),
            active * 0.035 * (age >= 58),
            active * 0.04 * (age >= 60),
            np.where(active, 0.7 * dying, 0.006 + 2.5 * dying),
        ]
    )
    moves = random.multinomial(heads, np.column_stack([chances, 1 - chances.sum(axis=1)]))
    return cells.with_columns(exposure=heads, **dict(zip(EXITS, moves.T[:-1], strict=True)))


EXAMPLE = Example(
    order=40,
    inputs={"experience": ("made-up-experience.csv", experience)},
    headers={
        "experience": ",".join(["year,sex,age,state,exposure", *EXITS]),
        "reference_transitions": "sex,age,from_state,to_state,probability",
    },
    demo="""
[intensities]
exposure = "initial"

[[intensities.adjustments]]
kind = "smooth"
transition = "active->disabled"
reason = "Few events at the young ages"

[[intensities.adjustments]]
kind = "scale"
transition = "active->disabled"
factor = 0.85
reason = "Long-run fall in disability incidence"

[[intensities.adjustments]]
kind = "move"
transition = "active->early_retired"
to = "disabled"
share = 0.2
ages = [58, 58]
reason = "Some who can no longer retire early will be granted a disability pension"

[[intensities.adjustments]]
kind = "raise-age-limit"
transition = "active->early_retired"
age_limit = 59
reason = "The age limit rises from 58"
""",
    template="""
# Transition intensities, from the input "experience". The last three years are pooled unless you say otherwise.
# [intensities]
# exposure = "initial"  # heads on 1 January; "central" for person-years

# [[intensities.adjustments]]
# kind = "scale"
# transition = "active->disabled"
# factor = 0.85
# reason = "Long-run fall in disability incidence"

# [[intensities.adjustments]]
# kind = "smooth"  # the other kinds are "gross-up", "cap", "move" and "raise-age-limit"
# transition = "active->dead"
""",
)
