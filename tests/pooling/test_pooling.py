import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actuarial.pooling import pool
from actuarial.pooling.capital_values import old_age_values
from actuarial.pooling.cohort import Probabilities
from actuarial.pooling.scheme import Scheme
from actuarial.survival import AGES

HEADS = ["active", "disabled", "early_retired", "unemployed", "dead"]
OLD_AGE = {"benefits": ["old_age"]}
rates = st.floats(-0.01, 0.08)


@settings(max_examples=15)
@given(st.integers(0, 99), st.integers(45, 70), st.tuples(*[rates] * 5), st.booleans())
def test_every_group_of_entrants_leaves_the_pool_at_zero(seed, w, economy, half):
    chances = Probabilities(*np.random.default_rng(seed).uniform(0, 0.08, (8, 2, len(AGES))))
    terms, scheme = pool.Terms(*economy, 1.01, half), Scheme(chances, 40, w, pool.Loadings(1.012, 1.025))
    old_age = old_age_values(chances.active_death, w, terms.funding_rate)
    money = scheme.money(scheme.cohort(terms.wage_growth, terms.inflation), old_age, terms)
    balances = pool.balances(pool.gains(money, pool.balancing_markups(money, scheme.entry_ages, terms), terms), terms)
    assert np.abs(balances[..., -1]).max() <= 1e-9 * np.abs(balances).max() + 1e-9


def test_heads_are_conserved_and_the_path_adds_up_to_its_balance(study):
    paths = study.table("pooling_paths")
    assert paths.select(pl.sum_horizontal(HEADS)).to_series().to_numpy() == pytest.approx(1, abs=1e-12)
    for path in paths.partition_by("benefits", "sex", "retirement_age"):
        gain = 1.06**0.5 * (path["pool_contribution"] - path["pool_cost"]) + path["pool_interest"]
        rolled = 1.06 * path["pool_balance"].shift(fill_value=0) + gain
        assert rolled.to_numpy() == pytest.approx(path["pool_balance"].to_numpy(), abs=1e-9)
        assert path["pool_balance"][-1] == pytest.approx(0, abs=1e-9)


def test_without_indexation_or_surplus_interest_nothing_is_pooled(pooling):
    pooling.priced(**OLD_AGE, technical_rate=0.05, wage_growth=0.0, inflation=0.0, retirement_ages=[60, 68])
    for table in ("pooling_coefficients", "pooling_immediate", "pooling_tariff_rates"):
        assert pooling.table(table)["coefficient"].to_numpy() == pytest.approx(0, abs=1e-12)


def test_a_pension_that_starts_at_once_pays_for_its_own_indexation(pooling):
    pooling.priced(**OLD_AGE, tables={}, technical_rate=0.05)
    q = pooling.table("projected_mortality").filter(sex="male", year=2013)["qx"]
    for row in pooling.table("pooling_immediate").filter(sex="male").iter_rows(named=True):
        cost, alive, pension = 0, 1, 1
        for k, dying in enumerate(q[row["age"] :]):
            cost += alive * (pension - 1) / 1.05**k
            alive, pension = alive * (1 - dying), pension * (1.0275 if row["age"] + k + 1 < 65 else 1.023)
        assert row["pooled_amount"] == pytest.approx(cost)
        assert row["coefficient"] == pytest.approx(cost / (cost + row["net_premium"]))


def test_a_sensitivity_is_what_a_run_at_that_rate_gives(study, pooling):
    shifted = study.table("pooling_sensitivities").filter(assumption="funding_rate", shift=-0.01, retirement_age=65)
    shifted = shifted.filter(benefits="disability")
    direct = pooling.priced(funding_rate=0.04, benefits=["disability"]).coefficients(retirement_age=65)
    assert shifted["coefficient"].to_numpy() == pytest.approx(direct)


def test_your_own_disability_tariff_replaces_the_derived_one(study, pooling):
    own = study.table("pooling_capital_values").filter(benefits="disability", retirement_age=65).drop("benefits")
    where = {"benefits": "disability", "retirement_age": 65}

    def project(tariff):
        tables = {"experience": pooling.made_up_experience, "disability_tariff": tariff}
        return pooling.given(benefits=["disability"], tables=tables)

    project(own).run(2012)
    assert pooling.coefficients(**where) == pytest.approx(study.coefficients(**where))
    project(own.with_columns(pl.col("risk_premium") * 2)).run(2012)
    assert (pooling.coefficients(**where, age=40) < study.coefficients(**where, age=40)).all()
    (problem,) = project(own.filter(pl.col("age") != 30)).problems(2012)
    assert problem.startswith("disability_tariff.csv: these ages are missing for the retirement age 65: female 30;")


def income(project, table, heads):
    prices = project.table("pooling_coefficients").select(pl.exclude("coefficient")).join(heads, ["sex", "age"])
    rates = project.table(table)
    rows = prices.join(rates, [name for name in ("benefits", "sex", "retirement_age", "age") if name in rates.columns])
    pooled = pl.col("heads") * pl.col("net_premium") * pl.col("coefficient") / (1 - pl.col("coefficient"))
    return rows.group_by("benefits", "retirement_age").agg(pooled.sum()).sort(pl.all())["heads"].to_numpy()


def test_the_line_is_neutral_over_the_active_exposure(study):
    active = study.table("transition_intensities").filter(from_state="active", to_state="dead")
    heads = active.select("sex", "age", heads="exposure")
    assert income(study, "pooling_tariff_rates", heads) == pytest.approx(income(study, "pooling_coefficients", heads))
    first, last = (study.coefficients(benefits="waiver", retirement_age=65, age=age) for age in (20, 64))
    assert study.table("pooling_tariff").filter(benefits="waiver")["age_slope"][0] == pytest.approx(
        (last - first).mean() / 45
    )


def test_the_line_is_neutral_over_the_active_members_with_a_given_slope(pooling):
    members = """\
        member_id,sex,birth_date,status,count
        A,male,1982-03-01,active,3
        B,female,1957-11-30,active,10
        C,female,1962-01-01,deferred,50
        """
    pooling.priced("tariff.slopes = { old_age = -0.0068 }", **OLD_AGE, tables={"members": members})
    heads = pl.DataFrame({"sex": ["male", "female"], "age": [30, 55], "heads": [3, 10]})
    theoretical = income(pooling, "pooling_coefficients", heads)
    assert income(pooling, "pooling_tariff_rates", heads) == pytest.approx(theoretical)
    assert pooling.table("pooling_tariff").select("age_slope", "tariff_income").row(0) == pytest.approx(
        (-0.0068, *theoretical)
    )
    pooling.edit("vastuu.toml", "-0.0068", "0.09")
    assert "takes the line" in pooling.problems(2012)[0]
    pooling.edit("members.csv", "active", "retired")
    pooling.edit("vastuu.toml", "0.09 ", "-0.01 ")
    assert "None of the active members is aged 20-64" in pooling.run(2012).warnings[0]


def test_the_cohort_meets_the_rates_of_one_generation(pooling):
    for setting, shift in (({}, -4), ({"birth_year": 1960}, 0)):
        pooling.given(**OLD_AGE, tables={}, **setting)
        pooling.edit("vastuu.toml", "b = 0.095", "b = 0.095\ndecade_shift = { 1990 = -4 }").run(2012)
        rows = pooling.table("pooling_probabilities").filter(sex="male")
        force = 5e-5 / 0.095 * np.exp(0.095 * (rows["age"].to_numpy() - 2 + shift)) * np.expm1(0.095)
        assert rows["active_death"].to_numpy() == pytest.approx(1 - np.exp(-force))


def test_ages_that_the_experience_lacks_are_named(pooling):
    experience = pooling.made_up_experience
    (problem,) = pooling.given(tables={"experience": experience.filter(pl.col("age") >= 23)}).problems(2012)
    assert "lacks the active at these ages, which the pooled benefits need: female 20-22; male 20-22" in problem

    thin = experience.filter((pl.col("age") >= 23) | (pl.col("state") == "active")).drop("to_unemployed")
    pooling.priced(tables={"experience": thin}, benefits=["unemployment"], disabled_multiplier=3.0)
    disabled, unemployed = pooling.last.warnings
    assert "lacks the disabled" in disabled and "female 21-22" in disabled and '"to_unemployed"' in unemployed
    row = pooling.table("pooling_probabilities").filter(sex="male", age=21).row(0, named=True)
    assert (row["disabled_death"], row["recovery"]) == pytest.approx((3 * row["basis_death"], 0))
    assert "Add an [intensities] section" in pooling.given(tables={}).problems(2012)[0]


def test_rates_at_which_no_coefficient_balances_the_pool_are_refused(pooling):
    pooling.given(**OLD_AGE, funding_rate=0.0, technical_rate=0.2, market_rate=0.0)
    assert 'no coefficient below 1 balances the pool for the benefits "old_age"' in pooling.problems(2012)[0]
    pooling.priced(**OLD_AGE, market_rate=0.0, shifts=[0.15])
    assert "no coefficient below 1 balances the pool with: technical_rate +0.15" in pooling.last.warnings[0]
    assert pooling.table("pooling_sensitivities").filter(assumption="technical_rate", age=20)["change"].is_null().all()


def test_the_old_age_figures_do_not_rest_on_the_disability_settings(study, vastuu):
    def lineage(figure):
        return vastuu("explain", figure, "--year", 2012, "--project", study.folder, "--format", "json").out

    for setting in ("pooling.loadings.risk_premium", "pooling.disabled_multiplier"):
        assert setting in lineage("pooling_share_disability")
        assert setting not in lineage("pooling_share_old_age")
