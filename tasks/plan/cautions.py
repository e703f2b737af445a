"""What is valued as it was given, but may not be what was meant."""

from collections.abc import Collection, Iterator

import numpy as np

from actuarial.plan.lives import ratio
from engine.step import Caution
from engine.wording import some
from schemas.members import Members
from tasks.identifiers import changed_ids, changed_ids_warning
from tasks.plan.basis import mortality_of
from tasks.plan.census import BothYears, Tables, Valued

SHORT_SERVICE = 5
FROM_HIRE = ("entry_age_normal", "frozen_initial_liability")


def doubtful_values(now: Valued) -> Iterator[str]:
    ids, valuation = now.rows["member_id"], now.valuation
    census, benefit = valuation.census, valuation.basis.benefit
    if valuation.basis.demography.exits.any() and benefit.vesting_years is None:
        yield (
            "Members who leave before retirement are valued as keeping nothing. If they keep their accrued benefit, "
            "set plan.vesting_years."
        )
    if len(outlived := ids.filter(valuation.pensions.outlived[census.cells.of_member])):
        yield f"These members are older than the mortality basis allows, and have no value: {some(outlived)}."
    short = census.active & (census.service + valuation.years_to_start < SHORT_SERVICE) & (not benefit.by_service)
    if at_stake := valuation.benefit_value.sum(where=short):
        whole, yearly = ("target_share", "accrual_rate") if benefit.on_salary else ("flat_amount", "flat_accrual")
        yield Caution(
            f"{whole} promises the whole benefit however short the service. Benefits worth {at_stake:,.0f} go to "
            f"members whose whole service will be under {SHORT_SERVICE} years: {some(ids.filter(short))}. If a full "
            f"benefit takes a full career, use {yearly} with max_service_years.",
            at_stake,
        )


def unused_targets(now: Valued) -> Iterator[str]:
    """For a project without a fund, whose columns these are."""
    if unused := [name for name in ("target_pension", "funded_pension") if now.rows[name].is_not_null().any()]:
        census, benefit = now.valuation.census, now.valuation.basis.benefit
        years = benefit.counted(census.service + now.valuation.years_to_start) if benefit.by_service else 1.0
        planned = benefit.amount * years * (census.salary if benefit.on_salary else np.ones(len(census.age)))
        target = now.rows["target_pension"].to_numpy()
        at_stake = (now.valuation.obligation * (ratio(target, planned) - 1)).sum(
            where=census.active & ~np.isnan(target)
        )
        change = f" On those targets the benefits for past service would change by {at_stake:+,.0f}." * bool(at_stake)
        yield Caution(
            f"Nothing uses the members' {' and '.join(unused)}: only [fund] does, and the plan values its own formula."
            f"{change} Make the formula give the pensions that are promised, or list the columns under ignore.",
            at_stake or None,
        )


def renamed_members(last: Valued, now: Valued, tables: BothYears) -> Iterator[str]:
    pairs = changed_ids(last.rows, Members.filled(tables["register"]), "member_id", ["sex", "birth_date", "hire_date"])
    if len(pairs):
        at_stake = last.valuation.obligation.sum(where=last.rows["member_id"].is_in(pairs["was"].implode()).to_numpy())
        consequence = (
            "They count as gone and as new, so their balances start again and the year's gains and service cost are "
            f"wrong. Their benefits for past service were worth {at_stake:,.0f}."
        )
        yield Caution(changed_ids_warning(pairs, "member_id", consequence), at_stake)


def hired_before_the_table(
    now: Valued, methods: Collection[str], entry_age: int | None, tables: Tables
) -> Iterator[str]:
    census, mortality = now.valuation.census, mortality_of(tables["service"])
    hired = census.age - census.service if entry_age is None else entry_age
    early = now.valuation.working & ~mortality.covers(census.sex, hired)
    if (affected := [method for method in FROM_HIRE if method in methods]) and early.any():
        yield (
            f"The mortality basis {mortality.coverage}, and these members entered younger: "
            f"{some(now.rows['member_id'].filter(early))}. Their cost under {' and '.join(affected)} assumes no deaths "
            "before the table starts. Give the basis other_ages, or leave those methods out."
        )
