"""The accounts under FAS 87, IAS 19 (1998) and SSAP 24."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict, Unpack

import polars as pl

from actuarial.plan.deferral import (
    FAS_87_SMOOTHING_YEARS,
    FAS_87_TRANSITION_YEARS,
    Deferral,
    charged,
    corridor_charge,
    remaining,
    unrecognised,
)
from engine.run import Run
from engine.step import Figure, Outcome, Step, rows
from schemas.assets.settings import AssetSettings
from schemas.plan.accounts import PlanObligations, PlanProjectedMovement
from schemas.plan.funding import PlanLiabilities, PlanYearEnd
from schemas.plan.older_standards import (
    STANDARDS,
    CorridorSettings,
    Fas87Settings,
    PlanDeferrals,
    PlanHistoricalAccounts,
    Ssap24Settings,
)
from schemas.problems import InputError, Problem
from tasks.catalogue import model
from tasks.plan.accounts.movement import read_movement
from tasks.plan.asset_value import asset_values_for, value_of_assets
from tasks.plan.last_year import carried, follows_on, is_valued

GIVES = (PlanHistoricalAccounts, PlanDeferrals)


class Books(NamedTuple):
    """What a year leaves unrecognised, and the items of its cost."""

    deferrals: Sequence[Deferral]
    loss: float = 0.0
    cost: dict[str, float] | None = None


class Arguments(TypedDict):
    """What every standard's step takes. Last year's tables are None in the first year that it is applied."""

    obligations: pl.DataFrame
    year_end: pl.DataFrame
    last: pl.DataFrame | None
    last_deferrals: pl.DataFrame | None


@model("plan.accounts.fas87", Fas87Settings)
def fas87_steps(settings: Fas87Settings, run: Run) -> Iterator[Step]:
    if not is_valued(run):
        return
    name, method = "plan.accounts.fas87", None if settings.asset_value == "market" else settings.asset_value
    values, given = asset_values_for(run, method, f"{name}.asset_value"), _arguments(name, run)
    if method and (years := run.section(AssetSettings).smoothing_years) > FAS_87_SMOOTHING_YEARS:
        message = (
            f"FAS 87 allows at most {FAS_87_SMOOTHING_YEARS} years of smoothing, and assets.smoothing_years is {years}."
        )
        raise InputError(Problem(message, "Lower that, or remove this setting.", setting=f"{name}.asset_value"))
    yield Step(
        name, fas87, GIVES, settings=run.assumed(Fas87Settings), asset_values=values, movement=_movement(given), **given
    )


@model("plan.accounts.ias19_1998", CorridorSettings)
def ias19_1998_steps(settings: CorridorSettings, run: Run) -> Iterator[Step]:
    if is_valued(run):
        given = _arguments(name := "plan.accounts.ias19_1998", run)
        yield Step(name, ias19_1998, GIVES, settings=run.assumed(CorridorSettings), movement=_movement(given), **given)


@model("plan.accounts.ssap24", Ssap24Settings)
def ssap24_steps(settings: Ssap24Settings, run: Run) -> Iterator[Step]:
    if is_valued(run):
        given = _arguments(name := "plan.accounts.ssap24", run)
        yield Step(
            name,
            ssap24,
            GIVES,
            settings=run.assumed(Ssap24Settings),
            liabilities=rows(PlanLiabilities),
            last_liabilities=None if given["last"] is None else carried(run, PlanLiabilities),
            **given,
        )


def _arguments(step: str, run: Run) -> Arguments:
    last, deferrals = (run.carried(table, step) if follows_on(run) else None for table in GIVES)
    return Arguments(obligations=rows(PlanObligations), year_end=rows(PlanYearEnd), last=last, last_deferrals=deferrals)


def _movement(given: Arguments) -> pl.DataFrame | None:
    return None if given["last"] is None else rows(PlanProjectedMovement)


def fas87(
    settings: Fas87Settings,
    asset_values: pl.DataFrame | None,
    movement: pl.DataFrame | None,
    **given: Unpack[Arguments],
) -> Outcome:
    """Keeps the accounts under FAS 87: past service is spread over the remaining service."""
    related, warnings = value_of_assets(settings.asset_value, asset_values, given["year_end"])
    now = _closing(given, next_expected_return=settings.expected_return, market_related_value=related)
    service = now["remaining_service"]
    if movement is not None:
        books = _corridor_year(now, movement, given, past_service_years=service, at_once=0.0)
    else:
        transition = settings.opening_transition
        if transition is None:
            transition = now["obligation"] - now["assets"] - settings.opening_loss - settings.opening_past_service
        opening = [
            Deferral("transition", now["year"], transition, max(service, FAS_87_TRANSITION_YEARS)),
            Deferral("past_service", now["year"], settings.opening_past_service, service),
        ]
        books = Books(remaining([], opening), settings.opening_loss)
    now["minimum_liability"] = max(now["accumulated"] - now["assets"], 0)
    return replace(_outcome("fas87", now, books), warnings=warnings)


def ias19_1998(settings: CorridorSettings, movement: pl.DataFrame | None, **given: Unpack[Arguments]) -> Outcome:
    """Keeps the accounts under IAS 19 of 1998: past service is charged as it vests."""
    now = _closing(given, next_expected_return=settings.expected_return)
    if movement is not None:
        vested = movement["vested_past_service_cost"].item()
        return _outcome(
            "ias19_1998", now, _corridor_year(now, movement, given, now["years_to_vesting"], at_once=vested)
        )
    opening = Deferral("past_service", now["year"], settings.opening_past_service, now["years_to_vesting"])
    return _outcome("ias19_1998", now, Books(remaining([], [opening]), settings.opening_loss))


def ssap24(
    settings: Ssap24Settings,
    liabilities: pl.DataFrame,
    last_liabilities: pl.DataFrame | None,
    **given: Unpack[Arguments],
) -> Outcome:
    """Keeps the accounts under SSAP 24: a method's regular cost, with variations spread over the remaining service."""
    funding = _of_method(liabilities, settings.method, "this year")
    now = _closing(given, obligation=funding["liability"], assets=funding["assets"])
    if last_liabilities is None:
        transition = funding["unfunded"] if settings.opening_transition is None else settings.opening_transition
        opening = Deferral("transition", now["year"], transition, now["remaining_service"])
        return _outcome("ssap24", now, Books(remaining([], [opening])))

    before, (last, old) = _of_method(last_liabilities, settings.method, "last year"), _opening(given)
    expected_rise = funding["expected_unfunded"] - before["unfunded"]
    variation = funding["unfunded"] - (last["obligation"] - last["assets"] + expected_rise)
    by_members = now["member_contributions"] or 0.0
    cost = {
        "service_cost": before["normal_cost"] - by_members,
        "interest": expected_rise + now["contributions"] + by_members - before["normal_cost"],
        "loss_charge": charged(old, "variation"),
        "transition_charge": charged(old, "transition"),
    }
    deferrals = remaining(old, [Deferral("variation", now["year"], variation, now["remaining_service"])])
    return _outcome("ssap24", now, Books(deferrals, unrecognised(deferrals, "variation"), cost))


def _corridor_year(
    now: dict[str, Any], movement: pl.DataFrame, given: Arguments, past_service_years: float, at_once: float
) -> Books:
    """The cost is set from the opening balances. `at_once` is the past service cost that is not deferred."""
    (rises, year), (opening, old) = read_movement(movement), _opening(given)
    rate, related = opening["next_expected_return"], opening["market_related_value"]
    paid_in = year.contributions + year.member_contributions
    mean_assets = related + paid_in * (1 - now["contribution_time"]) - year.benefits / 2
    actual_return = now["assets"] - opening["assets"] - paid_in + year.benefits + year.settlements
    let_through = opening["unrecognised_loss"] - (related - opening["assets"])
    loss_charge = corridor_charge(let_through, opening["obligation"], related, opening["remaining_service"])
    cost = {
        "service_cost": rises.current_service_cost,
        "interest": rises.interest,
        "expected_return": rate * mean_assets,
        "loss_charge": loss_charge,
        "past_service_charge": charged(old, "past_service") + at_once,
        "transition_charge": charged(old, "transition"),
        "settlement_charge": rises.curtailment + rises.settlement,
    }
    loss = opening["unrecognised_loss"] - loss_charge + rises.loss + (cost["expected_return"] - actual_return)
    new = Deferral("past_service", now["year"], rises.past_service_cost - at_once, past_service_years)
    return Books(remaining(old, [new]), loss, cost)


def _closing(given: Arguments, **more: float) -> dict[str, Any]:
    obligations = given["obligations"].with_columns(obligation="projected")
    return {**obligations.row(0, named=True), **given["year_end"].row(0, named=True), **more}


def _opening(given: Arguments) -> tuple[dict[str, Any], list[Deferral]]:
    """Last year's balances, and what it left unrecognised."""
    last, deferrals = given["last"], given["last_deferrals"]
    assert last is not None
    assert deferrals is not None
    last = PlanHistoricalAccounts.complete(last).with_columns(pl.coalesce("market_related_value", "assets"))
    return last.row(0, named=True), [Deferral(*row) for row in deferrals.select(Deferral._fields).rows()]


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
    accrued, title = now["obligation"] - now["assets"] - sum(deferred.values()), STANDARDS[standard]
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
