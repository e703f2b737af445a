from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from books import chances, random_book
from scipy.stats import chi2
from scratch import TARIFF, Scratch

from actuarial.annuities.movement import FirstYear, after_deaths, chance_of_dying, indexed_once
from actuarial.annuities.valuation import Factors, value
from actuarial.survival import Mortality
from tasks.annuities.leavers import places_among

HEADER = "claim_id,line,sex,birth_date,amount,spouse_sex,spouse_birth_date,spouse_share,start_date,end_date,guaranteed_until,indexation\n"  # noqa: E501
REAL = """
[annuities]
mortality = "tariff"
exact_ages = true
payments_a_year = 12
in_advance = true
last_age = 120
"""
PLAIN = "claim_id,sex,birth_year,amount\n"


def two_years(project, opening, closing, *settings, **tables):
    project.settings(*settings or (TARIFF, REAL, "discount_rate = 0.03"), annuities=opening, **tables).run(2024)
    return project.write("annuities.csv", closing)


def movement(project, line="total"):
    items = dict(project.table("annuity_movement").filter(line=line).select("item", "amount").rows())
    assert sum(items.values()) == pytest.approx(2 * items["closing"], rel=1e-12)
    return items


@pytest.mark.parametrize("seed", range(8))
def test_deaths_that_come_as_expected_give_no_gain(seed):
    """The mean of V, over whether each life dies and whether before the start, is what the opening book expected."""
    book = random_book(seed, 40, "months" if seed % 2 else "whole")
    claims, own, expenses, everyone = book.claims, book.claims.own, book.expenses, np.arange(40)
    times = {name: getattr(own, name) - 1 for name in ("start", "end", "guaranteed_until")}
    older = claims._replace(age=claims.age + 1, own=own._replace(spouse_age=own.spouse_age + 1, **times))
    later = replace(
        book,
        year=book.year + 1,
        curve=book.curve.a_year_on(),
        expenses=expenses._replace(per_claim=expenses.per_claim * (1 + expenses.inflation)),
    )
    q, too_soon = (chance_of_dying(book, t) for t in (np.ones(40), own.start.clip(0, 1)))
    assert q == pytest.approx([1 - chances(book, i)[0](1) for i in everyone])
    spouse_q, mean = np.array([1 - chances(book, i)[1](1) for i in everyone]), 0
    nobody = everyone[:0]
    for chance, *dead in [(1 - q, nobody, nobody), (q - too_soon, everyone, nobody), (too_soon, everyone, everyone)]:
        for spouse_chance, spouses in [(1 - spouse_q, nobody), (spouse_q, everyone)]:
            state = after_deaths(indexed_once(older, book.terms.indexation), *dead, spouses)
            mean += chance * spouse_chance * value(replace(later, claims=state)).reserves
    year = FirstYear.of(book)
    assert mean == pytest.approx(year.expected_closing, rel=1e-9, abs=1e-6)
    assert year.opening + year.interest - year.paid == pytest.approx(mean, rel=1e-9, abs=1e-6)


def test_a_year_without_news_has_only_interest_and_payments(project):
    def register(years):
        return HEADER + (
            f"A,a,male,1960-02-29,{1000 * 1.01**years},female,1962-12-31,0.5,,,2027-03-20,\n"
            f"B,b,female,1970-01-01,{2000 * 1.03**years},,,,2025-07-01,2040-05-15,,0.03\n"
            + "C,,male,2007-06-30,500,,,,,2025-12-31,,\n"
            * (not years)
        )

    rates = "age,qx\n" + "".join(f"{age},{int(age == 100)}\n" for age in range(101))
    costs = "per_claim = [{ from = 2024, value = 50 }, { from = 2025, value = 51 }]\ninflation = 0.02\nshare = 0.01"
    settings = '[mortality.tariff]\nmodel = "table"', REAL, "discount_rate = 0.03\nindexation = 0.01"
    two_years(project, register(0), register(1), *settings, "[annuities.expenses]", costs, mortality_rates=rates)
    assert not project.run(2025).warnings
    for line in ("total", "a", "b", "(none)"):
        news = {item for item, amount in movement(project, line).items() if abs(amount) > 1e-6}
        assert news - {"closing"} == {"opening", "interest", "expected_payments"}
    assert movement(project, "(none)")["expected_payments"] == pytest.approx(-555)
    assert project.table("annuity_deaths").row(0) == ("count", 0, 0, None, None, None)


def test_survivors_come_back_at_their_value_and_deaths_are_counted(project):
    opening = HEADER + (
        "guaranteed,a,male,1950-03-01,1000,female,1955-01-01,0.5,,,2030-06-30,\n"
        "too soon,a,male,1960-03-01,1000,female,1962-01-01,0.6,2025-09-01,,2035-08-31,\n"
        "commuted,a,male,1950-12-31,700,,,,,,,\nunlisted,a,male,1950-12-31,700,,,,,,,\n"
        "moved,a,female,1950-12-31,300,,,,,,,\n"
    )
    closing = HEADER + (
        "rest,a,male,1950-03-01,1000,,,,,2030-06-30,2030-06-30,\nwidow,a,female,1955-01-01,500,,,,2030-07-01,,,\n"
        "early widow,a,female,1962-01-01,600,,,,,,,\nmoved,total,female,1950-12-31,300,,,,,,,\n"
    )
    listed = """\
        claim_id,date,cause
        guaranteed,2025-01-01,death
        too soon,2025-08-31,death
        commuted,2025-06-30,other
        long ago,2020-01-01,death
        moved,2026-01-01,death
        who,2025-12-31,death
    """
    two_years(project, opening, closing, terminations=listed)
    reserves = project.table("annuity_reserves")["reserve"].to_numpy()
    unlisted, unknown = project.run(2025).warnings
    assert "terminations at the year's end: unlisted." in unlisted
    assert "left out of the movement: who." in unknown
    items, moved = movement(project), movement(project, "total (line)")
    assert items["to_survivors"] == pytest.approx(-items["new_claims"], rel=1e-6)  # ages are interpolated
    assert items["other_terminations"] == pytest.approx(-2 * 700 / 300 * moved["closing"])
    assert (moved["corrected_data"], items["corrected_data"]) == pytest.approx((moved["closing"], 0), abs=1e-9)

    ages, until = np.array([74 + 305 / 365, 64 + 305 / 366, 74, 74, 74]), np.array([1, 1, 0.5, 1, 1])
    q = -np.expm1(-5e-5 / 0.095 * np.exp(0.095 * ages) * np.expm1(0.095 * until))
    for (_, *found), w in zip(project.table("annuity_deaths").rows(), (np.ones(5), reserves), strict=True):
        actual, expected, unit = w[:2].sum(), w @ q, w**2 @ q / (w @ q)
        limits = chi2.ppf([0.025, 0.975], 2 * actual / unit + np.array([0, 2])) * unit / 2 / expected
        assert found == pytest.approx([actual, expected, actual / expected, *limits], rel=1e-4)


def test_each_change_of_assumptions_is_what_a_valuation_with_it_gives(project):
    changes = {
        "mortality_basis": ("multiplier", 1.0, 0.9),
        "indexation": ("indexation", 0.0, 0.01),
        "expenses": ("expenses.share", 0.0, 0.02),
        "conventions": ("payments_a_year", 1, 4),
        "discount_rate": ("discount_rate", 0.03, 0.01),
    }

    def settings(made):
        lines = [
            f"{key} = [{{ from = 2024, value = {old} }}, {{ from = 2025, value = {new if place < made else old} }}]"
            for place, (key, old, new) in enumerate(changes.values())
        ]
        return TARIFF, lines[0], '[annuities]\nmortality = "tariff"\nlast_age = 100', *lines[1:]

    register = PLAIN + "A,male,1950,1000\n"
    two_years(project, register + "oldest,female,1924,10\n", register, *settings(5)).run(2025)
    items = movement(project)
    assert "counts as a death" in " ".join(project.table("notes")["note"])
    reserves = []
    for made in (1, 3):
        project.settings(*settings(made), annuities=register).run(2025)
        reserves.append(project.figure("annuity_reserve"))
    assert reserves[1] == pytest.approx(items["closing"] - items["discount_rate"] - items["conventions"])
    assert reserves[0] == pytest.approx(reserves[1] - items["expenses"] - items["indexation"])
    assert items["expenses"] == pytest.approx(reserves[1] * 0.02 / 1.02)
    assert items["mortality_basis"] == pytest.approx(movement(project)["mortality_basis"])


def test_a_claim_cannot_be_both_dead_and_in_the_register(project):
    register = PLAIN + "A,male,1950,1\nB,male,1950,1\n"
    two_years(project, register, register, terminations="claim_id,date,cause\nA,2025-02-01,other\nB,2025-02-01,death\n")
    (problem,) = project.problems(2025)
    assert problem.startswith('terminations.csv, line 3, column "claim_id": the claimant of B died on 2025-02-01')


def test_the_row_that_ended_a_claim_counts_and_an_old_death_is_not_valued_in_silence(project):
    listed = """\
        claim_id,date,cause
        long dead,2023-12-20,death
        filed later,2025-02-01,death
        filed later,2025-03-01,other
        commuted,2025-02-01,other
        commuted,2025-10-01,death
        came back,2020-01-01,other
        came back,2025-10-01,death
    """
    stays = PLAIN + "stays,male,1950,1\n"
    leave = "long dead,male,1950,1\nfiled later,male,1950,2\ncommuted,male,1950,4\ncame back,male,1950,8\n"
    (warning,) = two_years(project, stays + leave, stays, terminations=listed).last.warnings
    assert "still in the register, where they are valued: long dead." in warning
    unit = project.table("annuity_reserves")["reserve"][0]
    assert not project.run(2025).warnings
    assert project.table("annuity_deaths")["actual"].to_list() == pytest.approx([3, 11 * unit])


def test_a_corrected_calculation_is_not_shown_as_a_change_of_basis(project, monkeypatch):
    register, to_frame = "claim_id,sex,birth_date,amount\nA,male,1960-01-01,1000\n", Mortality.to_frame
    settings = TARIFF + "decade_shift = { 1960 = -3 }", REAL, "discount_rate = 0.03"
    with monkeypatch.context() as older:  # which gave this claimant the shift of the decade before
        older.setattr(Mortality, "to_frame", lambda rates: to_frame(replace(rates, by_birth_year=False)))
        stored = two_years(project, register, register, *settings).figure("annuity_reserve")
    (warning,) = project.run(2025).warnings
    items = movement(project)
    assert items["mortality_basis"] == 0
    assert f"{items['conventions']:+,.2f} from its stored reserve" in warning
    afresh = two_years(Scratch(project.folder / "afresh"), register, register, *settings)
    assert items["conventions"] == pytest.approx(afresh.figure("annuity_reserve") - stored)


def test_a_widow_under_her_husbands_id_is_named(project):
    couple = "a,male,1950-01-01,100,female,1955-01-01,0.5,,,,\n"
    closing = "widower,a,male,1950-01-01,100,,,,,,,\nwidow,a,female,1955-01-01,50,,,,,,,\n"
    warnings = two_years(project, f"{HEADER}widow,{couple}widower,{couple}", HEADER + closing).run(2025).warnings
    assert "the claimant of these claims now: widow." in warnings[0]


def test_ids_that_change_form_are_named(project):
    (warning,) = two_years(project, PLAIN + "00412,male,1950,100\n", PLAIN + "412,male,1950,100\n").run(2025).warnings
    assert "00412 is now 412" in warning


def test_a_life_that_only_this_years_table_covers_does_not_stop_the_movement(project):
    def rates(*sexes):
        return pl.DataFrame(
            [(sex, age, 0.1 + 0.9 * (age == 90)) for sex in sexes for age in range(60, 91)],
            ["sex", "age", "qx"],
            orient="row",
        )

    settings, her = ('[mortality.tariff]\nmodel = "table"', REAL, "discount_rate = 0"), PLAIN + "A,female,1950,1\n"
    two_years(project, her, her + "B,male,1950,1\n", *settings, mortality_rates=rates("female"))
    project.write("mortality_rates.csv", rates("female", "male")).run(2025)
    assert movement(project)["new_claims"] == pytest.approx(project.figure("annuity_reserve") / 2)


def test_claims_are_matched_by_their_ids_even_where_hashes_collide(monkeypatch):
    ids, others = pl.Series(["a", "b", "c", "gone"]), pl.Series(["c", "new", "a", "b"])
    assert places_among(ids, others).tolist() == [2, 3, 0, -1]
    monkeypatch.setattr(pl.Series, "hash", lambda texts: texts.str.len_bytes() % 3)
    assert places_among(ids, others).tolist() == [2, 3, 0, -1]


def test_the_year_in_which_the_last_claim_ends_releases_the_reserve_and_a_first_year_needs_claims(project):
    risks = "discount_rate = 0.03\n[annuities.risks]\n[longevity]\nscenarios = 1000"
    two_years(project, PLAIN + "A,male,1940,1000\n", PLAIN, TARIFF, REAL, risks).run(2025)
    items = dict(project.table("annuity_movement")["item", "amount"].rows())
    assert (project.figure("annuity_reserve"), items["closing"]) == (0, 0)
    assert items["mortality"] == pytest.approx(-items["opening"] - items["interest"] - items["expected_payments"])
    assert any("the whole reserve is released" in warning for warning in project.last.warnings)
    assert project.problems(2020) == ["annuities.csv: there are no rows. Fill in the table."]


@pytest.mark.parametrize("by_this_code", [True, False])
def test_a_large_opening_book_is_valued_again_only_if_other_code_valued_it(project, monkeypatch, by_this_code):
    """The other code's reserve was 1% too low."""
    monkeypatch.setattr("tasks.annuities.movement.ALWAYS_VALUED_AGAIN", 0)
    claims, right = PLAIN + "A,male,1940,1000\n", Factors.reserves_of
    with monkeypatch.context() as earlier:
        if not by_this_code:
            earlier.setattr(Factors, "reserves_of", lambda *given: 0.99 * right(*given))
        two_years(project, claims, claims)
    if not by_this_code:
        monkeypatch.setattr("engine.run.running_code", lambda: None)
    warnings, items = project.run(2025).warnings, movement(project)
    assert items["conventions"] == pytest.approx(0 if by_this_code else items["opening"] / 99)
    assert any("values the opening book" in warning for warning in warnings) != by_this_code
