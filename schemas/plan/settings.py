"""The section `[plan]`."""

from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from schemas.plan.benefits import DEFAULT_GROUP, Group, keyed_by_age, terms_by_group
from schemas.section import Age, Rate, Section, Sex, Year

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


Term = Annotated[int, Field(ge=1, le=100)]
SalaryScale = Annotated[dict[str, Annotated[float, Field(ge=1e-3, le=1e6)]], AfterValidator(keyed_by_age)]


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
    """The unfunded liability on 31 December of that year, under each of the `methods` that carries balances."""
    only_if_not_run: bool = False
    """Uses the balances only if the year before has no valuation of the plan. By default, they are always used."""
    years_left: Term | None = None
    """Term over which what is unfunded then is paid off. By default, `amortisation_years`."""


class PlanSettings(Group):
    """A defined-benefit plan, valued from the input `members`."""

    mortality: str
    """Name of the mortality basis in service and in deferment."""
    pensioner_mortality: str | None = None
    """Name of the basis from retirement. By default, `mortality`."""
    disabled_mortality: str | None = None
    """Name of the basis of the disabled. By default, the pensioners'."""
    spouse_mortality: str | None = None
    """Name of the basis of spouses and survivors. By default, the pensioners'."""
    first_year: Year
    """Year of the plan's first valuation. Each later year builds on the version of the year before."""
    retirement_age: int = Field(ge=1, le=100)
    """Age at which the benefit starts."""
    lump_sum: bool = False
    """Pays the benefit once, at retirement, in place of yearly for life."""
    indexation: Rate = 0.0
    """Yearly rise of pensions in payment."""
    deferred_indexation: Rate = 0.0
    """Yearly rise of deferred benefits until they start."""
    groups: dict[str, Group] = Field(default_factory=dict)
    """Other terms for some members, by the name in the register's column `group`."""

    discount_rate: Literal["yield_curve"] | Rate
    """Yearly interest, which the assets are also expected to earn, or `"yield_curve"` for the input of that name."""
    salary_growth: Rate
    """Yearly rise of all salaries."""
    salary_scale: SalaryScale = Field(default_factory=dict)
    """Relative salary by age on top of that, as `{ 20 = 1.0, 45 = 1.4 }`, growing evenly between the ages given."""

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
        if DEFAULT_GROUP in self.groups:
            raise ValueError(f'"{DEFAULT_GROUP}" is the name of the plan\'s own terms. Give that group another')
        for name, terms in terms_by_group(self, self.groups).items():
            fault = terms.fault()
            if self.entry_age is not None and self.entry_age >= (terms.retirement_age or 0):
                fault = f"entry_age {self.entry_age} is not below the retirement age. Lower it"
            if fault:
                raise ValueError(fault if name == DEFAULT_GROUP else f'in the group "{name}", {fault}')
        if self.funding_method not in self.methods:
            raise ValueError(f'the funding_method, "{self.funding_method}", is not among the methods. Change one')
        if "modified_aggregate" in self.methods and "individual_level_premium" not in self.methods:
            raise ValueError('"modified_aggregate" rests on "individual_level_premium". Add that to the methods')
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
    group: str = DEFAULT_GROUP
    """The group that they join."""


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
