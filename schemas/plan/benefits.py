"""The benefits of a plan: the terms under `[plan]`, and those that a group of members has in their place."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, Field

from schemas.annuities.settings import PaymentsAYear
from schemas.section import Rate, Section, Share
from schemas.table import OLDEST_AGE

FORMULAS = ("target_share", "accrual_rate", "flat_amount", "flat_accrual")
DEFAULT_GROUP = "default"
LARGEST_EXIT_RATE = 0.99
S = TypeVar("S", bound=Section)


def keyed_by_age(table: dict[str, float]) -> dict[str, float]:
    for age in table:
        if not (age.isdecimal() and int(age) <= OLDEST_AGE):
            raise ValueError(
                f'"{age}" is not an age. Write a whole age before each value, as {{ 20 = 0.1, 50 = 0.02 }}'
            )
    return table


def _reaching_one(rates: dict[str, float]) -> dict[str, float]:
    if 1 not in rates.values():
        raise ValueError("the rates never reach 1, so some members would never retire. Add a last age, as 68 = 1.0")
    return rates


ExitRates = Annotated[dict[str, Annotated[float, Field(ge=0, le=LARGEST_EXIT_RATE)]], AfterValidator(keyed_by_age)]
SharesByAge = Annotated[dict[str, Share], AfterValidator(keyed_by_age)]


class LumpSum(Section):
    lump_salaries: float | None = Field(default=None, ge=0, le=50)
    """A lump sum of so many times the last year's salary, vested or not."""
    lump_salaries_a_year: float | None = Field(default=None, ge=0, le=2)
    """A lump sum of so many times the last year's salary for each year of service."""


class Exits(LumpSum):
    """Leaving service, other than by death, disability or retirement. The sources that are given all act together."""

    rates: ExitRates | None = None
    """Yearly probabilities by age, as `{ 20 = 0.1, 50 = 0.02 }`. Each holds until the next; none before the first."""
    female_rates: ExitRates | None = None
    """The same for women, where theirs differ from `rates`."""
    to_states: list[Literal["disabled", "early_retired", "unemployed"]] | None = None
    """The moves from `active` in `transition_intensities` that end service in this way."""


class Death(LumpSum):
    """What is paid on a death in service or, the pension only, in deferment."""

    pension_share: Share | None = None
    """The pension that is paid, as a share of the one that the member has earned."""
    projected_service: bool | None = None
    """Counts the years up to retirement age as earned too, on the last year's salary."""


class Disability(Death, Exits):
    """Becoming disabled in service, and the pension for life that it brings."""


class Retirement(LumpSum):
    """Early and late retirement."""

    rates: Annotated[SharesByAge, AfterValidator(_reaching_one)] | None = None
    """The share who retire on each birthday, as `{ 62 = 0.2, 65 = 1.0 }`. By default all, at `retirement_age`."""
    early_reduction: Annotated[Rate, Field(ge=0)] | None = None
    """The share of the pension that is taken off for each year before retirement age."""
    late_increase: Annotated[Rate, Field(ge=0)] | None = None
    """The share that is added for each year after it."""


class Spouses(Section):
    """Pensioners' spouses, and what is assumed of those whom the register does not name."""

    share: Share | None = None
    """The share of an old-age or disability pension that goes on to the spouse."""
    married: Share | SharesByAge | None = None
    """The chance of a spouse when a pension starts: one number, or by the member's age, as `{ 20 = 0.3, 35 = 0.7 }`."""
    age_difference: float | None = Field(default=None, ge=-20, le=20)
    """Years by which the man is the older. By default, 0."""


class Group(Section):
    """The terms of the members whose `group` has this name. Each key that is given replaces the plan's."""

    retirement_age: int | None = Field(default=None, ge=1, le=100)
    """Age at which the benefit starts."""
    target_share: Share | None = None
    """The benefit as a share of the last year's salary. Give this or one of the next three."""
    accrual_rate: Share | None = None
    """The benefit for each year of service, as a share of the last year's salary."""
    flat_amount: float | None = Field(default=None, ge=0)
    """The benefit as an amount of money."""
    flat_accrual: float | None = Field(default=None, ge=0)
    """The benefit for each year of service, as an amount of money."""
    career_average: bool | None = None
    """Takes each year's accrual on that year's salary. Active members then need the column `accrued_pension`."""
    max_service_years: float | None = Field(default=None, gt=0, le=100)
    """Years of service after which the benefit is fully earned."""
    lump_sum: bool | None = None
    """Pays the benefit once, at retirement, in place of yearly for life."""
    vesting_years: float | None = Field(default=None, ge=0, le=100)
    """Service after which a leaver keeps the accrued benefit. Without it, leavers keep nothing."""
    member_contribution_rate: Annotated[Rate, Field(ge=0)] | None = None
    """The share of salary that members pay."""
    payments_a_year: PaymentsAYear | None = None
    """Instalments a year: 1, 2, 3, 4, 6 or 12. Without this and `in_advance`, pensions are paid continuously."""
    in_advance: bool | None = None
    """Pays each instalment at the start of its period, and not at the end."""
    indexation: Rate | None = None
    """Yearly rise of pensions in payment."""
    deferred_indexation: Rate | None = None
    """Yearly rise of deferred benefits until they start."""
    revaluation: Rate | None = None
    """Yearly rise of a career average while the member is in service. By default, none."""
    exits: Exits | None = None
    """By default, nobody leaves."""
    death: Death | None = None
    """By default, a death brings nothing."""
    disability: Disability | None = None
    """By default, nobody becomes disabled."""
    retirement: Retirement | None = None
    """By default, all retire at `retirement_age`."""
    spouses: Spouses | None = None
    """By default, a pension ends with the pensioner's life."""

    def fault(self) -> str | None:
        """What keeps complete terms from being valued, and what to do."""
        death, disability, retirement = self.death or Death(), self.disability or Disability(), self.retirement
        if len(given := [name for name in FORMULAS if getattr(self, name) is not None]) != 1:
            fault = f"{' and '.join(given)} each define the benefit" if given else "the benefit is not defined"
            return f"{fault}. Give one of {', '.join(FORMULAS)}"
        if self.career_average and "accrual" not in given[0]:
            return f"a career average cannot have {given[0]}. Give accrual_rate, or career_average = false"
        if both := set(disability.to_states or ()) & set((self.exits or Exits()).to_states or ()):
            return f'"{min(both)}" is in the to_states of both exits and disability. Keep it in one'
        if self.lump_sum and (death.pension_share or disability.pension_share):
            return "pension_share needs a pension, and the benefit is a lump_sum. Give lump_salaries, and a share of 0"
        pays = disability.pension_share or disability.lump_salaries or disability.lump_salaries_a_year
        if pays and disability.rates is None and disability.female_rates is None and not disability.to_states:
            return "disability has a benefit, but nobody becomes disabled. Give disability.rates or to_states"
        if retirement and retirement.rates and retirement.early_reduction:
            first = min(int(age) for age, rate in retirement.rates.items() if rate)
            if retirement.early_reduction * ((self.retirement_age or 0) - first) > 1:
                return f"retirement.early_reduction leaves less than nothing at {first}. Lower it"
        return None


def terms_by_group(plan: Group, groups: dict[str, Group]) -> dict[str, Group]:
    """Each group's complete terms, the plan's own first."""
    return {DEFAULT_GROUP: plan, **{name: _with_terms_of(plan, groups[name]) for name in sorted(groups)}}


def _with_terms_of(plan: Group, group: Group) -> Group:
    """A formula of the group's replaces the plan's, whichever that is."""
    has_formula = any(getattr(group, name) is not None for name in FORMULAS)
    return _overridden(plan.model_copy(update=dict.fromkeys(FORMULAS)) if has_formula else plan, group)


def _overridden(terms: S, others: Section) -> S:
    given: dict[str, Any] = {name: value for name, value in others if value is not None}
    for name, value in given.items():
        if isinstance(value, Section) and (own := getattr(terms, name)):
            given[name] = _overridden(own, value)
    return terms.model_copy(update=given)
