"""The pooled part of a contribution: the input and result tables."""

from typing import Any

from schemas.pooling.settings import BENEFIT_SETS
from schemas.table import InputTable, Table, age_column, column, sex_column

VARIED = ("technical_rate", "inflation", "wage_growth", "market_rate", "funding_rate", "inflation_at_fixed_real_rates")


def coefficient_column(**checks: Any) -> Any:
    return column("The pool's share of the gross contribution", "fraction", lt=1, **checks)


class CapitalValues(Table):
    """The columns of a tariff for disability and early-retirement pensions."""

    sex: str = sex_column()
    retirement_age: int = age_column("Age at which these pensions end")
    age: int = age_column()
    disabled_annuity: float = column("a(x): value of a disability pension of 1 in payment", "number", ge=0)
    early_retired_annuity: float = column("a(x): value of an early-retirement pension of 1 in payment", "number", ge=0)
    risk_premium: float = column("Π(x): value of the pensions of 1 that start within a year", "number", ge=0)
    single_premium: float = column("A(x): value of all the pensions of 1 that will start", "number", ge=0)


class DisabilityTariff(CapitalValues, InputTable):
    """Your own capital values before loadings, used instead of those derived from the transition probabilities."""

    class Config:
        name = "disability_tariff"
        unique = ("sex", "retirement_age", "age")


class ByBenefits(Table):
    """The first column of a table by set of benefits."""

    benefits: str = column("Set of benefits", "text", isin=BENEFIT_SETS)


class ByAge(ByBenefits):
    """The key of a table by set of benefits, sex, retirement age and age."""

    sex: str = sex_column()
    retirement_age: int = age_column("Retirement age")
    age: int = age_column()


class PoolingCapitalValues(CapitalValues, ByBenefits):
    """The capital values that priced the disability and early-retirement pensions, before loadings."""

    class Config:
        name = "pooling_capital_values"
        unique = ("benefits", "sex", "retirement_age", "age")


class PoolingProbabilities(ByBenefits):
    """The yearly probabilities that the cohort meets. From the year before retirement age on, only deaths apply."""

    sex: str = sex_column()
    age: int = age_column()
    basis_death: float = column("Death on the basis, which prices the old-age pension", "probability", ge=0, le=1)
    active_death: float = column("Death of the active, early retired and unemployed", "probability", ge=0, le=1)
    disabled_death: float = column("Death of the disabled", "probability", ge=0, le=1)
    disability: float = column("From active to disabled", "probability", ge=0, le=1)
    recovery: float = column("From disabled to active", "probability", ge=0, le=1)
    early_retirement: float = column("From active to early retired", "probability", ge=0, le=1)
    unemployment: float = column("From active to unemployed", "probability", ge=0, le=1)
    pensioner_death: float = column(
        "Takes the place of `active_death` from retirement age", "probability", ge=0, le=1, nullable=True
    )
    disabled_pensioner_death: float = column(
        "Takes the place of `disabled_death` from retirement age", "probability", ge=0, le=1, nullable=True
    )

    class Config:
        name = "pooling_probabilities"
        unique = ("benefits", "sex", "age")


class PoolingCoefficients(ByAge):
    """The coefficients under which the pool ends at zero for those who enter at any age."""

    coefficient: float = coefficient_column()
    net_premium: float = column("The insurer's premium for buying a pension of 1 at entry", "number", gt=0)
    pooled_amount: float = column("The pool's contribution on top of that premium", "number")

    class Config:
        name = "pooling_coefficients"
        unique = ("benefits", "sex", "retirement_age", "age")


class PoolingPaths(ByAge):
    """The group who enter at the first age, for one entrant with a target pension of 1, after each age's purchase."""

    active: float = column("Share who are active, or who retired from work", "probability", ge=0)
    disabled: float = column("Share who are disabled, or who retired from disability", "probability", ge=0)
    early_retired: float = column("Share who retired early", "probability", ge=0)
    unemployed: float = column("Share who went on an unemployment pension", "probability", ge=0)
    dead: float = column("Share who have died", "probability", ge=0)
    target_pension: float = column("T, in all states", "number")
    earned_pension: float = column("E, in all states", "number")
    funded_pension: float = column("R, in all states", "number")
    funded_in_payment: float = column("Q, of the disability and early-retirement pensions", "number")
    net_premium: float = column("P, paid to the insurer", "number")
    reserve: float = column("V, held by the insurer", "number")
    pool_contribution: float = column("c/(1 − c) × P, in the middle of the year", "number")
    pool_interest: float = column("The reserve's interest above the funding rate, at the end of the year", "number")
    pool_cost: float = column("Pensions that the pool pays, in the middle of the year", "number")
    pool_balance: float = column("The pool at the end of the year", "number")

    class Config:
        name = "pooling_paths"
        unique = ("benefits", "sex", "retirement_age", "age")


class PoolingImmediate(Table):
    """The coefficients of old-age pensions that start at once."""

    sex: str = sex_column()
    age: int = age_column("Age at which the pension starts")
    coefficient: float = coefficient_column()
    net_premium: float = column("The insurer's single premium for a pension of 1", "number", gt=0)
    pooled_amount: float = column("The pool's contribution on top of that premium", "number")

    class Config:
        name = "pooling_immediate"
        unique = ("sex", "age")


class PoolingTariff(ByBenefits):
    """The straight line for both sexes: level + age_slope × (age − first age)."""

    retirement_age: int = age_column("Retirement age")
    level: float = column("The line at the first age", "fraction", lt=1)
    age_slope: float = column("Change for each year of age", "fraction")
    retirement_age_slope: float = column("Change of the level for each year of retirement age", "fraction")
    theoretical_income: float = column("The pool's income if each member buys a pension of 1", "number")
    tariff_income: float = column("The same under the line", "number")

    class Config:
        name = "pooling_tariff"
        unique = ("benefits", "retirement_age")


class PoolingTariffRates(ByBenefits):
    """The straight line at each age."""

    retirement_age: int = age_column("Retirement age")
    age: int = age_column()
    coefficient: float = coefficient_column()

    class Config:
        name = "pooling_tariff_rates"
        unique = ("benefits", "retirement_age", "age")


class PoolingSensitivities(ByAge):
    """The coefficients with one assumption shifted. They are empty where none below 1 would balance the pool."""

    assumption: str = column("The rate that is shifted", "text", isin=VARIED)
    shift: float = column("What is added to it", "fraction")
    coefficient: float = coefficient_column(nullable=True)
    change: float = column("The coefficient less that of `pooling_coefficients`", "fraction", nullable=True)

    class Config:
        name = "pooling_sensitivities"
        unique = ("benefits", "sex", "retirement_age", "age", "assumption", "shift")
