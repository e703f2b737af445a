import re

import numpy as np
import pytest
from nations import basis, statistics
from scratch import CLAIMS

from schemas.mortality.tables import MortalityDoubts
from tasks.mortality.doubts import weigh_doubts
from tasks.mortality.fitting import fit

ADULTS = {"ages": [55, 89], "first_year": 1970}
WISE = [2020, 2021, 2022]


def doubts(shared, country, year, model, relied_on=False, **settings):
    given = statistics(shared, country, year) | {"rates": None, "projected": None}
    return weigh_doubts(basis=basis(model, **settings), name="ours", year=year, relied_on=relied_on, **given)


@pytest.mark.parametrize(
    ("country", "year", "model", "settings", "told"),
    [
        ("FIN", 2022, "lee-miller", ADULTS, ["rests on 2020-2022"]),
        ("BEL", 2020, "lee-carter", ADULTS, ["rests on 2020,"]),
        ("FIN", 2024, "moving-average", {}, ["rests on 2020-2022"]),
        ("AUT", 2022, "lee-carter", {**ADULTS, "exclude_years": [2020, 2021]}, ["rests on 2022"]),
        ("AUT", 2023, "lee-carter", ADULTS, ["rests on 2020-2022"]),  # through the level of the ages above the fit
        ("FIN", 2022, "lee-carter", {**ADULTS, "exclude_years": [2020, 2022]}, ["keeps 2021"]),
        ("FIN", 2024, "moving-average", {"exclude_years": [1918, 2020, 2023]}, ["keeps 2021-2022"]),
        ("FIN", 1980, "lee-carter", {**ADULTS, "first_year": 1930, "exclude_years": [1939, 1945]}, ["keeps 1940-1944"]),
        ("FIN", 2019, "lee-carter", {"ages": [55, 89]}, ["142 years from 1878, so its trend is in part"]),
        ("FIN", 2019, "lee-miller", {**ADULTS, "first_year": 1900}, ["first_year = 1970"]),
        ("FIN", 2022, "lee-carter", {**ADULTS, "first_year": 2011}, ["cannot be fitted"]),
        ("FIN", 2022, "lee-carter", {**ADULTS, "exclude_years": WISE}, []),
        ("FIN", 2020, "lee-carter", {**ADULTS, "exclude_years": [2020, 2022]}, []),
        ("FIN", 2024, "lee-carter", ADULTS, []),
        ("FIN", 2019, "moving-average", {}, []),
    ],
)
def test_an_unwise_choice_of_years_gets_one_warning_and_a_wise_one_none(shared, country, year, model, settings, told):
    warnings = [each for each in doubts(shared, country, year, model, **settings).warnings if "rise" not in each]
    assert len(warnings) == len(told)
    assert all(words in warning for words, warning in zip(told, warnings, strict=True))


def test_what_is_at_stake_is_what_following_the_remedy_changes(shared):
    def annuity(**settings):
        fitted = fit(basis("lee-miller", **ADULTS, **settings), "ours", statistics(shared, "FIN", 2022))
        q = fitted.projected(2060).times(0.8)
        alive = np.cumprod([1 - q.at(1, age, 2023 + age - 90) for age in range(90, 111)])
        return sum(chance / 1.02**k for k, chance in enumerate(alive, start=1))

    outcome = doubts(shared, "FIN", 2022, "lee-miller", **ADULTS, multiplier=0.8)
    change = outcome.tables[MortalityDoubts].filter(doubt="pandemic", sex="male", age=90)["change"].item()
    assert change == pytest.approx(annuity(exclude_years=WISE) / annuity() - 1)
    assert "exclude_years = [2020, 2021, 2022]" in outcome.warnings[0]


def test_a_trend_that_raises_mortality_is_valued_against_level_rates(shared):
    outcome = doubts(shared, "LUX", 2019, "moving-average", trend_years=1, span_years=3)
    assert "makes mortality rise" in outcome.warnings[0]
    changes = outcome.tables[MortalityDoubts]["change"]
    assert changes.min() >= 0 < changes.max()


def test_a_rise_that_moves_no_annuity_is_a_note(shared):
    outcome = doubts(shared, "FIN", 2019, "moving-average")
    assert (outcome.warnings, outcome.tables[MortalityDoubts].height) == ([], 0)
    assert "makes mortality rise" in outcome.notes[0]


def test_a_fit_that_strays_from_lee_carter_is_told_of_only_where_it_is_relied_on(shared):
    def told(model, relied_on=True):
        return [each for each in doubts(shared, "FIN", 2019, model, relied_on).warnings if "Lee-Carter" in each]

    (warning,) = told("renshaw-haberman")
    assert "Renshaw-Haberman" in warning
    assert 25 < int(re.search(r"\+(\d+)% for men", warning)[1]) < 35
    assert told("renshaw-haberman", relied_on=False) == told("plat") == []
    assert "within 10% of Lee-Carter at 65" in doubts(shared, "FIN", 2019, "plat", relied_on=True).notes[0]


def test_the_money_at_stake_is_the_change_in_the_reserve(project):
    def run(excluded):
        ours = f'[mortality.ours]\nmodel = "renshaw-haberman"\nfirst_year = 1990\nexclude_years = {excluded}'
        valued = '[annuities]\nmortality = "ours"\ndiscount_rate = 0.03\nlast_age = 120'
        warnings = project.settings('hmd = "inputs/hmd"', ours, valued, annuities=CLAIMS).run(2022).warnings
        return warnings, project.figure("annuity_reserve")

    project.with_made_up_hmd()
    (warnings, before), (_, after) = run([2020, 2022]), run(WISE)
    assert any("keeps 2021" in each and f"the annuity reserve by {after - before:+,.0f}." in each for each in warnings)
    assert any("Renshaw-Haberman" in each for each in warnings)
