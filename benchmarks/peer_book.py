"""The valuation of `book.py`, claim by claim and month by month in heavylight. It runs in the peers' environment.

python peer_book.py CASE.npz RESULT.npz
"""

import sys

import numpy as np
from heavylight import Model
from measure import seconds

CASE = dict(np.load(sys.argv[1]))
RATE, LEVELS, B, IMPROVEMENT = (CASE.pop(name) for name in ("rate", "levels", "b", "improvement"))
STEP_AGE, END_OF_LIFE = 65, 121
CHUNK = 5_000  # heavylight keeps every month of every claim, so it takes this many at a time


class Annuity(Model):
    """Arrays of claims, projected together in months. Payment t is due at the start of month t."""

    def ageing(self, t):
        return np.exp(B * t / 12) * np.expm1(B / 12) / B * IMPROVEMENT ** (t // 12)

    def alive(self, t):
        return self.alive(t - 1) * np.exp(self.force * -self.ageing(t - 1)) if t else np.ones(len(self.force))

    def spouse_alive(self, t):
        return self.spouse_alive(t - 1) * np.exp(self.spouse_force * -self.ageing(t - 1)) if t else self.spouse_share

    def index(self, t):
        return self.index(t - 1) * (1 + self.indexation) if t and t % 12 == 0 else self.index(t - 1) if t else 1.0

    def value(self, t):
        first, last = np.maximum(self.start, t), np.minimum(self.end, t + 1)
        paid, guaranteed = self._paid(first, last), self._paid(first, np.minimum(last, self.guaranteed_until))
        alive, spouse, reached = self.alive(t), self.spouse_alive(t), self.reaches_start
        expected = (paid - guaranteed) * (alive + spouse * (1 - alive)) + guaranteed * (
            reached + spouse * (1 - reached)
        )
        return expected * self.index(t) * ((1 + RATE) ** (-t / 12) / 12)

    def _paid(self, first, last):
        months = np.maximum(last - first, 0)
        return self.amount_after_step * months + self.drop * np.minimum(np.maximum(self.step - first, 0), months)


def reserves_of(claims):
    age, spouse_age = claims["age"] + claims["past_birthday"], claims["spouse_age"] + claims["spouse_past_birthday"]
    force, years = LEVELS[claims["sex"]] * np.exp(B * age), np.arange(END_OF_LIFE)[:, None]
    lived = np.clip(claims["start"], years, years + 1)
    hazard = force / B * (IMPROVEMENT**years * (np.exp(B * lived) - np.exp(B * years))).sum(axis=0)
    model = Annuity(
        proj_len=int(np.ceil(12 * claims["horizon"].max())),
        force=force,
        spouse_force=LEVELS[claims["spouse_sex"]] * np.exp(B * spouse_age),
        reaches_start=np.exp(-hazard),
        step=12 * (STEP_AGE - age),
        drop=claims["amount"] - claims["amount_after_step"],
        **{name: 12 * claims[name] for name in ("start", "end", "guaranteed_until")},
        **{name: claims[name] for name in ("amount_after_step", "spouse_share", "indexation")},
    )
    return model.value.sum()


def main():
    """In the register's order, and then with claims that run for about as long together, which wastes few months."""
    younger = np.where(CASE["spouse_share"] > 0, np.minimum(CASE["age"], CASE["spouse_age"]), CASE["age"])
    CASE["horizon"] = np.minimum(END_OF_LIFE - younger, CASE["end"])
    reserves = np.empty(len(younger))

    def valuation(order):
        for at in range(0, len(order), CHUNK):
            rows = order[at : at + CHUNK]
            reserves[rows] = reserves_of({name: column[rows] for name, column in CASE.items()})

    as_listed = seconds(lambda: valuation(np.arange(len(younger))), repeats=2)
    by_horizon = seconds(lambda: valuation(np.argsort(CASE["horizon"])), repeats=2)
    np.savez(sys.argv[2], seconds=[as_listed, by_horizon], reserves=reserves)


if __name__ == "__main__":
    main()
