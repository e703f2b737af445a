"""The valuation of `peers.py`, written for pyliferisk and for heavylight. It runs in their own environment.

python peer_models.py CASE.npz NAME RESULT.npz
"""

import sys

import numpy as np
from heavylight import Model
from measure import seconds
from pyliferisk import Actuarial, axn

CASE = dict(np.load(sys.argv[1]))
Q, RATE, STEP_AGE, LAST_AGE = CASE["q"], float(CASE["rate"]), int(CASE["step_age"]), int(CASE["last_age"])
CLAIMS = [CASE[name] for name in ("sex", "age", "amount", "amount_after_step")]
AGES = LAST_AGE + 1
CHUNK = 10_000  # heavylight keeps every year of every claim, so it takes this many at a time


def cohort_table(sex, age):
    """pyliferisk has tables by age alone, so each sex and year of birth needs its own."""
    years = np.arange(AGES - age)
    return Actuarial(nt=[age, *(1000 * Q[sex, years, age + years]).tolist(), 1000], i=RATE)


def pyliferisk_by_claim(rows):
    tables, reserves = {}, []
    for sex, age, amount, after_step in rows:
        if (table := tables.get((sex, age))) is None:
            table = tables[sex, age] = cohort_table(sex, age)
        before = axn(table, age, STEP_AGE - age) if age < STEP_AGE else 0
        reserves.append(amount * before + after_step * (axn(table, age, AGES - age) - before))
    return {"reserves": reserves}


def pyliferisk_grouped(sex, age, amount, after_step):
    cell = sex * AGES + age
    amounts, after_steps = np.bincount(cell, amount), np.bincount(cell, after_step)
    before, after, payments = np.zeros(2 * AGES), np.zeros(2 * AGES), np.zeros(AGES)
    for each in np.flatnonzero(amounts + after_steps).tolist():
        x = each % AGES
        table, early = cohort_table(each // AGES, x), max(STEP_AGE - x, 0)
        before[each] = axn(table, x, early)
        after[each] = axn(table, x, AGES - x) - before[each]
        alive = np.array(table.lx[x + 1 : AGES + 1]) / table.lx[x]
        payments[:early] += amounts[each] * alive[:early]
        payments[early : len(alive)] += after_steps[each] * alive[early:]
    return {"reserves": amount * before.take(cell) + after_step * after.take(cell), "payments": payments}


class Annuity(Model):
    """Arrays of claims, projected together. Payment t + 1 is for the year lived at age + t."""

    def alive(self, t):
        before = self.alive(t - 1) if t else 1.0
        return before * (1 - Q[self.sex, t, np.minimum(self.age + t, LAST_AGE)]) * (self.age + t <= LAST_AGE)

    def payment(self, t):
        return self.alive(t) * np.where(self.age + t < STEP_AGE, self.amount, self.after_step)

    def value(self, t):
        return self.payment(t) / (1 + RATE) ** (t + 1)


def projected(sex, age, amount, after_step):
    return Annuity(proj_len=int(AGES - age.min()), sex=sex, age=age, amount=amount, after_step=after_step)


def heavylight_by_claim(*claims):
    chunks = ([column[at : at + CHUNK] for column in claims] for at in range(0, len(claims[0]), CHUNK))
    return {"reserves": np.concatenate([projected(*chunk).value.sum() for chunk in chunks])}


def heavylight_grouped(sex, age, amount, after_step):
    cell = sex * AGES + age
    amounts = np.stack([np.bincount(cell, each, 2 * AGES) for each in (amount, after_step)])
    cells = np.flatnonzero(amounts.any(axis=0))
    model = projected(*np.divmod(cells, AGES), np.array([[1.0], [0.0]]), np.array([[0.0], [1.0]]))
    before, after = np.zeros((2, 2 * AGES))
    before[cells], after[cells] = model.value.sum()
    payments = (np.array(model.payment.values) * amounts[:, cells]).sum(axis=(1, 2))
    return {"reserves": amount * before.take(cell) + after_step * after.take(cell), "payments": payments}


def main():
    valuation, result = globals()[sys.argv[2]], {}
    is_loop = valuation is pyliferisk_by_claim
    given = [list(zip(*(column.tolist() for column in CLAIMS), strict=True))] if is_loop else CLAIMS
    taken = seconds(lambda: result.update(valuation(*given)), repeats=20 if "grouped" in sys.argv[2] else 1)
    np.savez(sys.argv[3], seconds=taken, **result)


if __name__ == "__main__":
    main()
