import calendar
from collections import defaultdict
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.stats import chi2, norm
from scratch import TARIFF

from actuarial.mortality.credibility import Experience
from actuarial.mortality.exposure import exposures
from actuarial.survival import Mortality
from engine.step import ReceivedFile
from schemas.mortality.basis import Basis
from schemas.mortality.experience_study import ExperienceExposures, ExperienceRatios, ExperienceStudy, Lives
from schemas.problems import InputError
from tasks.ingest.company_tables import read_company_table
from tasks.mortality.experience_study import experience_study
from tasks.mortality.makeup import Makeup
from vastuu.examples.experience import lives as made_up_lives

YEARS = range(2023, 2026)
HEADER = "life_id,sex,birth_date,entry_date,exit_date,died,amount\n"
COLUMNS = {name: kind for name, kind in Lives.types().items() if name not in ("life_id", "source_line")}
EDGES = [(1, 1), (2, 28), (2, 29), (3, 1), (12, 31)]


def days(*years):
    """Any day of those years, and often one at the edge of a year or of February."""
    edges = [date(year, *day) for year in years for day in EDGES if day != (2, 29) or calendar.isleap(year)]
    return st.sampled_from(edges) | st.sampled_from(years).flatmap(lambda y: st.dates(date(y, 1, 1), date(y, 12, 31)))


@st.composite
def a_life(draw):
    born = draw(days(1900, 1959, 1960, 2024))
    entry, last_day = sorted(max(born, draw(days(2022, 2023, 2024, 2025, 2026))) for _ in range(2))
    ending = draw(st.sampled_from([(None, None), (last_day, False), (last_day, True)]))
    return draw(st.sampled_from(["female", "male"])), born, entry, *ending, float(draw(st.integers(0, 50_000)))


def day_by_day(lives):
    cells = defaultdict(lambda: np.zeros(5))
    for sex, born, day, last_day, died, amount in lives:
        while day <= (last_day or date.max) and day.year <= YEARS[-1]:
            if day.year in YEARS:
                age = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
                part, dies = 1 / (365 + calendar.isleap(day.year)), bool(died) and day == last_day
                cells[day.year, sex, age, born.year] += part, part * amount, part * amount**2, dies, dies * amount
            day += timedelta(1)
    return dict(sorted(cells.items()))


@given(st.lists(a_life(), min_size=1, max_size=6))
@example([("male", date(1960, 2, 29), date(2023, 2, 28), date(2023, 3, 1), True, 1.0)])
@example([("male", date(1959, 12, 31), date(2025, 12, 31), date(2025, 12, 31), True, 1.0)])
@example([("male", date(2024, 1, 1), date(2024, 1, 1), date(9999, 12, 31), False, 1.0)])
def test_exposure_and_deaths_are_those_of_counting_every_day_of_every_life(lives):
    counted, rows = day_by_day(lives), exposures(pl.DataFrame(lives, COLUMNS, orient="row"), YEARS).rows()
    assert [row[:4] for row in rows] == list(counted)
    assert np.ravel([row[4:] for row in rows]) == pytest.approx(np.ravel(list(counted.values())), rel=1e-11)


def study(lives, q=0.02, multiplier=1.0, by_birth_year=False, **settings):
    """On rates q[sex, year from 2015, age], in 2024."""
    rates = Mortality(np.broadcast_to(q, (2, 20, 121)), 2015, by_birth_year).times(multiplier)
    section = ExperienceStudy(mortality="standard", **settings)
    makeup, rows = Makeup({"standard": Basis(multiplier=multiplier)}), rates.to_frame()
    return experience_study(lives, makeup, None, section, 2024, rates=rows.with_columns(basis=pl.lit("standard")))


def read(text, header=HEADER):
    return read_company_table(Lives, ReceivedFile("lives.csv", (header + text).encode()), 2024).tables[Lives]


def group(count, entry=date(2024, 1, 1), death=None, amount=1.0):
    life = "male", date(1950, 1, 1), entry, death, bool(death), amount
    return pl.DataFrame([life] * count, COLUMNS, orient="row")


def test_ratios_limits_and_credibility_by_count_and_by_amount():
    new_years_eve, e = date(2024, 12, 31), 0.02 / 0.99
    small = [group(780, amount=1000), group(20, death=new_years_eve, amount=1000)]
    large = [group(199, amount=6000), group(1, death=new_years_eve, amount=6000)]
    outcome = study(pl.concat([*small, *large]), weight="amount", probability=0.95, accuracy=0.1)
    count, amount = outcome.tables[ExperienceRatios].to_dicts()
    assert [count["lower"], count["upper"]] == pytest.approx(chi2.ppf([0.025, 0.975], [42, 44]) / 2 / (1000 * e))
    assert count["credibility"] == pytest.approx(np.sqrt(21 / 384.146), rel=1e-5)
    ratio, squares = 26_000 / (2e6 * e), 8e9 * e
    margin = norm.ppf(0.975) * np.sqrt(ratio * squares) / (2e6 * e)
    assert [amount["lower"], amount["upper"]] == pytest.approx([ratio - margin, ratio + margin])
    assert amount["deaths_needed"] == pytest.approx(2 * count["deaths_needed"])  # 1 + (2000/2000)²
    multiplier = 1 + count["credibility"] / np.sqrt(2) * (ratio - 1)
    assert [figure[:2] for figure in outcome.figures] == [
        ("experience_ratio_male", pytest.approx(ratio)),
        ("experience_multiplier_male", pytest.approx(multiplier)),
    ]
    assert not outcome.warnings


def test_the_limits_by_amount_hold_the_true_ratio_in_95_studies_of_100():
    random = np.random.default_rng(0)
    amount, e = random.lognormal(9, 0.6, 400), random.uniform(0.5, 1.5, 400)
    sums = (amount * e).sum(), (amount**2 * e).sum()
    draws = random.poisson(0.8 * e, (2000, 400))
    limits = np.array([Experience(n.sum(), e.sum(), (n * amount).sum(), *sums).limits(exact=False) for n in draws])
    assert ((limits[:, 0] < 0.8) & (limits[:, 1] > 0.8)).mean() == pytest.approx(0.95, abs=0.015)


def test_no_deaths_give_no_credibility_and_limits_that_still_have_a_width():
    ratios = study(group(50, amount=900)).tables[ExperienceRatios]
    assert ratios.select("ratio", "lower", "credibility", "multiplier").rows() == [(0, 0, 0, 1)] * 2
    assert ratios["upper"].to_list() == pytest.approx([-np.log(0.025) / (50 * 0.02 / 0.99)] * 2)


def test_rates_by_year_of_birth_stay_with_a_life_after_its_birthday():
    born = np.arange(2015, 2035)[:, None] - 1 - np.arange(121)
    lives = read("A,male,1949-07-01,2024-01-01,,,1\nB,female,1950-07-01,2024-01-01,,,1")
    outcome = study(lives, np.where(born < 1950, 0.04, 0.02), by_birth_year=True)
    expected = outcome.tables[ExperienceRatios].filter(weight="count")["expected"]
    assert expected.to_list() == pytest.approx([0.02 / 0.99, 0.04 / 0.98])


def test_years_before_an_improving_table_get_a_warning_with_the_deaths_that_it_misses():
    improving = 0.02 * 0.98 ** np.arange(20)[:, None]
    (warning,) = study(group(1, date(2010, 1, 1)), improving, first_year=2013, last_year=2014).warnings
    assert f"{(0.98**-1 + 0.98**-2) / 2 - 1:+.1%}" in warning
    assert not study(group(1, date(2010, 1, 1)), first_year=2013, last_year=2014).warnings


@pytest.mark.parametrize(("excess", "told"), [(40, True), (5, False)])
def test_more_deaths_in_the_pandemic_than_chance_explains_get_a_warning_with_the_ratio_without_them(excess, told):
    deaths = {2022: 60 + excess, 2023: 60}
    died = [group(count, date(2022, 1, 1), death=date(year, 12, 31)) for year, count in deaths.items()]
    lives = pl.concat([group(2000, date(2022, 1, 1)), *died])
    warnings = study(lives, first_year=2022, last_year=2023).warnings
    assert [f"{60 / (2060 * 0.02 / 0.99):.3f} without those years" in each for each in warnings] == [True] * told


def test_ages_below_the_standard_table_keep_their_exposure_and_are_left_out_of_the_ratio():
    lives = read("A,female,1974-01-01,2023-01-01,,,1\nB,female,1980-01-01,2024-01-01,2024-12-31,true,1")
    outcome = study(lives, np.where(np.arange(121) < 50, np.nan, 0.02))
    rows = outcome.tables[ExperienceExposures].select("age", "exposure", "expected").rows()
    assert rows == [(49, 1, None), (44, 1, None), (50, 1, pytest.approx(0.02 / 0.99))]
    assert outcome.tables[ExperienceRatios]["actual"].to_list() == [0, 0]
    assert "female ages 44, 49" in outcome.warnings[0]
    assert "2.0 person-years and 1 of the deaths" in outcome.warnings[0]


@pytest.mark.parametrize(
    ("lives", "multiplier", "told"),
    [
        ([group(600, date(2023, 1, 1)), group(9, death=date(2024, 12, 31))], 1, "no deaths in 2023, where 12"),
        (
            [group(1000), group(12, death=date(2024, 7, 1))],
            1,
            "last death among the lives is on 2024-07-01, so about 12",
        ),
        ([group(985), group(10, death=date(2024, 12, 31))], 0.5, "1.000 on the basis .* 0.5, and 0.497 without"),
    ],
)
def test_a_ratio_that_cannot_be_taken_at_its_word_gets_a_warning(lives, multiplier, told):
    (warning,) = study(pl.concat(lives), multiplier=float(multiplier)).warnings
    assert pl.Series([warning]).str.contains(told).item()


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("A,male,1950-01-01,2020-05-01,2020-04-30,false,1", "2020-04-30 is before the entry date, 2020-05-01"),
        ("A,male,1950-01-01,1949-12-31,,false,1", "is before the birth date"),
        ("A,male,1950-01-01,2020-05-01,,true,1", "though the life has died"),
        ("A,male,1950-01-01,2020-05-01,2021-01-01,,1", "though the life left on 2021-01-01"),
        ("A,male,1903-12-31,2020-05-01,,false,1", "older than 120 on 2024-12-31"),
        ("A,male,1950-01-01,2022-01-01,,,1\nA,male,1950-01-01,2020-01-01,2022-01-01,false,1", "line 2.*by line 3"),
        ("A,male,1950-01-01,2020-01-01,2021-01-01,true,1\nA,male,1950-01-01,2022-01-01,,,1", "line 3.*by line 2"),
        ("A,male,1950-01-01,2020-01-01,,,1\nA,male,1950-01-01,2020-01-01,,,1", "is already on line 2"),
    ],
)
def test_impossible_records_are_refused_once_by_their_line(text, told):
    with pytest.raises(InputError, match=f"^1 problem:\n.*{told}"):
        read(text)


def test_a_life_may_come_back_and_need_have_no_amount():
    spells = "A,male,1950-01-01,2024-07-01,9999-12-31,false\nA,male,1950-01-01,2020-01-01,2023-12-31,false"
    lives = read(spells, HEADER.replace(",amount", ""))
    tables = study(lives, first_year=2023, last_year=2030).tables
    assert tables[ExperienceExposures]["exposure"].to_list() == pytest.approx([1, 184 / 366])
    assert tables[ExperienceRatios]["weight"].to_list() == ["count"]
    with pytest.raises(InputError, match="the lives have no amounts"):
        study(lives, weight="amount")
    with pytest.raises(InputError, match="no life is in force in 2015-2019"):
        study(lives, last_year=2019)


def test_a_basis_takes_the_multipliers_of_a_study_that_must_not_rest_on_it(project):
    sections = TARIFF, '[mortality.own]\nmodel = "experience"\n[experience_study]\nmortality = "tariff"'
    project.settings(*sections, lives=made_up_lives(2024, 500)).run(2024)
    own, tariff = project.table("projected_mortality").filter(sex="male", year=2030, age=70).sort("basis")["qx"]
    assert own / tariff == pytest.approx(project.figure("experience_multiplier_male"))
    assert own != tariff
    project.edit("vastuu.toml", 'mortality = "tariff"', 'mortality = "own"')
    assert "experience_study.mortality" in project.problems(2024)[0]
