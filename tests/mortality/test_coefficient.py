import numpy as np
import polars as pl
import pytest
from nations import statistics

from actuarial.arrays import SEXES, from_grid
from actuarial.survival import Mortality
from engine.step import ReceivedFile
from schemas.mortality.basis import Basis
from schemas.mortality.coefficient import LifeExpectancyCoefficients
from schemas.mortality.tables import Hmd
from schemas.problems import InputError
from tasks.ingest.statfin import read_statfin
from tasks.mortality.coefficient import life_expectancy_coefficients
from tasks.mortality.makeup import Makeup

# Confirmed by decree, as the Finnish Centre for Pensions lists them.
CONFIRMED = {2009: 1, 2010: 0.99170, 2015: 0.97200, 2020: 0.95404, 2023: 0.94419, 2024: 0.94692, 2026: 0.94643}


def coefficients(hmd, q=0.04, multiplier=1.0, year=2024):
    rates = Mortality(np.broadcast_to(q, (2, 1, 111)), year).times(multiplier).to_frame()
    makeup, rates = Makeup({"national": Basis(multiplier=multiplier)}), rates.with_columns(basis=pl.lit("national"))
    outcome = life_expectancy_coefficients(hmd, makeup, "national", year, rates=rates)
    return outcome.tables[LifeExpectancyCoefficients]


def confirmed_years(table):
    return dict(table.filter(pl.col("year").is_in(list(CONFIRMED))).select("year", "coefficient").rows())


def nation(years, m=0.05):
    return from_grid({"sex": SEXES, "year": years, "age": range(111)}, exposure=1000.0, deaths=1000 * m)


def test_finlands_counts_give_the_confirmed_coefficients(shared):
    table = coefficients(statistics(shared, "FIN", 2024)["hmd"])
    assert confirmed_years(table) == pytest.approx(CONFIRMED, abs=0.00021)
    assert table["indicator"][0] == pytest.approx(16.778288, abs=0.005)
    assert table["projected_years"].to_list() == [0] * 18 + [1, 2, 3, 4] + [5] * 34


def test_statistics_finlands_table_gives_them_too_but_no_projection(shared):
    file = ReceivedFile("12ap.csv", (shared / "data/statfin/12ap_life_table.csv").read_bytes())
    table = coefficients(read_statfin(file, 2024)[0].tables[Hmd])
    assert confirmed_years(table) == pytest.approx(CONFIRMED, abs=0.0007)
    assert table["year"].max() == 2026


def test_level_rates_give_geometric_series_that_are_linked_in_2026_and_know_no_multiplier():
    def indicator(q, age):
        v, n = (1 - q) / 1.02, 100 - age
        return ((1 - q / 2) * (1 - v**n) / (1 - v) + v**n / 2) / 1.02**0.5

    observed, projected = 0.05 / 1.025, 0.04
    table = coefficients(nation(range(2003, 2019)), projected, multiplier=0.8, year=2018)
    assert table.filter(year=2009)["indicator"].item() == pytest.approx(indicator(observed, 62))
    assert table["coefficient"][-1] == pytest.approx(indicator(observed, 62) / indicator(projected, 62))
    table = coefficients(nation(range(2003, 2025)), projected)
    assert table["coefficient"][-1] == pytest.approx(indicator(observed, 65) / indicator(projected, 65))


@pytest.mark.parametrize(("q", "told"), [(0.04, ["by -18%"]), (0.048, [])])
def test_a_table_of_another_population_gets_a_warning_with_the_jump_in_deaths(q, told):
    rates = Mortality(np.full((2, 1, 111), q), 2024).to_frame().with_columns(basis=pl.lit("own"))
    outcome = life_expectancy_coefficients(nation(range(2003, 2025)), Makeup({"own": Basis()}), "own", 2024, own=rates)
    assert all(words in warning for words, warning in zip(told, outcome.warnings, strict=True))


def test_a_valuation_before_the_coefficient_began_projects_its_base_year_too():
    table = coefficients(nation(range(1990, 1997)), year=1996)
    assert table["year"].to_list() == list(range(2009, 2037))
    assert table["coefficient"].to_list() == pytest.approx([1] * 28)


@pytest.mark.parametrize(
    ("hmd", "q", "told"),
    [
        (nation(range(2005, 2025)), 0.04, "needs the statistics of 2003-2004"),
        (nation(range(2003, 2025)).select(*Hmd.key(), qx=0.1), 0.04, "neither deaths and exposures"),
        (nation(range(2003, 2025)), np.where(np.arange(111) < 65, np.nan, 0.04), "needs both sexes from 62"),
    ],
)
def test_statistics_or_a_basis_that_will_not_do_are_refused(hmd, q, told):
    with pytest.raises(InputError, match=told):
        coefficients(hmd, q)
