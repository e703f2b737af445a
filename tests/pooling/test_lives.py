"""Whose rates the cohort meets: one sex, pensioners' own mortality, and ages with few lives."""

import numpy as np
import polars as pl
import pytest

from actuarial.pooling.cohort import Benefits
from actuarial.pooling.pool import Terms
from actuarial.survival import AGES, Mortality
from schemas.problems import InputError
from tasks.pooling.coefficients import pooled_contribution, pooled_immediate
from tasks.pooling.lives import Lives, Scope

TERMS = Terms(0.05, 0.06, 0.035, 0.02, None, 1.01, False)


def basis(shift=0, ages=AGES, sexes=("female", "male")):
    """It closes at the last of the ages."""
    q = 1 - np.exp(-5e-5 / 0.095 * np.exp(0.095 * (AGES + np.array([[-9], [-2]]) + shift)) * np.expm1(0.095))
    rows = Mortality(np.where(ages[-1] > AGES, q, 1)[:, None], 2020).to_frame()
    return rows.filter(pl.col("age").is_in(ages), pl.col("sex").is_in(sexes))


def experience(*rows):
    names = ["age", "from_state", "to_state", "exposure", "probability"]
    return pl.DataFrame(rows, names, orient="row").with_columns(sex=pl.lit("male"))


def lives(mortality=None, pensioners=None, intensities=None, first_age=55, retirement_ages=(65,), least=5):
    return {
        "mortality": basis() if mortality is None else mortality,
        "pensioner_mortality": pensioners,
        "intensities": intensities,
        "scope": Scope(None, None, first_age, list(retirement_ages), least),
        "widest": "old_age",
        "year": 2020,
    }


def old_age(**given):
    outcome = pooled_contribution("old_age", TERMS, 1, None, None, **lives(**given))
    return next(iter(outcome.tables.values())), outcome.warnings


def test_a_scheme_of_men_only_has_the_mens_coefficients_of_a_scheme_of_both(study, pooling):
    men = pooling.made_up_experience.filter(sex="male")
    members = "member_id,sex,birth_date\nA,male,1982-03-01\nB,female,1970-01-01\n"
    pooling.priced(tables={"experience": men, "members": members}, benefits=["old_age", "disability"], shifts=[0.01])
    for benefits in ("old_age", "disability"):
        own = study.coefficients(benefits=benefits, sex="male", retirement_age=65)
        assert pooling.coefficients(benefits=benefits) == pytest.approx(own)
    line = pooling.table("pooling_tariff_rates").filter(benefits="disability")["coefficient"]
    assert (line[10], line[1] - line[0]) == pytest.approx((own[10], (own[-1] - own[0]) / 45))
    assert any("leaves out 1 active members" in warning for warning in pooling.last.warnings)


def test_a_table_of_one_sex_from_50_serves_entrants_from_50_and_is_refused_for_younger_ones():
    table = basis(ages=AGES[50:], sexes=["male"])
    expected = old_age()[0].filter(sex="male")["coefficient"]
    assert old_age(mortality=table)[0]["coefficient"].to_list() == pytest.approx(expected.to_list())
    with pytest.raises(InputError, match="men from age 50, and male rates are needed from 20"):
        old_age(mortality=table, first_age=20)


def test_a_pension_cannot_start_past_the_end_of_the_table():
    with pytest.raises(InputError, match=r"nobody on this basis lives.*female 91-95"):
        pooled_immediate([55, 95], TERMS, **lives(basis(ages=AGES[:91])))


def test_pensioners_die_by_their_own_basis_from_each_retirement_age_and_are_priced_on_the_tariff():
    own, given = (
        basis(-4, AGES[60:]),
        {"retirement_ages": (60, 65), "intensities": experience((70, "active", "dead", 1e4, 0.5))},
    )
    used, _ = Lives(**lives(pensioners=own, **given)).probabilities(Benefits.waiver, 2)
    working, retired = (each.filter(sex="male")["qx"].to_numpy() for each in (basis(), basis(-4)))
    for w in (60, 65):
        active, disabled = used.deaths(w)[1, :80, :2].T
        expected = np.append(working[:w], retired[w:80])
        assert disabled == pytest.approx(2 * expected)
        assert active == pytest.approx(np.where(AGES[:80] == 70, 0.5, expected))
    (longer, _), (usual, _) = old_age(pensioners=own), old_age()
    assert longer["net_premium"].equals(usual["net_premium"]) and (longer["coefficient"] > usual["coefficient"]).all()


def test_an_old_age_with_few_lives_gives_way_to_the_basis_with_a_warning_of_its_effect():
    few = experience((66, "active", "dead", 2.0, 0.5))
    (kept, warnings), (taken, _) = old_age(intensities=few), old_age(intensities=few, least=0)
    assert kept.equals(old_age()[0])
    effect = (kept["coefficient"] - taken["coefficient"]).abs().max()
    assert effect > 0.1
    assert f"active male 66. Its own deaths would move a coefficient by up to {effect:.2g}." in warnings[-1]
    at_once = (pooled_immediate([55, 95], TERMS, **lives(intensities=rows)).tables for rows in (few, None))
    assert pl.DataFrame.equals(*(next(iter(tables.values())) for tables in at_once))


def test_the_rule_starts_a_year_below_the_lowest_retirement_age_and_keeps_the_exits_within_one():
    rows = [(age, "active", state, 1.0, p) for age in (58, 59) for state, p in (("dead", 0.0), ("disabled", 1.0))]
    used, left_out = Lives(**lives(intensities=experience(*rows), retirement_ages=(60, 65))).probabilities(
        Benefits.waiver, 1
    )
    assert np.argwhere(left_out["active"]).tolist() == [[1, 59]]
    assert used.active_death[1, 58] == 0 < used.active_death[1, 59]
    assert used.moves(65)[1, 59, 0].sum() + used.active_death[1, 59] == pytest.approx(1)
