"""The bases that are given, as a law or a table."""

import re
from itertools import product
from math import prod

import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad
from scratch import TARIFF

from actuarial.arrays import from_grid
from actuarial.mortality.select import SelectRates
from actuarial.survival import Mortality, survival
from schemas.mortality.given import Blend, ExperienceBasis, OwnTable
from schemas.mortality.published import SelectMortality
from schemas.mortality.tables import ProjectedMortality
from schemas.problems import InputError
from tasks.mortality.derived import SELECT_OF, ULTIMATE_OF, blend, scaled_to_experience
from tasks.mortality.doubts import weigh_doubts
from tasks.mortality.own_table import own_table

OWN = '[mortality.own]\nmodel = "table"\n'


def rates(ages, qx=0.1, closed=True, **columns):
    rows = pl.DataFrame({"age": ages}).with_columns(
        qx=pl.when(pl.col("age") == ages[-1], closed).then(1.0).otherwise(qx)
    )
    return rows.with_columns(**{name: pl.lit(value) for name, value in columns.items()})


def projected(project, name):
    return Mortality.from_frame(project.table("projected_mortality").filter(basis=name))


def table_basis(*parts, scales=None, **settings):
    basis = OwnTable(model="table", **settings)
    return own_table(pl.concat(parts, how="diagonal"), scales, other=None, basis=basis, name="own", year=2024)


def select(issue_age, *by_duration):
    return pl.DataFrame([{"age": issue_age, "duration": d, "qx": q} for d, q in enumerate(by_duration, start=1)])


def cohort(outcome, age, selection_year, years=4):
    ultimate = Mortality.from_frame(outcome.tables[ProjectedMortality])
    selected = SelectRates.from_frame(outcome.tables[SelectMortality]).selected(ultimate, selection_year)
    return selected.cohort(1, age, 2025, years).tolist()


def next_year(outcome, sex):
    return dict(outcome.tables[ProjectedMortality].filter(year=2025, sex=sex).select("age", "qx").rows())


def test_makehams_law_gives_the_annuities_and_life_expectancy_of_the_standard_ultimate_life_table(project):
    law = f'[mortality.sult]\nmodel = "gompertz"\na = 2.7e-6\nb = {np.log(1.124)}\nmakeham = 0.00022'
    project.settings(law).run(2024)
    alive = survival(projected(project, "sult").cohort(0, [20, 60, 80], 2025))
    assert (alive / 1.05 ** np.arange(122)).sum(axis=1) == pytest.approx([19.9664, 14.9041, 8.5484], abs=5e-5)
    exact, _ = quad(lambda t: np.exp(-0.00022 * t - 2.7e-6 * 1.124**65 * (1.124**t - 1) / np.log(1.124)), 0, 70)
    assert project.figure("mortality_sult_cohort_e65_male") == pytest.approx(exact, abs=0.001)


def test_an_age_shift_for_one_sex_leaves_the_other_unshifted(project):
    project.settings(TARIFF, "age_shift = { female = -7 }").run(2024)
    women, men = projected(project, "tariff").q[:, 0]
    assert men[65] == pytest.approx(1 - np.exp(-quad(lambda age: 5e-5 * np.exp(0.095 * age), 65, 66)[0]))
    assert women[7:] == pytest.approx(men[:-7])


def test_a_table_by_year_is_read_along_the_cohort_and_held_after_its_last_year(project):
    years = [rates(range(68), qx, name="falling", year=year) for year, qx in ((2025, 0.4), (2026, 0.2))]
    file = pl.concat([*years, rates(range(5), name="other")], how="diagonal")
    result = project.settings(OWN + 'name = "falling"\nmultiplier = 0.5', mortality_rates=file).run(2024)
    assert project.figure("mortality_own_cohort_e65_female") == pytest.approx(0.5 + 0.8 + 0.8 * 0.9)
    assert project.figure("mortality_own_period_e65_male") == pytest.approx(0.5 + 0.8 + 0.8 * 0.8)
    assert "ends in 2026" in result.warnings[0]


def test_a_table_takes_the_ages_that_it_lacks_from_the_basis_that_it_names(project):
    file = rates(range(55, 101), closed=False, sex="male")
    project.settings(TARIFF, OWN + 'other_ages = "tariff"', mortality_rates=file).run(2024)
    expected = projected(project, "tariff").q.copy()
    expected[1, :, 55:101] = 0.1
    assert (projected(project, "own").q == expected).all()


def test_each_sex_has_rates_from_its_own_first_age_and_none_are_made_up():
    both = table_basis(rates(range(50, 111), sex="male"), rates(range(55, 116), sex="female"))
    assert next_year(both, "male") == dict.fromkeys(range(50, 110), 0.1) | dict.fromkeys(range(110, 121), 1)
    assert min(next_year(both, "female")) == 55
    assert next_year(table_basis(rates(range(111), sex="male")), "female") == {}


@pytest.mark.parametrize(("last_age", "q_at_120"), [(119, 1), (120, 0.1), (121, 1), (130, 1)])
def test_a_table_that_does_not_end_at_120_is_closed_there(last_age, q_at_120):
    q = next_year(table_basis(rates(range(last_age + 1), closed=False)), "male")
    assert q == dict.fromkeys(range(120), 0.1) | {120: q_at_120}


@pytest.mark.parametrize(
    ("settings", "parts", "told"),
    [
        ("", [rates(range(50, 101), closed=False)], "no rates for: female ages 101-120"),
        ("", [rates([0, 1, 5])], "skips: female ages 2-4"),
        ("", [rates([0, 1], year=2020), rates([0, 1], year=2025)], "skips 2021-2024"),
        ("", [rates([0, 1], year=2026)], "needs the rates of 2025"),
        ("", [rates([0, 1, 1])], "already given on line 3"),
        ("", [rates([0], sex="male"), rates([1])], "other rows of the table have a sex"),
        ("", [rates([0], name="a"), rates([0], name="b")], "Choose from: a, b"),
        ('name = "pensioner"', [rates([0], name="pensioners")], 'Did you mean "pensioners"'),
        ('other_ages = "own"', [rates([0])], "itself takes some ages"),
        ('other_ages = "b"\n[mortality.b]\nmodel = "blend"\nweights = { own = 1 }', [rates([0])], "itself takes"),
        ('[mortality.b]\nmodel = "blend"\nweights = { own = 0.7 }', [rates([0])], "the weights sum to 0.7"),
        ('[mortality.b]\nmodel = "blend"\nweights = { owl = 1 }', [rates([0])], 'Did you mean "own"'),
        ('[mortality.b]\nmodel = "experience"', [rates([0])], "Add an [experience_study] section"),
        ('scale = "g2"', [rates([0])], "a scale needs base_year"),
    ],
)
def test_a_table_that_leaves_any_rate_in_doubt_is_refused(project, settings, parts, told):
    project.settings(OWN + settings, mortality_rates=pl.concat(parts, how="diagonal"))
    assert told in project.problems(2024)[0]


def test_zeros_after_a_certain_death_bring_nobody_back():
    assert next_year(table_basis(rates([99, 100]), rates([101, 102], 0.0, closed=False)), "male")[102] == 1


def test_tables_titled_for_each_sex_make_a_pair_and_a_table_used_for_the_other_sex_gets_a_warning():
    men, women = (rates([99, 100], q, name=sex[0], titled_sex=sex) for sex, q in (("male", 0.3), ("female", 0.2)))

    def warnings(**settings):
        given = {"rates": pl.concat([men, women]), "basis": OwnTable(model="table", **settings)}
        projected = table_basis(men, women, **settings).tables[ProjectedMortality]
        return weigh_doubts(name="own", year=2024, projected=projected, **given).warnings

    pair = table_basis(men, women)
    assert (next_year(pair, "male")[99], next_year(pair, "female")[99], warnings()) == (0.3, 0.2, [])
    assert len(warnings(name={"female": "m", "male": "f"})) == 2
    assert "for women, though it is for men by its title" in warnings(name="m")[0]
    assert warnings(name={"male": "m"}) == []


def test_a_mens_table_for_women_is_valued_against_men_who_are_four_years_younger(project):
    def run(title, birth_year):
        table = title + rates(range(50, 111), 2e-4 * 1.08 ** pl.col("age")).write_csv()
        claims = f"claim_id,sex,birth_year,amount\nF,female,{birth_year},1000"
        valued = '[annuities]\nmortality = "own"\ndiscount_rate = 0.03\nlast_age = 120'
        result = project.settings(OWN, valued, mortality_rates=table, annuities=claims).run(2024)
        return result.warnings, project.figure("annuity_reserve")

    (none, younger), ((warning,), reserve) = run("", 1958), run("Life table, males\n", 1954)
    stake = int(re.search(r"the annuity reserve by \+([\d,]+)", warning)[1].replace(",", ""))
    assert (none, stake) == ([], pytest.approx(younger - reserve, abs=2))  # the table is still closed at 110


@pytest.mark.parametrize("base_year", [2009, 2012, 2030])
def test_a_scale_by_age_and_year_improves_the_table_year_by_year(base_year):
    improvement = np.random.default_rng(1).uniform(-0.01, 0.03, (6, 10))
    scale = from_grid({"year": np.arange(2010, 2016), "age": np.arange(60, 70)}, improvement=improvement)
    outcome = table_basis(rates(range(50, 101), 0.01), scales=scale, base_year=base_year)
    mortality = Mortality.from_frame(outcome.tables[ProjectedMortality])
    for age, year in product([50, 60, 65, 69, 99], [2000, 2009, 2010, 2012, 2013, 2015, 2016, 2031, 2100]):
        kept = {s: 1 - improvement[min(max(s - 2010, 0), 5), min(max(age - 60, 0), 9)] for s in range(2000, 2101)}
        later, earlier = range(base_year + 1, year + 1), range(year + 1, base_year + 1)
        expected = 0.01 * prod(kept[s] for s in later) / prod(kept[s] for s in earlier)
        assert mortality.at(0, age, year) == pytest.approx(expected, rel=1e-12)
    assert (mortality.q[..., 100:] == 1).all()


def test_the_2012_iar_table_has_the_rates_of_the_worked_example_in_minnesota_rules_2752(project, shared):
    table, scale = ((shared / f"data/xtbml/t{identity}.xml").as_posix() for identity in (2585, 2583))
    basis = OWN + 'name = { male = "2585" }\nscale = { male = "2583" }\nbase_year = 2012'
    result = project.settings(f'mortality_rates = "{table}"\nimprovement_scales = ["{scale}"]', basis).run(2012)
    assert projected(project, "own").at(1, 30, [2013, 2014]) == pytest.approx([0.000734, 0.000726], abs=5e-7)
    assert not result.warnings


def scale_of(ages=(60,), **columns):
    return rates(list(ages), 0.01, closed=False, **columns).rename({"qx": "improvement"})


@pytest.mark.parametrize(
    ("parts", "scales", "told"),
    [
        ([rates([99])], scale_of(year=2012), "the scale starts in 2012, and the base year 2010 needs it from 2011"),
        ([rates([99])], scale_of(sex="male"), "the scale has no rates for women"),
        ([rates([99])], scale_of([60, 65]), "the scale skips: female ages 61-64"),
        ([rates([99], year=2020)], scale_of(), "other years than 2010"),
        ([select(60, 0.1)], scale_of(), "select rates only"),
    ],
)
def test_a_scale_that_does_not_fit_the_table_is_refused(parts, scales, told):
    with pytest.raises(InputError, match=told):
        table_basis(*parts, scales=scales, base_year=2010)


SELECT = [rates(range(60, 101)), select(65, 0.01, 0.02, 0.03), select(64, 0.04, 0.05)]


@pytest.mark.parametrize(
    ("selection_year", "expected"),
    [(2024, [0.01, 0.02, 0.03, 0.1]), (2023, [0.05, 0.1, 0.1, 0.1]), (2022, [0.1] * 4), (1990, [0.1] * 4)],
)
def test_a_selected_life_meets_the_row_of_its_age_at_selection_and_then_the_ultimate_rates(selection_year, expected):
    outcome = table_basis(*SELECT, scales=scale_of(), base_year=2024, multiplier=0.5)
    assert cohort(outcome, 65, selection_year) == pytest.approx(0.5 * np.array(expected) * 0.99 ** np.arange(1, 5))


def blend_of(weights, **bases):
    tables = {ULTIMATE_OF: ProjectedMortality, SELECT_OF: SelectMortality}
    parts = {kind + name: each.tables[table] for name, each in bases.items() for kind, table in tables.items()}
    return blend(Blend(model="blend", weights=dict(zip(bases, weights, strict=True))), "mixed", 2024, **parts)


def test_a_blend_has_the_lives_that_all_its_bases_have_and_ends_with_the_last_of_them():
    others = table_basis(rates(range(50, 111), 0.2, sex="male"))
    mixed = blend_of([0.7, 0.2, 0.1], select=table_basis(*SELECT), men=others, again=others)
    q = next_year(mixed, "male")
    assert (min(q), q[60], q[105], q[110]) == (60, pytest.approx(0.13), pytest.approx(0.76), 1)
    assert next_year(mixed, "female") == {}
    assert cohort(mixed, 65, 2024) == pytest.approx([0.067, 0.074, 0.081, 0.13])
    with pytest.raises(InputError, match="no sex in common"):
        blend_of([0.5, 0.5], men=others, women=table_basis(rates([99], sex="female")))


def test_the_experience_basis_scales_each_sex_by_its_multiplier_of_the_studys_weight():
    standard = table_basis(*SELECT).tables
    ratios = pl.DataFrame({"sex": "male", "weight": ["count", "amount"], "multiplier": [1.2, 0.8]})
    basis = ExperienceBasis(model="experience", multiplier=0.5)
    own = scaled_to_experience(standard[ProjectedMortality], standard[SelectMortality], ratios, "amount", basis, "own")
    assert cohort(own, 65, 2024) == pytest.approx([0.004, 0.008, 0.012, 0.04])
    assert (next_year(own, "female")[65], next_year(own, "male")[100]) == (0.05, 1)
