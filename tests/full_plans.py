"""A plan with every benefit, worked member by member and step by step. It shares no code with Vastuu's model."""

import math
import random
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from plans import YEAR, years_since

from actuarial.payments import Schedule
from actuarial.plan.basis import Basis, Cover, Demography, Economy, Lives, Rates, Rises, Terms
from actuarial.plan.census import Census
from actuarial.plan.lives import Life
from actuarial.plan.valuation import Valuation
from actuarial.survival import AGES
from schemas.members import STATUSES

B = 0.095
LEVELS = {
    "active": 5e-5,
    "retired": 3e-5,
    "disabled": 9e-5,
    "survivor": 4e-5,
}  # Gompertz's a; women are 6 years younger
NODES, WEIGHTS = np.polynomial.legendre.leggauss(6)


def alive(table, male, age, t):
    return np.exp(-LEVELS[table] / B * np.exp(B * (age - 6 * (1 - male))) * np.expm1(B * np.asarray(t)))


@dataclass(frozen=True)
class Member:
    age: float
    male: int
    status: str = "active"
    service: float = 0.0
    salary: float = 0.0
    pension: float = 0.0
    count: float = 1.0
    accrued_pension: float = math.nan
    retirement_age: float = math.nan
    spouse_sex: int = 0
    spouse_age: float = math.nan
    spouse_share: float = math.nan
    spouse_alive: float = 1.0


class Award(NamedTuple):
    """What falls due at time t. `form` is "once", "deferred", or the status of the one who then draws a pension."""

    t: float
    chance: float
    form: str
    amount: float


@dataclass(frozen=True)
class Scheme:
    terms: Terms
    rises: Rises
    i: float
    g: float
    scale: float  # relative salary at 50, against 1 at 20
    exits: float
    disability: float  # three times this from 50
    retirement: dict | None
    married: float  # half of this before 40
    age_difference: float
    slope: float = 0.0  # of the yield curve, which is flat from 10 years

    def discount(self, t):
        forces = [0, *(k * math.log(1 + self.i + self.slope * k) for k in range(1, 11))]
        return np.exp(-np.interp(t, [*range(11), 200], [*forces, forces[-1] + 190 * (forces[-1] - forces[-2])]))

    def pay(self, m, t):
        """The rate for the year that starts at t."""
        scaled = [self.scale ** (min(max(age - 20, 0), 30) / 30) for age in (m.age, m.age + t)]
        return m.salary * (1 + self.g) ** t * scaled[1] / scaled[0]

    def to_normal_age(self, m):
        return (self.terms.retirement_age if math.isnan(m.retirement_age) else m.retirement_age) - m.age

    def steps(self, m):
        """Each step's end, and the share who retire then."""
        ends = {self.to_normal_age(m): 1.0}
        if self.retirement and math.isnan(m.retirement_age):
            ends = {age - m.age: rate for age, rate in self.retirement.items() if rate}
        last = max(ends)
        if last <= 0:
            return [(0.0, 1.0)]
        return sorted(
            (dict.fromkeys(range(1, math.ceil(last)), 0.0) | {t: r for t, r in ends.items() if t > 0}).items()
        )

    def earned(self, m, t, served=math.inf):
        """E at t, for service up to `served`."""
        terms, cap = self.terms, self.terms.max_service_years or math.inf
        rate, last_pay = terms.amount, self.pay(m, t - 1) if terms.on_salary else 1
        if not terms.by_service:
            cap = min(cap, m.service + self.to_normal_age(m))
            if cap <= 0:
                return rate * last_pay
            rate /= cap
        years = max(min(t, served, cap - m.service), 0)
        if terms.career_average:
            pension = m.accrued_pension
            for k in range(math.ceil(t)):
                pension *= (1 + self.rises.revaluation) ** min(t - k, 1)
                pension += rate * self.pay(m, k) * min(max(years - k, 0), 1)
            return pension
        past = m.accrued_pension / (m.salary if terms.on_salary else 1)
        return last_pay * (rate * years + (rate * min(m.service, cap) if math.isnan(past) else past))

    def decrements(self, m):
        """For each step its end, the chance of being in service at its start, and that of each cause."""
        there, start = 1.0, 0.0
        for t, retiring in self.steps(m):
            older = max(m.age + t, 50) - max(m.age + start, 50)
            stays = {
                "death": alive("active", m.male, m.age + start, t - start),
                "disability": (1 - self.disability) ** (t - start - older) * (1 - 3 * self.disability) ** older,
                "exits": (1 - self.exits) ** (t - start),
                "retirement": 1 - retiring,
            }
            at_start, chances = there, {}
            for cause, staying in stays.items():
                chances[cause], there = there * (1 - staying), there * staying
            yield start, t, at_start, chances
            start = t

    def awards(self, m, served=math.inf):
        if m.status != "active":
            yield Award(0, 1, m.status, m.pension)
            return
        terms, left = self.terms, self.to_normal_age(m)
        for _, t, _, chances in self.decrements(m):
            whole, part, service = self.earned(m, t), self.earned(m, t, served), m.service + t
            for cause, form in (("death", "survivor"), ("disability", "disabled")):
                cover, to_come = getattr(terms, cause), 0
                if cover.projected_service and t < left:
                    final = replace(self, terms=terms._replace(career_average=False), g=0, scale=1)
                    then = replace(m, salary=self.pay(m, t - 1), accrued_pension=math.nan)
                    to_come = final.earned(then, left) - final.earned(then, t)
                yield Award(t, chances[cause], form, cover.pension_share * (whole + to_come) * part / (whole or 1))
            by_rates = self.retirement and math.isnan(m.retirement_age)
            counted = service if by_rates else m.service + math.ceil(t)
            if terms.vesting_years is not None and counted >= terms.vesting_years - 1e-9:
                yield Award(t, chances["exits"], "deferred", part)
            factor = 1 - terms.early_reduction * max(left - t, 0) + terms.late_increase * max(t - left, 0)
            yield Award(t, chances["retirement"], "once" if terms.lump_sum else "retired", part * factor)
            for cause, chance in chances.items():
                cover = getattr(terms, cause)
                lump = (cover.lump_salaries + cover.lump_salaries_a_year * service) * self.pay(m, t - 1)
                yield Award(t, chance, "once", lump * (m.service + min(t, served)) / service if service else lump)

    def undeferred(self, m, award):
        if award.form != "deferred":
            yield award
            return
        start, end = award.t, max(self.to_normal_age(m), award.t)

        def at(t, chance, form, share):
            indexed = award.amount * (1 + self.rises.deferred_indexation) ** (t - award.t)
            return Award(t, award.chance * chance, form, share * indexed)

        while start < end:
            t = min(math.floor(start) + 1, end)
            dying = -np.diff(alive("active", m.male, m.age + award.t, [start - award.t, t - award.t])).item()
            yield at(t, dying, "survivor", self.terms.death.pension_share)
            start = t
        form = "once" if self.terms.lump_sum else "retired"
        yield at(end, alive("active", m.male, m.age + award.t, end - award.t), form, 1)

    def spouse(self, m, t):
        """The sex, today's age, and the chance of there being one at t."""
        if not math.isnan(m.spouse_age):
            return m.spouse_sex, m.spouse_age, m.spouse_alive * alive("survivor", m.spouse_sex, m.spouse_age, t)
        chance = self.married / (2 if m.age + t < 40 else 1)
        return 1 - m.male, m.age + self.age_difference * (1 - 2 * m.male), chance

    def lives(self, m, award, t):
        """The chances that the member, and a spouse, are alive at t; and the spouse's share."""
        sex, age, chance = self.spouse(m, award.t)
        spouse = chance * alive("survivor", sex, age + award.t, t - award.t)
        if award.form == "survivor" and m.status != "survivor":
            return 0 * spouse, spouse, 1.0
        share = self.terms.spouse_share if math.isnan(m.spouse_share) else m.spouse_share
        return alive(award.form, m.male, m.age + award.t, t - award.t), spouse, share * (m.status != "survivor")

    def payments(self, m, served=math.inf):
        """The year, the time and the expected amount of every payment."""
        found, e = [(np.zeros(0, int), np.zeros(0), np.zeros(0))], self.rises.indexation
        for award in (each for due in self.awards(m, served) for each in self.undeferred(m, due)):
            if not (expected := m.count * award.chance * award.amount):
                continue
            if award.form == "once":
                found.append(([max(math.ceil(award.t) - 1, 0)], [award.t], [expected]))
                continue
            if schedule := self.terms.schedule:
                n = schedule.payments_a_year
                j = np.arange(math.floor(award.t * n + 1e-9), 110 * n)
                year, t = j // n, (j + 1 - schedule.in_advance) / n
                paid = np.minimum((j + 1) / n - award.t, 1 / n) * (1 + e) ** np.maximum(year - award.t, 0)
            else:
                year = np.arange(math.floor(award.t), 110).repeat(len(NODES))
                length = np.minimum(year + 1 - award.t, 1)
                t = year + 1 - length * np.resize(NODES + 1, len(year)) / 2
                paid = length * np.resize(WEIGHTS, len(year)) / 2 * (1 + e) ** (t - award.t)
            own, spouse, share = self.lives(m, award, t)
            found.append((year, t, expected * paid * (own + share * spouse * (1 - own))))
        return tuple(np.concatenate(each) for each in zip(*found, strict=True))

    def value(self, m, served=math.inf):
        _, t, amounts = self.payments(m, served)
        return (amounts * self.discount(t)).sum()

    def by_year(self, members, served=math.inf):
        return sum(np.bincount(*self.payments(m, served)[::2], 122) for m in members)

    def future_salaries(self, m):
        steps = [(math.floor(start), (t - start) * there) for start, t, there, _ in self.decrements(m)]
        return m.count * sum(years * self.pay(m, k) * self.discount(k) for k, years in steps)

    def a_year_on(self, m):
        """The member's expected states. The first is in service, if the member can be."""
        older = replace(m, age=m.age + 1, service=m.service + 1, spouse_age=m.spouse_age + 1)
        waiting = replace(older, spouse_alive=self.spouse(m, 1)[2] if m.spouse_age == m.spouse_age else 1)
        if m.status == "active" and self.steps(m)[-1][0] > 1:
            there = next(there for start, _, there, _ in self.decrements(m) if start == 1)
            accrued = self.earned(m, 1) * (self.pay(m, 1) / m.salary) ** (
                self.terms.on_salary > self.terms.career_average
            )
            accrued += 0 * m.accrued_pension
            yield replace(waiting, count=m.count * there, salary=self.pay(m, 1), accrued_pension=accrued)
        for award in (each for each in self.awards(m) if each.t <= 1):
            if award.form == "deferred" and self.to_normal_age(m) > 1:
                count = m.count * award.chance * alive("active", m.male, m.age + award.t, 1 - award.t)
                pension = award.amount * (1 + self.rises.deferred_indexation) ** (1 - award.t)
                yield replace(waiting, status="deferred", count=count, pension=pension)
            for each in self.undeferred(m, award):
                if each.t <= 1 and each.form != "once":
                    (own, spouse, share), (sex, age, _) = self.lives(m, each, 1), self.spouse(m, 1)
                    count, pension = m.count * each.chance, each.amount * (1 + self.rises.indexation) ** (1 - each.t)
                    drawing = Member(m.age + 1, m.male, each.form, pension=pension, spouse_share=0.0)
                    yield replace(drawing, count=count * own * (1 - spouse))
                    yield replace(
                        drawing, count=count * own * spouse, spouse_sex=sex, spouse_age=age + 1, spouse_share=share
                    )
                    yield Member(age + 1, sex, "survivor", pension=share * pension, count=count * (1 - own) * spouse)

    def basis(self):
        """Vastuu's basis for the same scheme."""
        lives = (
            Life(np.where(AGES < 120, 1 - alive(table, np.array([[[0]], [[1]]]), AGES, 1), 1), YEAR) for table in LEVELS
        )
        rates = Rates(
            np.full((2, len(AGES)), self.exits),
            np.tile(self.disability * np.where(AGES < 50, 1, 3), (2, 1)),
            self.retirement and np.array([self.retirement.get(age, 0.0) for age in AGES]),
            self.married / np.where(AGES < 40, 2, 1),
            self.age_difference,
        )
        scale = tuple(self.scale ** (np.clip(AGES - 20, 0, 30) / 30))
        curve = tuple((k, self.i + self.slope * k) for k in range(1, 11)) if self.slope else ()
        economy = Economy(self.i + 8 * self.slope, self.g, {"all": self.rises}, scale, curve)
        return Basis({"all": self.terms}, economy, Demography(Lives(*lives), {"all": rates}))


def valuation(members, basis, year=YEAR):
    columns = {name: np.array([getattr(m, name) for m in members]) for name in Member.__dataclass_fields__}
    columns |= {"sex": columns.pop("male"), "status": np.array([STATUSES.index(m.status) for m in members])}
    return Valuation(Census.of(year, ("all",), **columns), basis)


def any_day(chance, years_ago):
    """As years before the valuation date, and more often than not an awkward day."""
    year = YEAR - years_ago
    awkward = [
        date(year, 1, 1),
        date(year, 12, 31),
        date(year, 12, 31),
        date(year - year % 4, 2, 29),
        date(year, 6, 30),
    ]
    return years_since(
        chance.choice([*awkward, *(date(year, 1, 1) + timedelta(chance.randrange(365)) for _ in range(3))])
    )


def any_scheme(seed):
    """A scheme, and members of every status."""
    chance = random.Random(seed)
    r, formula = chance.randint(60, 67), ["career", "final", "target", "flat", "career", "lump"][seed % 6]

    def cover(pays_a_pension):
        share = chance.uniform(0.3, 0.9) * (pays_a_pension and formula != "lump")
        return Cover(share, chance.random() < 0.7, chance.choice([0, 2.0]), chance.choice([0, 0.02]))

    terms = Terms(
        r,
        {"target": 0.6, "flat": 300.0}.get(formula, 0.015),
        on_salary=formula != "flat",
        by_service=formula != "target",
        career_average=formula == "career",
        max_service_years=chance.choice([None, 25.0, 7.5]),
        vesting_years=chance.choice([None, 0.0, 3.0, 10.5]),
        lump_sum=formula == "lump",
        early_reduction=chance.uniform(0, 0.06),
        late_increase=chance.uniform(0, 0.06),
        spouse_share=chance.uniform(0.3, 0.7),
        schedule=chance.choice([None, Schedule(12, True), Schedule(12), Schedule(4), Schedule(1, True)]),
        death=cover(True),
        disability=cover(True),
        exits=cover(False),
        retirement=cover(False),
    )
    scheme = Scheme(
        terms,
        Rises(*(chance.uniform(0, 0.03) for _ in range(3))),
        i=chance.uniform(-0.01, 0.06),
        g=chance.uniform(0, 0.04),
        scale=chance.uniform(1, 1.8),
        exits=chance.uniform(0, 0.08),
        disability=chance.uniform(0, 0.01),
        retirement=chance.choice(
            [None, {r - 3: 0.2, r - 1: 0.1, r: 0.6, r + 2: 1.0}, {r - 2: 0.3, r + 1: 1.0}, {r - 1: 1.0}]
        ),
        married=chance.uniform(0.5, 0.9),
        age_difference=chance.choice([0, 3, 2.5]),
        slope=chance.choice([0, 0.001]),
    )

    def member(status, age):
        service = any_day(chance, chance.choice([0, 2, chance.randrange(age - 19)]))
        m = Member(any_day(chance, age), chance.randint(0, 1), status, service, 5e4, 9e3, chance.choice([1.0, 3.0]))
        if formula == "career" or (formula != "target" and chance.random() < 0.3):
            m = replace(m, accrued_pension=600 * service + 100)
        if chance.random() < 0.25:
            m = replace(m, retirement_age=chance.choice([63.0, m.age + any_day(chance, chance.randrange(4))]))
        if chance.random() < 0.3:
            spouse_age = any_day(chance, age + chance.randint(-6, 6))
            m = replace(
                m, spouse_sex=chance.randint(0, 1), spouse_age=spouse_age, spouse_share=chance.choice([0.4, math.nan])
            )
        return m

    ages = {"active": [chance.randint(35, 55), r - 4, r - 2, r - 1, r, r + 3], "deferred": [50, r - 1, r + 1]}
    return scheme, [member(status, age) for status in STATUSES for age in ages.get(status, [chance.randint(50, 95)])]
