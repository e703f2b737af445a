"""A plan worked out member by member and year by year, with exact integrals. It shares no code with Vastuu's model."""

import math
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

import numpy as np
import polars as pl
from hypothesis import strategies as st
from scipy.integrate import quad

from actuarial.plan.basis import Basis, Demography, Economy, Lives, Rates, Rises, Terms
from actuarial.plan.census import Census
from actuarial.plan.lives import Life
from actuarial.plan.valuation import Valuation
from actuarial.survival import AGES

YEAR = 2024
B = 0.095
SHIFT = {"female": -9, "male": -2}
EXIT_AGE = 45  # the exit rate halves here


@dataclass(frozen=True)
class Person:
    age: float
    service: float = 0.0
    salary: float = 40_000.0
    sex: str = "male"
    status: str = "active"
    pension: float = 0.0
    count: float = 1.0
    name: str = ""


@dataclass(frozen=True)
class Plan:
    r: int = 62
    formula: str = "target_share"
    amount: float = 0.6
    i: float = 0.05
    g: float = 0.02
    a: float = 5e-5
    exits: float = 0.0
    vesting: float | None = None
    cap: float | None = None
    lump_sum: bool = False
    indexation: float = 0.0
    deferred_indexation: float = 0.0
    scale: float = 1.0  # relative salary at 50, against 1 at 20
    extra: str = field(default="", compare=False)

    def alive(self, sex, start, end):
        return math.exp(-self.a / B * (math.exp(B * (end + SHIFT[sex])) - math.exp(B * (start + SHIFT[sex]))))

    def staying(self, start, end):
        young, old = min(end, EXIT_AGE) - min(start, EXIT_AGE), max(end, EXIT_AGE) - max(start, EXIT_AGE)
        return (1 - self.exits) ** young * (1 - self.exits / 2) ** old

    def salary(self, person, t):
        """The rate for the year that starts t years from now."""
        scaled = [self.scale ** (min(max(age - 20, 0), 30) / 30) for age in (person.age, person.age + t)]
        return person.salary * (1 + self.g) ** t * scaled[1] / scaled[0]

    def counted(self, service):
        return min(service, self.cap or math.inf)

    def earned(self, person, service_to, salary_at):
        """The benefit for service up to one time, on the salary of the year that starts at another."""
        pay = 1 if self.formula.startswith("flat") else self.salary(person, salary_at)
        served = self.counted(person.service + service_to)
        if "accrual" in self.formula:
            return self.amount * pay * served
        return (
            self.amount
            * pay
            * (served / self.counted(person.service + self.r - person.age) if self.works(person) else 1)
        )

    def works(self, person):
        return person.status == "active" and person.age < self.r

    def wait(self, person):
        return 0 if person.status == "retired" else max(self.r - person.age, 0)

    def unit_value(self, person, until=math.inf, rate=None):
        """The value of the payments up to a time, of a benefit that is 1 when it starts."""
        rate, wait = self.i if rate is None else rate, self.wait(person)
        if wait > until:
            return 0.0
        value = self.alive(person.sex, person.age, person.age + wait) / (1 + rate) ** wait
        if self.lump_sum and person.status != "retired":
            return value
        start = person.age + wait
        return value * _annuity(self, person.sex, start, rate, min(until - wait, 120 - start))

    def endings(self, person, from_year=0):
        """When service ends with a benefit, the chance of that, and the indexation from then to retirement."""
        n = self.r - person.age
        for k in range(from_year, math.ceil(n)):
            if self.vesting is not None and person.service + k + 1 >= self.vesting:
                end = min(k + 1, n)
                chance = self.staying(0, person.age + k) - self.staying(0, person.age + end)
                yield end, chance / self.staying(0, person.age) * (1 + self.deferred_indexation) ** (n - end)
        yield n, self.staying(person.age, self.r)

    def pension(self, person, service_to=math.inf, salary_at=math.inf, from_year=0):
        """The benefit expected at its start, counting service and rises in salary only up to the times given."""
        if self.works(person):
            endings = self.endings(person, from_year)
            return sum(w * self.earned(person, min(service_to, t), min(salary_at, t - 1)) for t, w in endings)
        if person.status == "active":
            return self.earned(person, 0, -1)
        return person.pension * (1 + self.deferred_indexation) ** self.wait(person)

    def value(self, person, **limits):
        return person.count * self.pension(person, **limits) * self.unit_value(person)

    def future_salaries(self, person, since=0.0, level="share"):
        """PVFS from a time, which may be past: each year in advance, for the part of it that is served."""
        n, value = self.r - person.age, 0.0
        for k in range(math.floor(since), math.ceil(n)):
            there = self.alive(person.sex, person.age, person.age + k) * self.staying(person.age, person.age + k)
            pay = self.salary(person, k) if level == "share" else 1
            value += (min(k + 1, n) - max(k, since)) * pay * there / (1 + self.i) ** k
        return person.count * value

    def benefits_of_the_year(self, people, rate):
        return sum(each.count * self.pension(each) * self.unit_value(each, 1, rate) for each in people)

    def a_year_on(self, people):
        """The people as they are expected to be."""
        later = []
        for each in people:
            wait, count = self.wait(each), each.count * self.alive(each.sex, each.age, each.age + 1)
            older = replace(each, age=each.age + 1, service=each.service + 1, count=count)
            if wait <= 1:
                pension = self.pension(each) * (1 + self.indexation) ** (1 - wait)
                if each.status == "retired" or not self.lump_sum:
                    later.append(replace(older, status="retired", pension=pension))
            elif each.status == "deferred":
                later.append(replace(older, pension=each.pension * (1 + self.deferred_indexation)))
            else:
                stays = self.staying(each.age, each.age + 1)
                later.append(replace(older, salary=self.salary(each, 1), count=count * stays))
                if stays < 1 and self.vesting is not None and older.service >= self.vesting:
                    left = {"name": f"{each.name} left at {older.age:.0f}", "count": count * (1 - stays)}
                    later.append(replace(older, status="deferred", pension=self.earned(each, 1, 0), **left))
        return later

    def valuation(self, people):
        """Vastuu's valuation of the same plan and people."""
        exits = np.tile(np.where(AGES < EXIT_AGE, self.exits, self.exits / 2), (2, 1))
        on_salary, by_service = not self.formula.startswith("flat"), "accrual" in self.formula
        scale = tuple(self.scale ** (np.clip(AGES - 20, 0, 30) / 30))
        basis = Basis(
            {"all": Terms(self.r, self.amount, on_salary, by_service, False, self.cap, self.vesting, self.lump_sum)},
            Economy(self.i, self.g, {"all": Rises(self.indexation, self.deferred_indexation)}, scale),
            Demography(Lives(*[_life(self.a)] * 4), {"all": Rates(exits, 0 * exits)}),
        )
        names = ("age", "service", "salary", "pension", "count")
        columns = {name: np.array([float(getattr(each, name)) for each in people]) for name in names}
        sex = np.array([each.sex == "male" for each in people]) * 1
        status = np.array([["active", "deferred", "retired"].index(each.status) for each in people])
        return Valuation(
            Census.of(YEAR, ("all",), sex=sex, status=status, membership=columns["service"], **columns), basis
        )

    def toml(self, first_year=YEAR):
        optional = {"vesting_years": self.vesting, "max_service_years": self.cap}
        return f"""
[mortality.tariff]
model = "gompertz"
a = {self.a}
b = {B}
age_shift = {{ female = {SHIFT["female"]}, male = {SHIFT["male"]} }}

[plan]
mortality = "tariff"
first_year = {first_year}
retirement_age = {self.r}
{self.formula} = {self.amount}
lump_sum = {str(self.lump_sum).lower()}
discount_rate = {self.i}
salary_growth = {self.g}
salary_scale = {{ 20 = 1.0, 50 = {self.scale} }}
indexation = {self.indexation}
deferred_indexation = {self.deferred_indexation}
exits = {{ rates = {{ 0 = {self.exits}, {EXIT_AGE} = {self.exits / 2} }} }}
amortisation_years = 20
{"".join(f"{name} = {value}{chr(10)}" for name, value in optional.items() if value is not None)}{self.extra}
"""


@cache
def _life(a):
    force = [a / B * np.exp(B * (AGES + SHIFT[sex])) * math.expm1(B) for sex in ("female", "male")]
    return Life(np.where(AGES < 120, -np.expm1(-np.array(force)), 1)[:, None, :], YEAR)


@cache
def _annuity(plan, sex, age, rate, years):
    def paid(t):
        return plan.alive(sex, age, age + t) * ((1 + plan.indexation) / (1 + rate)) ** t

    return quad(paid, 0, years, epsabs=1e-13, epsrel=1e-13)[0]


def years_since(day, year=YEAR):
    days = date(day.year, 12, 31).timetuple().tm_yday
    return year - day.year + 1 - day.timetuple().tm_yday / days


def register(people, year):
    """The input `members`. Ages and service must be those of real dates."""

    def day(years_ago):
        calendar_year = math.ceil(year - years_ago - 1e-9)
        days = date(calendar_year, 12, 31).timetuple().tm_yday
        return date.fromordinal(
            date(calendar_year, 12, 31).toordinal() - round((calendar_year - year + years_ago) * days)
        )

    rows = [(p.name, p.sex, day(p.age), day(p.service), p.status, p.salary, p.pension, p.count) for p in people]
    names = ["member_id", "sex", "birth_date", "hire_date", "status", "salary", "pension", "count"]
    return pl.DataFrame(rows, names, orient="row", infer_schema_length=None)


def finances(*rows):
    return pl.DataFrame(rows, ["year", "assets", "contributions", "benefits_paid"], orient="row", strict=False)


def _person(name, born, hired, **more):
    return Person(years_since(date.fromisoformat(born)), years_since(date.fromisoformat(hired)), name=name, **more)


STAFF = [
    _person("young", "1996-03-14", "2023-08-01", salary=35_000.0, count=4.0),
    _person("middle", "1980-06-30", "2001-02-15", salary=58_000.0, sex="female"),
    _person("whole", "1964-12-31", "1990-12-31", salary=71_000.0),
    _person("soon", "1963-05-09", "2004-10-20", salary=64_000.0, sex="female"),
    _person("late", "1961-01-17", "1999-01-04", salary=49_000.0),
    _person("deferred", "1964-08-23", "1995-01-01", status="deferred", pension=6_000.0),
    _person("pensioner", "1948-11-02", "1975-01-01", status="retired", pension=21_000.0, sex="female", count=2.0),
]


def _hundredths(low, high):
    return st.integers(round(low * 100), round(high * 100)).map(lambda n: n / 100)


@st.composite
def plans(draw):
    formula = draw(st.sampled_from(["target_share", "accrual_rate", "flat_amount", "flat_accrual"]))
    return Plan(
        r=draw(st.integers(60, 68)),
        formula=formula,
        amount={"target_share": 0.6, "accrual_rate": 0.015, "flat_amount": 9_000.0, "flat_accrual": 300.0}[formula],
        i=draw(_hundredths(-0.01, 0.08)),
        g=draw(_hundredths(0, 0.05)),
        exits=draw(_hundredths(0, 0.1)),
        vesting=draw(st.sampled_from([3.0, None, 0.0, 10.5])),
        cap=draw(st.sampled_from([None, 25.0, 7.5])),
        lump_sum=draw(st.booleans()),
        indexation=draw(_hundredths(0, 0.03)),
        deferred_indexation=draw(_hundredths(0, 0.03)),
        scale=draw(_hundredths(1, 2)),
    )


@st.composite
def workers(draw, oldest=59.875):
    """Ages and service in eighths of a year, so that whole years come up too."""
    age = draw(st.integers(20 * 8, int(oldest * 8))) / 8
    service = draw(st.integers(0, int((age - 18) * 8))) / 8
    sex, count = draw(st.sampled_from(["female", "male"])), draw(st.sampled_from([1.0, 3.0]))
    return Person(age, service, draw(st.integers(20, 90)) * 1_000.0, sex, count=count)


@st.composite
def members(draw):
    statuses = st.sampled_from(["deferred", "retired"])
    others = st.builds(Person, _hundredths(40, 90), status=statuses, pension=_hundredths(1_000, 30_000))
    return [draw(workers()), *draw(st.lists(workers(oldest=70) | others, max_size=4))]
