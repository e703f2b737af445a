import math

import numpy as np
import pytest

from actuarial.interest import discount
from actuarial.mortality.gompertz import death_probability
from actuarial.payments import Schedule, to_spouse
from actuarial.survival import survival_to


def test_one_life_and_two_on_the_standard_ultimate_life_table():
    """Society of Actuaries, at 5%: the annuity-due is 13.5498 at 65, and 11.6831 on two such lives jointly."""
    schedule = Schedule(1, in_advance=True)
    t = schedule.due(schedule.instalments(56))
    alive = survival_to(death_probability(2.7e-6, math.log(1.124), np.arange(65, 121), 0.00022), t)
    assert (alive * discount(0.05, t)).sum() == pytest.approx(13.5498, abs=5e-5)
    assert (to_spouse(alive, alive) * discount(0.05, t)).sum() == pytest.approx(13.5498 - 11.6831, abs=1e-4)


@pytest.mark.parametrize("payments", [1, 3, 12])
def test_the_instalments_add_up_to_the_time_paid_for(payments):
    schedule = Schedule(payments)
    j = schedule.instalments(5)
    assert schedule.paid_for(j, 0.3, 4.21).sum() == pytest.approx(3.91)
    assert schedule.paid_for(j, -1, np.inf).sum() == pytest.approx(5)
    assert not schedule.paid_for(j, 2.5, 2.4).any()
    assert np.count_nonzero(schedule.paid_for(j, 0, 65 - (63 + 4 / 12))) == math.ceil(payments * 20 / 12)
