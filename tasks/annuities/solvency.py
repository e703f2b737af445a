"""Solvency II for the annuities: the shocks of the standard formula, the life charge and the risk margin."""

from collections.abc import Iterator
from typing import NamedTuple, Unpack

import numpy as np
import polars as pl

from actuarial.annuities import solvency
from actuarial.annuities.portfolio import Portfolio
from actuarial.annuities.valuation import Payments, expected_payments
from actuarial.arrays import Flags, Floats, total
from actuarial.interest import present_value
from engine.step import Figure, Outcome
from schemas.annuities.risks import AnnuityRisks, SolvencyShocks
from tasks.annuities.book import Book, portfolio_of, unused_bases
from tasks.annuities.curves import basic_curve_of
from tasks.annuities.stresses import Stress, risk_rows

NEW_RULES_FROM = 2027


class MarginRules(NamedTuple):
    cost_of_capital: float
    taper: float
    taper_floor: float

    @classmethod
    def of(cls, settings: SolvencyShocks, year: int) -> "MarginRules":
        in_law = cls(0.06, 1, 1) if year < NEW_RULES_FROM else cls(0.0475, 0.96, 0.5)
        return in_law._replace(**settings.model_dump(include={*cls._fields}, exclude_none=True))


def more_expenses(portfolio: Portfolio, payments: Payments) -> Floats:
    """What the expense shock adds to each instalment."""
    year = portfolio.terms.schedule.year(np.arange(len(portfolio.times))).astype(np.float64)
    return payments.expenses * (solvency.expense_shock(year, portfolio.expenses.inflation) - 1)


def expense_risk(reserves: pl.DataFrame, **book: Unpack[Book]) -> Outcome:
    """Values the annuities again with the higher expenses of the Solvency II standard formula."""
    rise = 0.0
    if book["settings"].expenses:
        portfolio = portfolio_of(book)
        rise = present_value(
            more_expenses(portfolio, expected_payments(portfolio)), portfolio.spot_rates, portfolio.times
        )
    stress = Stress("solvency_expense", rise, "Solvency II: expenses rise by 10%, and their inflation by a point")
    return Outcome({AnnuityRisks: risk_rows(total(reserves["reserve"]), [stress])}, unread=unused_bases(book))


class StandardFormula:
    """A book's payments, and what each life shock adds to them. `revised` marks the claims that can be, if not all."""

    def __init__(self, book: Book, shocks: SolvencyShocks, revised: Flags | None) -> None:
        self.portfolio = portfolio = portfolio_of(book)
        self.shocks, self.curve, self.margin_rules = shocks, book["curve"], MarginRules.of(shocks, book["year"])
        self.basic = basic_curve_of(book["curve"], book["settings"])
        payments = expected_payments(portfolio)
        benefits = (payments if revised is None else expected_payments(portfolio.of(revised))).benefits
        self.payments = payments.total
        self.revisable = (1 + payments.share) * np.pad(benefits, (0, len(portfolio.times) - len(benefits)))
        self.longevity = expected_payments(portfolio.with_mortality_times(1 - shocks.longevity)).total - self.payments
        self.expense, self.revision = more_expenses(portfolio, payments), shocks.revision * self.revisable

    def worth(self, payments: Floats, rates: Floats | None = None) -> float:
        return present_value(payments, self.portfolio.spot_rates if rates is None else rates, self.portfolio.times)

    def rise_at(self, rates: Floats) -> float:
        return self.worth(self.payments, rates) - self.worth(self.payments)

    def life(self, rates: Floats | None = None) -> float:
        return solvency.life_scr(*(self.worth(more, rates) for more in (self.longevity, self.expense, self.revision)))

    def stresses(self, lines: str) -> list[Stress]:
        (up, down), shocks = self._shocked_rates(), self.shocks
        longer = f"Solvency II: mortality falls by {shocks.longevity * 100:g}%"
        revised = f"Solvency II: the amounts of {lines} rise by {shocks.revision * 100:g}%"
        return [
            Stress("solvency_longevity", self.worth(self.longevity), longer),
            Stress("solvency_revision", self.worth(self.revision), revised),
            Stress("solvency_interest_up", self.rise_at(up), "Solvency II: interest rates rise"),
            Stress("solvency_interest_down", self.rise_at(down), "Solvency II: interest rates fall"),
        ]

    def _shocked_rates(self) -> tuple[Floats, Floats]:
        """The shocks act on the basic rates, and the volatility adjustment is added back."""
        t, shocks = self.portfolio.times, self.shocks
        basic = self.basic.spot(t)
        rise, fall = (
            solvency.relative_shock(t, each, shocks.long_rates) for each in (shocks.rates_up, shocks.rates_down)
        )
        up = solvency.rates_up(basic, rise, solvency.added_shock(t, shocks.adds_up), shocks.least_rise)
        down = solvency.rates_down(basic, fall, solvency.added_shock(t, shocks.adds_down) if shocks.adds_down else None)
        adjustment = self.portfolio.spot_rates - basic
        return up + adjustment, solvency.floored(down, t, shocks.rate_floors) + adjustment

    def figures(self, reserve: float) -> list[Figure]:
        t = self.portfolio.times
        by_year = (self.payments * self.basic.factors(t)).reshape(self.portfolio.years, -1).sum(axis=1)
        margin = solvency.risk_margin(self.life(self.basic.spot(t)), by_year, self.basic, *self.margin_rules)
        return [
            Figure("solvency_best_estimate", reserve, "currency", "Solvency II best estimate of the annuities"),
            Figure("solvency_life_scr", self.life(), "currency", "Capital for longevity, expense and revision risk"),
            Figure("solvency_risk_margin", margin, "currency", "Solvency II risk margin of the annuities"),
        ]

    def notes(self) -> list[str]:
        cost, taper, floor = self.margin_rules
        tapered = f", and weighs the capital of year t by max({taper:g}^t, {floor:g})" if min(taper, floor) < 1 else ""
        return [
            "solvency_best_estimate is the reserve. It is a best estimate only on the risk-free curve, with expenses, "
            "to the end of life and with no margin in the mortality basis.",
            f"The risk margin is on the curve without any volatility adjustment, at a cost of capital of "
            f"{cost * 100:g}%{tapered}. The capital runs off in proportion to the best estimate, a simplification that "
            "tends to understate longevity risk.",
        ]

    def warnings(self) -> Iterator[str]:
        if self.portfolio.year >= NEW_RULES_FROM and not {"rates_up", "rates_down"} <= self.shocks.model_fields_set:
            yield (
                f"The Solvency II interest shocks change in {NEW_RULES_FROM}, and annuity_risks has the earlier ones. "
                "Set rates_up, rates_down, adds_up, adds_down, rate_floors and least_rise under "
                "[annuities.risks.solvency]."
            )
        if self.curve is not None and "basic_rate" in self.curve.columns and self.curve["basic_rate"].has_nulls():
            unknown = self.curve["basic_rate"].is_null().all()
            yield (
                "The Solvency II interest shocks and risk margin need the curve without the volatility adjustment. "
                + ("The input does not tell it, so they use the curve with it. " if unknown else "")
                + ("" if unknown else "Beyond the last liquid point it has been estimated. ")
                + "Give EIOPA's whole workbook, which has both curves."
            )
