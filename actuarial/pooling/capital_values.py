"""What the insurer charges and reserves for a unit of pension, at the funding rate."""

from typing import NamedTuple

import numpy as np

from actuarial.arrays import Floats
from actuarial.continuous_annuity import continuous_annuity
from actuarial.interest import discount
from actuarial.pooling.cohort import ACTIVE, DISABLED, EARLY_RETIRED
from actuarial.survival import AGES, Mortality, survival_to


class OldAgeValues(NamedTuple):
    """A continuous pension from retirement age, or at once if that is past, by [sex, age]."""

    at_age: Floats  # ā(x)
    at_midyear: Floats  # ā(x + ½)


class DisabilityValues(NamedTuple):
    """Pensions that end at retirement age, by [sex, age]. All are 0 from that age on."""

    disabled_annuity: Floats  # a(x) of the disabled
    early_retired_annuity: Floats  # a(x) of the early retired
    risk_premium: Floats  # Π(x), for the pensions that start within a year
    single_premium: Floats  # A(x), for all that will start


def old_age_values(q: Floats, w: int, funding_rate: float) -> OldAgeValues:
    """From death probabilities q[sex, age]. The values are 0 at ages that nobody reaches."""
    ahead = Mortality(q[:, None], first_year=0).cohort(np.arange(len(q))[:, None], AGES[w:], 0, len(AGES) + 1 - w)
    reached = survival_to(q, AGES[w:]) > 0
    in_payment = [continuous_annuity(ahead, funding_rate, now=now) * reached for now in (0, 0.5)]

    def deferred(now: float) -> Floats:
        ages = AGES[:w] + now
        alive = survival_to(q, ages)
        reaches_w = np.divide(survival_to(q, [w]), alive, out=np.zeros_like(alive), where=alive > 0)
        return in_payment[0][:, :1] * reaches_w * discount(funding_rate, w - ages)

    return OldAgeValues(
        at_age=np.hstack([deferred(0), in_payment[0]]),
        at_midyear=np.hstack([deferred(0.5), in_payment[1]]),
    )


def disability_values(moves: Floats, w: int, funding_rate: float) -> DisabilityValues:
    """Backwards from retirement age, over the same moves P[sex, age, from, to] that the cohort makes."""
    v = discount(funding_rate, 1)
    values = DisabilityValues(*np.zeros((len(DisabilityValues._fields), *moves.shape[:2])))
    annuities = {DISABLED: values.disabled_annuity, EARLY_RETIRED: values.early_retired_annuity}
    for x in reversed(range(w)):
        p = moves[:, x]
        for state, a in annuities.items():
            a[:, x] = np.sqrt(v) + v * p[:, state, state] * a[:, x + 1]
            values.risk_premium[:, x] += v * p[:, ACTIVE, state] * a[:, x + 1]
        later = v * p[:, ACTIVE, ACTIVE] * values.single_premium[:, x + 1]
        values.single_premium[:, x] = values.risk_premium[:, x] + later
    return values
