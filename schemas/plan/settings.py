"""The section `[plan]`."""

from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from schemas.section import Age, Rate, Section, Sex, Share, Year
from schemas.table import OLDEST_AGE

Method = Literal[
    "projected_unit_credit",
    "accrued_unit_credit",
    "entry_age_normal",
    "individual_level_premium",
    "individual_level_premium_supplemental",
    "individual_aggregate",
    "aggregate",
    "modified_aggregate",
    "frozen_initial_liability",
    "attained_age_normal",
    "terminal_funding",
]
MethodWithMemory = Literal[
    "individual_level_premium",
    "individual_level_premium_supplemental",
    "frozen_initial_liability",
    "attained_age_normal",
]
AssetValue = Literal["market", "book", "discounted", "discounted_by_group", "model_portfolio", "smoothed"]
METHODS: tuple[Method, ...] = get_args(Method)
FORMULAS = ("target_share", "accrual_rate", "flat_amount", "flat_accrual")
LARGEST_EXIT_RATE = 0.99


def _keyed_by_age(table: dict[str, float]) -> dict[str, float]:
    for age in table:
        if not (age.isdecimal() and int(age) <= OLDEST_AGE):
            raise ValueError(
                f'"{age}" is not an age. Write a whole age before each value, as {{ 20 = 0.1, 50 = 0.02 }}'
            )
    return table


Term = Annotated[int, Field(ge=1, le=100)]
ExitRates = Annotated[dict[str, Annotated[float, Field(ge=0, le=LARGEST_EXIT_RATE)]], AfterValidator(_keyed_by_age)]
SalaryScale = Annotated[dict[str, Annotated[float, Field(ge=1e-3, le=1e6)]], AfterValidator(_keyed_by_age)]


class Exits(Section):
    """Leaving service before retirement age, other than by death. The sources that are given all act together."""

    rates: ExitRates = Field(default_factory=dict)
    """Yearly probabilities by age, as `{ 20 = 0.1, 50 = 0.02 }`. Each holds until the next; none before the first."""
    female_rates: ExitRates | None = None
    """The same for women, where theirs differ from `rates`."""
    to_states: list[Literal["disabled", "early_retired", "unemployed"]] = Field(default_factory=list)
    """The moves from `active` in `transition_intensities` that end service."""


class Amortisation(Section):
    """How the unfunded liability is paid off. Each term is `amortisation_years` unless it is given."""

    pattern: Literal["level", "payroll", "normal_cost"] = "level"
    """Level payments, payments that grow by `salary_growth`, or at the rate of the normal cost to its future value."""
    funding_target: float = Field(default=1.0, gt=0, le=2)
    """The share of the liability that the assets should cover."""
    plan_change_years: Term | None = None
    """Term for the cost of a change of benefits."""
    assumption_years: Term | None = None
    """Term for the cost of a change of assumptions."""
    gain_years: Term | None = None
    """Term for gains and losses, and for contributions that differed from those due."""


class Opening(Section):
    """Balances from an earlier system, for taking over a plan after its first year without running the years before."""

    year: Year
    """The valuation year that the balances are of."""
    unfunded: dict[MethodWithMemory, float] = Field(default_factory=dict)
    """The unfunded liability on 31 December of that year, under each of the `methods` that has a memory."""
    years_left: Term | None = None
    """Term over which what is unfunded then is paid off. By default, `amortisation_years`."""


class PlanSettings(Section):
    """A defined-benefit plan, valued from the input `members`."""

    mortality: str
    """Name of the mortality basis."""
    first_year: Year
    """Year of the plan's first valuation. Each later year builds on the version of the year before."""

    retirement_age: int = Field(ge=1, le=100)
    """Age at which the benefit starts."""
    target_share: Share | None = None
    """The benefit as a share of the last year's salary. Give this or one of the next three."""
    accrual_rate: Share | None = None
    """The benefit for each year of service, as a share of the last year's salary."""
    flat_amount: float | None = Field(None, ge=0)
    """The benefit as an amount of money."""
    flat_accrual: float | None = Field(None, ge=0)
    """The benefit for each year of service, as an amount of money."""
    max_service_years: float | None = Field(None, gt=0, le=100)
    """Years of service after which the benefit is fully earned."""
    lump_sum: bool = False
    """Pays the benefit once at retirement age, in place of yearly for life."""
    vesting_years: float | None = Field(None, ge=0, le=100)
    """Service after which a leaver keeps the accrued benefit. Without it, leavers keep nothing."""

    discount_rate: Rate
    """Yearly interest, which the assets are also expected to earn."""
    salary_growth: Rate
    """Yearly rise of all salaries."""
    salary_scale: SalaryScale = Field(default_factory=dict)
    """Relative salary by age on top of that, as `{ 20 = 1.0, 45 = 1.4 }`, growing evenly between the ages given."""
    indexation: Rate = 0.0
    """Yearly rise of pensions in payment."""
    deferred_indexation: Rate = 0.0
    """Yearly rise of deferred benefits until they start."""
    exits: Exits | None = None
    """By default, members leave only by death and retirement."""

    methods: list[Method] = Field(default_factory=lambda: list(METHODS), min_length=1)
    """The cost methods to calculate. By default, all."""
    funding_method: Method = "projected_unit_credit"
    """The method that the plan is funded by, which gives the key figures."""
    level: Literal["share", "amount"] = "share"
    """Whether level costs are a level share of salary, or a level amount for each member."""
    entry_age: Age | None = None
    """One entry age for all under entry age normal. By default, each member's age at hire."""
    unit_credit: Literal["even", "salary_scale", "salary"] = "even"
    """Whether unit credit accrues evenly, in proportion to the salary scale, or to salary with its growth too."""
    asset_key: Literal["accrued_liability", "expected_assets", "accrued_benefits", "benefits_since_joining"] = (
        "accrued_liability"
    )
    """How the individual aggregate method shares out the assets."""

    assets: float | None = Field(None, ge=0)
    """All the plan's assets on the valuation date. For more years than one, use the input `plan_finances` instead."""
    asset_value: AssetValue | None = None
    """The `method` of `asset_values` that funding takes as its assets. By default, the plan's own fair value."""
    amortisation_years: Term
    """Term over which the first unfunded liability is paid off."""
    amortisation: Amortisation = Amortisation()
    """The terms of later layers, and the pattern of payments."""
    opening: Opening | None = None
    """Balances that stand in for the previous year's version."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(given := [name for name in FORMULAS if getattr(self, name) is not None]) != 1:
            fault = f"{' and '.join(given)} each define the benefit" if given else "the benefit is not defined"
            raise ValueError(f"{fault}. Give one of {', '.join(FORMULAS)}")
        if self.funding_method not in self.methods:
            raise ValueError(f'the funding_method, "{self.funding_method}", is not among the methods. Change one')
        if "modified_aggregate" in self.methods and "individual_level_premium" not in self.methods:
            raise ValueError('"modified_aggregate" rests on "individual_level_premium". Add that to the methods')
        if self.entry_age is not None and self.entry_age >= self.retirement_age:
            raise ValueError(f"entry_age {self.entry_age} is not below the retirement age. Lower it")
        if self.opening and self.opening.year <= self.first_year:
            raise ValueError(f"opening.year is not after first_year, {self.first_year}. A first year needs no balances")
        return self


class Entrants(Section):
    """Members who are hired on every 31 December after the valuation date."""

    sex: Sex
    """Their sex."""
    age: float = Field(ge=0, le=100)
    """Their exact age when they are hired."""
    salary: float = Field(ge=0)
    """Their salary in today's terms. It grows by `salary_growth` until they are hired."""
    count: float = Field(1, gt=0)
    """How many are hired each year."""


class ProjectionSettings(Section):
    """The plan year by year, with every assumption met and each method's contribution paid."""

    years: Term = 20
    """Years to project."""
    extra_salary_rises: dict[Annotated[str, Field(pattern=r"^\d{4}$")], Annotated[float, Field(gt=-1, le=1)]] = Field(
        default_factory=dict
    )
    """Rises beyond those assumed, by the valuation year that first sees them, as `{ 2028 = 0.2 }`."""
    entrants: list[Entrants] = Field(default_factory=list)
    """Those who are hired each year. By default, nobody joins."""
