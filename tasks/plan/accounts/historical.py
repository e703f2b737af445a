"""The accounts under FAS 87, IAS 19 (1998) and SSAP 24."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import polars as pl

from actuarial.plan.deferral import FAS_87_TRANSITION_YEARS, Deferral, charged, corridor_charge, remaining, unrecognised
from engine.run import Run
from engine.step import Argument, Figure, Outcome, Step
from schemas.plan.accounts import (
    CorridorSettings,
    Fas87Settings,
    PlanDeferrals,
    PlanHistoricalAccounts,
    PlanObligationMovement,
    PlanObligations,
    Ssap24Settings,
)
from schemas.plan.funding import PlanLiabilities, PlanYearEnd
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.plan.accounts.obligations import read_movement
from tasks.plan.last_year import carried_from, follows_on, is_valued

TITLES = {"fas87": "FAS 87", "ias19_1998": "IAS 19 (1998)", "ssap24": "SSAP 24"}


class Books(NamedTuple):
    """What a year leaves unrecognised, and the items of its cost."""

    deferrals: Sequence[Deferral]
    loss: float = 0.0
    cost: dict[str, float] | None = None


@model("plan.accounts.fas87", Fas87Settings)
def fas87_steps(settings: Fas87Settings, run: Run) -> Iterator[Step]:
    return _steps("fas87", fas87, run, {}, lambda: {"movement": PlanObligationMovement})


@model("plan.accounts.ias19_1998", CorridorSettings)
def ias19_1998_steps(settings: CorridorSettings, run: Run) -> Iterator[Step]:
    return _steps("ias19_1998", ias19_1998, run, {}, lambda: {"movement": PlanObligationMovement})


@model("plan.accounts.ssap24", Ssap24Settings)
def ssap24_steps(settings: Ssap24Settings, run: Run) -> Iterator[Step]:
    tables: dict[str, Argument] = {"liabilities": PlanLiabilities}
    return _steps("ssap24", ssap24, run, tables, lambda: {"last_liabilities": run.carried(PlanLiabilities)})


def _steps(
    standard: str,
    function: Callable[..., Outcome],
    run: Run,
    always: dict[str, Argument],
    in_later_years: Callable[[], dict[str, Argument]],
) -> Iterator[Step]:
    if not is_valued(run):
        return
    name, arguments = f"plan.accounts.{standard}", {"obligations": PlanObligations, "year_end": PlanYearEnd, **always}
    if follows_on(run) and (last := carried_from(run, PlanHistoricalAccounts, name)):
        arguments |= {"last": last, "last_deferrals": carried_from(run, PlanDeferrals, name), **in_later_years()}
    yield Step(name, function, gives=[PlanHistoricalAccounts, PlanDeferrals], settings=run.setting(name), **arguments)


def fas87(obligations: pl.DataFrame, year_end: pl.DataFrame, settings: Fas87Settings, **later: pl.DataFrame) -> Outcome:
    """Keeps the accounts under FAS 87: past service is spread over the remaining service."""
    now = _closing(obligations, year_end, next_expected_return=settings.expected_return)
    service = now["remaining_service"]
    if later:
        books = _corridor_year(now, past_service_years=service, at_once=0.0, **later)
    else:
        transition = settings.opening_transition
        if transition is None:
            transition = now["obligation"] - now["assets"] - settings.opening_loss - settings.opening_past_service
        opening = [
            Deferral("transition", now["year"], transition, max(service, FAS_87_TRANSITION_YEARS)),
            Deferral("past_service", now["year"], settings.opening_past_service, service),
        ]
        books = Books(remaining([], opening), settings.opening_loss)
    return _outcome("fas87", {**now, "minimum_liability": max(now["accumulated"] - now["assets"], 0)}, books)


def ias19_1998(
    obligations: pl.DataFrame, year_end: pl.DataFrame, settings: CorridorSettings, **later: pl.DataFrame
) -> Outcome:
    """Keeps the accounts under IAS 19 of 1998: past service is charged as it vests."""
    now = _closing(obligations, year_end, next_expected_return=settings.expected_return)
    if later:
        vested = later["movement"]["vested_past_service_cost"].item()
        return _outcome("ias19_1998", now, _corridor_year(now, now["years_to_vesting"], at_once=vested, **later))
    opening = Deferral("past_service", now["year"], settings.opening_past_service, now["years_to_vesting"])
    return _outcome("ias19_1998", now, Books(remaining([], [opening]), settings.opening_loss))


def ssap24(
    obligations: pl.DataFrame,
    year_end: pl.DataFrame,
    liabilities: pl.DataFrame,
    settings: Ssap24Settings,
    **later: pl.DataFrame,
) -> Outcome:
    """Keeps the accounts under SSAP 24: a method's regular cost, with variations spread over the remaining service."""
    funding = _of_method(liabilities, settings.method, "this year")
    now = _closing(obligations, year_end, obligation=funding["liability"])
    if not later:
        transition = funding["unfunded"] if settings.opening_transition is None else settings.opening_transition
        opening = Deferral("transition", now["year"], transition, now["remaining_service"])
        return _outcome("ssap24", now, Books(remaining([], [opening])))

    before, last = _of_method(later["last_liabilities"], settings.method, "last year"), later["last"].row(0, named=True)
    old = _deferrals(later["last_deferrals"])
    expected_rise = funding["expected_unfunded"] - before["unfunded"]
    variation = funding["unfunded"] - (last["obligation"] - last["assets"] + expected_rise)
    cost = {
        "service_cost": before["normal_cost"],
        "interest": expected_rise + now["contributions"] - before["normal_cost"],
        "loss_charge": charged(old, "variation"),
        "transition_charge": charged(old, "transition"),
    }
    deferrals = remaining(old, [Deferral("variation", now["year"], variation, now["remaining_service"])])
    return _outcome("ssap24", now, Books(deferrals, unrecognised(deferrals, "variation"), cost))


def _corridor_year(
    now: dict[str, Any],
    past_service_years: float,
    at_once: float,
    movement: pl.DataFrame,
    last: pl.DataFrame,
    last_deferrals: pl.DataFrame,
) -> Books:
    """The cost is set from the opening balances. `at_once` is the past service cost that is not deferred."""
    (rises, year), opening, old = read_movement(movement), last.row(0, named=True), _deferrals(last_deferrals)
    rate = opening["next_expected_return"]
    mean_assets = opening["assets"] + year.contributions * (1 - now["contribution_time"]) - year.benefits / 2
    actual_return = now["assets"] - opening["assets"] - year.contributions + year.benefits
    loss_charge = corridor_charge(*last.select("unrecognised_loss", "obligation", "assets", "remaining_service").row(0))
    cost = {
        "service_cost": rises.current_service_cost,
        "interest": rises.interest,
        "expected_return": rate * mean_assets,
        "loss_charge": loss_charge,
        "past_service_charge": charged(old, "past_service") + at_once,
        "transition_charge": charged(old, "transition"),
    }
    loss = opening["unrecognised_loss"] - loss_charge + rises.loss + (cost["expected_return"] - actual_return)
    new = Deferral("past_service", now["year"], rises.past_service_cost - at_once, past_service_years)
    return Books(remaining(old, [new]), loss, cost)


def _closing(obligations: pl.DataFrame, year_end: pl.DataFrame, **more: float) -> dict[str, Any]:
    return {**obligations.row(0, named=True), **year_end.row(0, named=True), **more}


def _deferrals(table: pl.DataFrame) -> list[Deferral]:
    return [Deferral(*row) for row in table.select(Deferral._fields).rows()]


def _of_method(liabilities: pl.DataFrame, method: str, when: str) -> dict[str, Any]:
    if method not in liabilities["method"]:
        message, remedy = f'"{method}" was not calculated {when}.', "Add it to plan.methods, or choose another."
        raise InputError(Problem(message, remedy, setting="plan.accounts.ssap24.method"))
    return liabilities.filter(method=method).row(0, named=True)


def _outcome(standard: str, now: dict[str, Any], books: Books) -> Outcome:
    deferred = {
        "unrecognised_loss": books.loss,
        **{f"unrecognised_{kind}": unrecognised(books.deferrals, kind) for kind in ("past_service", "transition")},
    }
    accrued, title = now["obligation"] - now["assets"] - sum(deferred.values()), TITLES[standard]
    row = {**now, "standard": standard, **deferred, "accrued_cost": accrued}
    figures = [Figure(f"{standard}_accrued_cost", accrued, "currency", f"Pension provision under {title}")]
    if books.cost:
        cost = sum(-amount if item == "expected_return" else amount for item, amount in books.cost.items())
        row |= {**books.cost, "pension_cost": cost}
        figures.append(Figure(f"{standard}_pension_cost", cost, "currency", f"Pension cost under {title}"))
    deferrals = pl.DataFrame([(standard, *each) for each in books.deferrals], PlanDeferrals.types(), orient="row")
    return Outcome(
        {PlanHistoricalAccounts: pl.DataFrame([row], PlanHistoricalAccounts.types()), PlanDeferrals: deferrals},
        figures,
        notes=[]
        if books.cost
        else [f"{title} is first applied on 31 December {now['year']}, so there is no cost yet."],
    )
