"""What is valued as it was given, but may not be what was meant."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from actuarial.arrays import Floats, Ints
from actuarial.plan.columns import ratio
from actuarial.plan.valuation import Valuation
from engine.step import Caution
from engine.wording import some
from schemas.members import Members
from tasks.identifiers import changed_ids, changed_ids_warning
from tasks.plan.census import Valued

SHORT_SERVICE = 5
FROM_HIRE = ("entry_age_normal", "frozen_initial_liability")


def doubtful_values(now: Valued) -> Iterator[str]:
    ids, valuation = now.rows["member_id"], now.valuation
    census, basis = valuation.census, valuation.basis
    for group, terms in basis.terms.items():
        has_lump_sum = terms.exits.lump_salaries or terms.exits.lump_salaries_a_year
        if basis.demography.rates[group].exits.any() and terms.vesting_years is None and not has_lump_sum:
            yield (
                "Members who leave before retirement are valued as keeping nothing. If they keep their accrued "
                "benefit, set plan.vesting_years."
            )
            break
    if len(outlived := ids.filter(~census.active & (census.pension > 0) & (valuation.benefit_value == 0))):
        yield (
            f"These members outlive the mortality basis, and have no value: {some(outlived)}. Check their birth "
            "dates, or use a basis that runs to a higher age."
        )
    short = census.active & ~census.term(basis, "by_service") & (_whole_service(valuation) < SHORT_SERVICE)
    if at_stake := valuation.benefit_value.sum(where=short):
        on_salary = census.term(basis, "on_salary")[short].any()
        whole, yearly = ("target_share", "accrual_rate") if on_salary else ("flat_amount", "flat_accrual")
        yield Caution(
            f"{whole} promises the whole benefit however short the service. Benefits worth {at_stake:,.0f} go to "
            f"members whose whole service will be under {SHORT_SERVICE} years: {some(ids.filter(short))}. If a full "
            f"benefit takes a full career, use {yearly} with max_service_years.",
            at_stake,
        )


def nothing_accrued(now: Valued) -> Iterator[str]:
    census, basis = now.valuation.census, now.valuation.basis
    if (zero := census.active & (census.accrued_pension == 0) & (census.membership > 1)).any():
        by_formula = replace(census, accrued_pension=np.full(len(zero), np.nan)).among(zero)
        if at_stake := Valuation(by_formula, basis).obligation.sum() - now.valuation.obligation.sum(where=zero):
            yield Caution(
                "These members have an accrued_pension of 0 after more than a year in the plan, so their past service "
                f"earns no pension: {some(now.rows['member_id'].filter(zero))}. On today's salaries it would be worth "
                f"{at_stake:,.0f}. Give the pension earned or, under final salary, empty the cell.",
                at_stake,
            )


def changed_groups(last: Valued, now: Valued, last_row: Ints) -> Iterator[str]:
    """Of active members, between two groups that are there in both years."""
    census, groups = now.valuation.census, now.valuation.census.groups
    place_now = np.array([groups.index(name) if name in groups else -1 for name in last.valuation.census.groups])
    was = np.append(place_now[last.valuation.census.group], -1)[last_row]
    if (moved := census.active & (was >= 0) & (was != census.group) & np.isin(census.group, place_now)).any():
        before = Valuation(replace(census, group=was).among(moved), now.valuation.basis)
        rise = now.valuation.obligation.sum(where=moved) - before.obligation.sum()
        yield Caution(
            f"These members are in another group than last year: {some(now.rows['member_id'].filter(moved))}. That "
            f"changes their benefits for past service by about {rise:+,.0f}, which counts as experience. If the plan "
            "was amended, put them in a group with a new name, and it counts as a past service cost.",
            rise,
        )


def unused_groups(now: Valued, register: pl.DataFrame) -> Iterator[str]:
    if len(now.valuation.basis.terms) == 1 and "group" in register.columns and register["group"].n_unique() > 1:
        yield (
            'The members\' column "group" is not used: all have the same terms. Add [plan.groups] if they differ, or '
            "list the column under ignore."
        )
    if empty := sorted(set(now.valuation.census.groups[1:]) - set(now.rows["group"].unique())):
        yield f'No member is in these groups: {some(empty)}. Check the members\' column "group", or remove the groups.'


def unused_targets(now: Valued) -> Iterator[str]:
    """For a project without a fund, whose columns these are."""
    if not (unused := [name for name in ("target_pension", "funded_pension") if now.rows[name].is_not_null().any()]):
        return
    census, basis, target = now.valuation.census, now.valuation.basis, now.rows["target_pension"].to_numpy()
    years = np.fmin(_whole_service(now.valuation), census.term(basis, "max_service_years").astype(np.float64))
    planned = census.term(basis, "amount") * years ** census.term(basis, "by_service")
    planned *= census.salary ** census.term(basis, "on_salary")
    at_stake = (now.valuation.obligation * (ratio(target, planned) - 1)).sum(where=census.active & ~np.isnan(target))
    change = f" On those targets the benefits for past service would change by {at_stake:+,.0f}." * bool(at_stake)
    yield Caution(
        f"Nothing uses the members' {' and '.join(unused)}: only [fund] does, and the plan values its own formula."
        f"{change} Make the formula give the pensions that are promised, or list the columns under ignore.",
        at_stake or None,
    )


def renamed_members(last: Valued, register: pl.DataFrame) -> Iterator[str]:
    pairs = changed_ids(last.rows, Members.filled(register), "member_id", ["sex", "birth_date", "hire_date"])
    if len(pairs):
        at_stake = last.valuation.obligation.sum(where=last.rows["member_id"].is_in(pairs["was"].implode()).to_numpy())
        consequence = (
            "They count as gone and as new, so their balances start again and the year's gains and service cost are "
            f"wrong. Their benefits for past service were worth {at_stake:,.0f}."
        )
        yield Caution(changed_ids_warning(pairs, "member_id", consequence), at_stake)


def emptied_register(last: Valued, register: pl.DataFrame) -> Iterator[str]:
    if register.is_empty() and not last.rows.is_empty():
        at_stake = last.valuation.obligation.sum()
        yield Caution(
            f"The register of members has no rows, so benefits worth {at_stake:,.0f} a year ago are released. If the "
            "export failed, replace the file. If all have gone, list them with the status left or dead.",
            at_stake,
        )


def unpaid_contributions(last: Valued, year_end: pl.DataFrame) -> Iterator[str]:
    if year_end["member_contributions"].item() is None and (expected := last.valuation.member_contributions):
        yield Caution(
            f"Members were expected to pay {expected:,.0f}, but plan_finances has no member_contributions for "
            f"{year_end['year'].item()}, so they count as a return on the assets. Give them, or 0.",
            expected,
        )


def hired_before_the_table(now: Valued, methods: Collection[str], entry_age: int | None) -> Iterator[str]:
    if not (affected := [method for method in FROM_HIRE if method in methods]):
        return
    census, mortality = now.valuation.census, now.valuation.basis.demography.lives.in_service.mortality
    hired = census.age - census.service if entry_age is None else entry_age
    if (early := now.valuation.working & ~mortality.covers(census.sex, hired)).any():
        yield (
            f"The mortality basis {mortality.coverage}, and these members entered younger: "
            f"{some(now.rows['member_id'].filter(early))}. Their cost under {' and '.join(affected)} assumes no deaths "
            "before the table starts. Give the basis other_ages, or leave those methods out."
        )


def _whole_service(valuation: Valuation) -> Floats:
    census = valuation.census
    return census.service + np.maximum(census.normal_age(valuation.basis) - census.age, 0)
