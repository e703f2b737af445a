"""Mortality: the input and result tables."""

from schemas.table import Table, age_column, basis_column, column, sex_column, year_column


class Hmd(Table):
    """One release of national statistics: deaths and exposures or, where it has none, its life tables."""

    sex: str = sex_column()
    year: int = year_column()
    age: int = age_column("Age in whole years; the last is open-ended")
    deaths: float | None = column("Deaths in the year", "count", ge=0, nullable=True)
    exposure: float | None = column("Central exposure to risk", "person-years", ge=0, nullable=True)
    mx: float | None = column("Published central death rate", "per year", ge=0, nullable=True)
    qx: float | None = column(
        "Published probability of dying within the year", "probability", ge=0, le=1, nullable=True
    )
    ex: float | None = column("Published period life expectancy", "years", ge=0, nullable=True)
    qx_both_sexes: float | None = column(
        "Published probability of dying within the year, for both sexes together",
        "probability",
        ge=0,
        le=1,
        nullable=True,
    )

    class Config:
        name = "hmd"
        unique = ("sex", "year", "age")


class HmdGroup(Table):
    """Deaths and exposures of the other countries of a Li-Lee basis, from one release of each."""

    country: str = column("Country, as the title of its files has it", "text")
    sex: str = sex_column()
    year: int = year_column()
    age: int = age_column("Age in whole years; the last is open-ended")
    deaths: float = column("Deaths in the year", "count", ge=0, nullable=True)
    exposure: float = column("Central exposure to risk", "person-years", ge=0, nullable=True)

    class Config:
        name = "hmd_group"
        unique = ("country", "sex", "year", "age")


class LifeTables(Table):
    """Period life tables, from the earliest `first_year` of any basis to the last observed year."""

    sex: str = sex_column()
    year: int = year_column()
    age: int = age_column("Age in whole years; the last is open-ended")
    mx: float = column("Central death rate, smoothed at the oldest ages", "per year", ge=0)
    qx: float = column("Probability of dying within the year", "probability", ge=0, le=1)
    ex: float = column("Period life expectancy", "years", ge=0)

    class Config:
        name = "life_tables"
        unique = ("sex", "year", "age")


class ProjectedMortality(Table):
    """Death probabilities of each named basis, far enough ahead for every life. Nobody outlives the last age."""

    basis: str = basis_column()
    sex: str = sex_column()
    year: int = year_column()
    age: int = age_column()
    qx: float = column("Probability of dying within the year", "probability", ge=0, le=1)
    birth_year: int | None = column(
        "Year of birth that the rate belongs to, where the basis goes by it", "calendar year", nullable=True
    )

    class Config:
        name = "projected_mortality"
        unique = ("basis", "sex", "year", "age")


class MortalityTrends(Table):
    """What a moving-average basis starts from: its level, and the improvement of each observed year."""

    basis: str = basis_column()
    sex: str = sex_column()
    age: int = age_column()
    year: int = year_column("One of the observed years that the trend averages")
    improvement: float = column("Yearly fall in mortality over the span that ends in the year", "fraction")
    level: float = column("Death probability that the projection starts from", "probability", ge=0, le=1)
    pooled_from: int = age_column("Youngest age pooled with this one to avoid a zero; the age itself if none")
    pooled_to: int = age_column("Oldest age pooled with this one")

    class Config:
        name = "mortality_trends"
        unique = ("basis", "sex", "age", "year")


class MortalityFits(Table):
    """How well each basis fits the deaths and exposures, and the random walk of its first index k."""

    basis: str = basis_column()
    sex: str = sex_column()
    first_year: int = year_column("First year fitted")
    last_year: int = year_column("Last year fitted, which the projection starts from")
    deviance: float = column("Poisson deviance of the fitted deaths", "number", ge=0)
    degrees_of_freedom: int = column("Cells with weight, less free parameters", "count")
    drift: float = column("Mean yearly change of k", "per year")
    drift_standard_error: float = column("Standard error of the drift", "per year", ge=0)
    volatility: float = column("Standard deviation of the yearly change of k", "per year", ge=0)
    correlation: float = column("Correlation of the yearly changes of k with the other sex's", "number", ge=-1, le=1)
    parameters: int = column("Free parameters", "count", ge=1)
    bic: float = column("Deviance + parameters × ln(cells with weight); on the same cells, less is better", "number")

    class Config:
        name = "mortality_fits"
        unique = ("basis", "sex")


class MortalityAgeEffects(Table):
    """The Lee-Carter parameters of every age. The projected death rate is jump_off × exp(b × the change of k)."""

    basis: str = basis_column()
    sex: str = sex_column()
    age: int = age_column()
    a: float = column("Mean log death rate; empty at the ages outside the fit", "number", nullable=True)
    b: float = column("Change of the log death rate for each unit of k", "number")
    jump_off: float = column("Central death rate in the last year fitted, before the multiplier", "per year", gt=0)

    class Config:
        name = "mortality_age_effects"
        unique = ("basis", "sex", "age")


class MortalityIndices(Table):
    """The Lee-Carter index of each year fitted."""

    basis: str = basis_column()
    sex: str = sex_column()
    year: int = year_column()
    k: float = column("Level of mortality in the year; the years sum to zero", "number")

    class Config:
        name = "mortality_indices"
        unique = ("basis", "sex", "year")


class MortalityTerms(Table):
    """The parameters of log m = a(age) + Σ b(age)·k(year) + g(birth year), for the models other than Lee-Carter's."""

    basis: str = basis_column()
    sex: str = sex_column()
    term: str = column("`a`, `b1`, `k1`, `b2` and so on, or `g`. Li-Lee's first pair is the group's", "text")
    by: str = column("What the term goes by", "text", isin=("age", "year", "birth year"))
    at: int = column("That age, year or birth year", "calendar year")
    value: float = column("Value of the term there", "number")

    class Config:
        name = "mortality_terms"
        unique = ("basis", "sex", "term", "at")


class MortalityDoubts(Table):
    """What is at stake in each warning about a fitted basis: a life annuity of 1 a year in arrears, at 2%."""

    basis: str = basis_column()
    doubt: str = column("What the warning is about", "text")
    sex: str = sex_column()
    age: int = age_column()
    annuity: float = column("Value on the basis as it is", "number", ge=0)
    alternative: float = column("Value on the alternative that the warning names", "number", ge=0)
    change: float = column("The alternative over the basis, less 1", "fraction")

    class Config:
        name = "mortality_doubts"
        unique = ("basis", "doubt", "sex", "age")


class MortalityLifeExpectancies(Table):
    """Years still to be lived on each basis, by those who are exactly this age at the end of the valuation year."""

    basis: str = basis_column()
    sex: str = sex_column()
    age: int = age_column()
    period: float = column("If the rates of the next year were to hold for ever", "years", ge=0)
    cohort: float = column("If the rates change as the basis projects", "years", ge=0)

    class Config:
        name = "mortality_life_expectancies"
        unique = ("basis", "sex", "age")
