"""The comparison of mortality bases: its settings and results."""

from pydantic import Field, field_validator

from schemas.section import Section
from schemas.table import Table, age_column, basis_column, column, sex_column, year_column

FEWEST_REFITS = 20


class ComparisonSettings(Section):
    """Sets the mortality bases side by side: how they fit, how they fared in the backtest, and what they reserve."""

    bases: list[str] | None = Field(None, min_length=1)
    """The bases to compare. By default, all."""
    bootstrap: int = Field(0, ge=0, le=5_000)
    """Times to refit each fitted basis on redrawn deaths, for the uncertainty of its parameters. 200 is usual."""
    seed: int = Field(1, ge=0)
    """Seed of the redrawn deaths."""

    @field_validator("bootstrap")
    @classmethod
    def _enough_for_an_interval(cls, refits: int) -> int:
        if 0 < refits < FEWEST_REFITS:
            raise ValueError(f"{refits} refits give no interval. Ask for at least {FEWEST_REFITS}, or for 0")
        return refits


class MortalityComparison(Table):
    """The bases side by side. The statistics of fit are sums over the two sexes."""

    basis: str = basis_column()
    cells: str = column("What it is fitted to; deviance and BIC compare only on the same cells", "text", nullable=True)
    deviance: float = column("Poisson deviance", "number", ge=0, nullable=True)
    parameters: int = column("Free parameters", "count", ge=1, nullable=True)
    bic: float = column("Bayesian information criterion; less is better", "number", nullable=True)
    backtest_error: float = column("Mean absolute error of annuities in the backtest", "fraction", ge=0, nullable=True)
    annuity_female: float = column("1 a year in arrears for life at 2%, for a woman of 65", "number", nullable=True)
    annuity_male: float = column("The same for a man of 65", "number", nullable=True)
    reserve: float = column("Annuity reserve with this basis as that of `[annuities]`", "currency", nullable=True)
    reserve_change: float = column("That reserve less the one that is booked", "currency", nullable=True)

    class Config:
        name = "mortality_comparison"
        unique = ("basis",)


class ReservesByBasis(Table):
    """The annuity reserve with each basis in place of that of `[annuities]`."""

    basis: str = basis_column()
    reserve: float = column("Reserve of all claims; those with a basis of their own keep it", "currency", ge=0)
    reserve_change: float = column("That reserve less the one that is booked", "currency")

    class Config:
        name = "mortality_reserves"
        unique = ("basis",)


class MortalityResiduals(Table):
    """How far the deaths of each fitted cell lie from the model's. A good fit leaves no pattern."""

    basis: str = basis_column()
    sex: str = sex_column()
    year: int = year_column()
    age: int = age_column()
    deaths: float = column("Deaths observed", "count", ge=0)
    fitted: float = column("Deaths that the model gives", "count", ge=0)
    residual: float = column("Deviance residual, about N(0, 1) if the model is right", "number")

    class Config:
        name = "mortality_residuals"
        unique = ("basis", "sex", "year", "age")


class MortalityBootstrap(Table):
    """How far the parameters of a basis, and the values that rest on them, move when the deaths are redrawn."""

    basis: str = basis_column()
    quantity: str = column("`reserve`, `annuity` (1 a year at 2%), `drift`, or a term such as `a` or `k1`", "text")
    sex: str = column("Sex; empty for the reserve", "text", nullable=True)
    at: int = column("The age, year or birth year, where the quantity has one", "calendar year", nullable=True)
    estimate: float = column("From the deaths observed", "number")
    standard_error: float = column("Standard deviation over the refits", "number", ge=0)
    lower: float = column("2.5% quantile of the refits", "number")
    upper: float = column("97.5% quantile of the refits", "number")

    class Config:
        name = "mortality_bootstrap"
        unique = ("basis", "quantity", "sex", "at")
