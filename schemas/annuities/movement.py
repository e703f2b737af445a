"""The analysis of change in the annuity reserve: its input and its results."""

import datetime

from schemas.table import InputTable, Table, column

TOTAL = "total"
ITEMS = {
    "opening": "Opening reserve",
    "interest": "Interest",
    "expected_payments": "Expected payments",
    "mortality": "Mortality against expectation",
    "to_survivors": "Passed to survivors",
    "other_terminations": "Other terminations",
    "changed_amounts": "Changed amounts",
    "corrected_data": "Corrected data",
    "new_claims": "New claims",
    "mortality_basis": "Change of mortality basis",
    "indexation": "Change of indexation",
    "expenses": "Change of expenses",
    "conventions": "Change of conventions",
    "discount_rate": "Change of discount rate",
    "closing": "Closing reserve",
}


class Terminations(InputTable):
    """The claims that have left the register, with when and why. One file may hold all years."""

    claim_id: str = column("The company's identifier of the claim", "text")
    date: datetime.date = column("Day of the death, or the last day of the claim", "date")
    cause: str = column("The claimant's death, or another such as a commutation", "text", isin=("death", "other"))

    class Config:
        name = "terminations"
        unique = ("claim_id", "date")

    @classmethod
    def may_be_empty(cls) -> bool:
        return True


class AnnuityMovement(Table):
    """The change in the reserve from the version that the year opens from. The items add up to `closing`."""

    item: str = column("The opening reserve, a cause of change, or the closing reserve", "text", isin=tuple(ITEMS))
    line: str = column("Line of business, or `total`", "text")
    amount: float = column("A rise in the reserve is positive", "currency")

    class Config:
        name = "annuity_movement"
        unique = ("item", "line")


class AnnuityDeaths(Table):
    """The year's deaths among the opening claimants, against those that the opening basis expected."""

    measure: str = column("Whether each death counts as 1 or as its opening reserve", "text", isin=("count", "reserve"))
    actual: float = column("Deaths, by that measure", "number", ge=0)
    expected: float = column("Expected deaths, by that measure", "number", ge=0)
    ratio: float = column("Actual over expected; empty where none were expected", "number", ge=0, nullable=True)
    lower: float = column("Lower 95% limit of the ratio", "number", ge=0, nullable=True)
    upper: float = column("Upper 95% limit of the ratio", "number", ge=0, nullable=True)

    class Config:
        name = "annuity_deaths"
        unique = ("measure",)
