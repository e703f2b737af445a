import numpy as np

from actuarial.survival import Mortality
from schemas.mortality.tables import MortalityLifeExpectancies
from tasks.mortality.life_expectancies import life_expectancies


def test_a_table_for_old_men_alone_has_their_expectancies_and_no_others():
    q = np.full((2, 3, 73), np.nan)
    q[1, :, 70:] = 0.5, 0.5, 1
    outcome = life_expectancies(Mortality(q, 2024).to_frame(), "ours", 2024)
    rows = outcome.tables[MortalityLifeExpectancies].select("sex", "age", "period", "cohort").rows()
    assert rows == [("male", 70, 1.25, 1.25), ("male", 71, 1, 1), ("male", 72, 0.5, 0.5)]
    assert not outcome.figures
