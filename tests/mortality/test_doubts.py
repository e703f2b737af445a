import numpy as np
import pytest
from nations import basis, statistics

from schemas.mortality.tables import MortalityDoubts
from tasks.mortality.doubts import weigh_doubts
from tasks.mortality.fitting import fit

ADULTS = {"ages": [55, 89], "first_year": 1970}
WISE = [2020, 2021, 2022]


def doubts(shared, country, year, model, **settings):
    return weigh_doubts(basis(model, **settings), "ours", year, **statistics(shared, country, year))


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
    outcome = doubts(shared, "LUX", 2019, "moving-average")
    assert "makes mortality rise" in outcome.warnings[0]
    changes = outcome.tables[MortalityDoubts]["change"]
    assert changes.min() >= 0 < changes.max()
