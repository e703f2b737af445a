"""Days of exposure, a sex with hardly any moves, and the order of the rows."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actuarial.arrays import SEXES, from_grid
from schemas.transitions.settings import IntensitySettings
from schemas.transitions.tables import TransitionIntensities
from tasks.transitions.intensities import transition_intensities

DEATH, DISABILITY = "active->dead", "active->disabled"


def outcome(cells, *adjustments, exposure="central", references=None):
    experience = pl.DataFrame({"year": 2024, "sex": "male", "age": 99, "state": "active", **cells})
    experience = experience.with_columns(pl.col("exposure", "^to_.*$").cast(pl.Float64))
    section = IntensitySettings.model_validate({"exposure": exposure, "adjustments": list(adjustments)})
    return transition_intensities(experience, references, section, 2024)


def table(*given, **named):
    return outcome(*given, **named).tables[TransitionIntensities]


@settings(max_examples=20)
@given(st.floats(-3, 9), st.integers(0, 3), st.integers(0, 3), st.floats(0.5, 50))
def test_an_intensity_is_events_over_person_years_however_few_they_are(log_exposure, deaths, disabled, factor):
    exposure, events = 10**log_exposure, np.array([disabled, deaths])
    rows = table(
        {"exposure": exposure, "to_disabled": disabled, "to_dead": deaths}, {"kind": "gross-up", "factor": factor}
    )
    assert rows["crude_intensity"].to_numpy() == pytest.approx(events / exposure, rel=1e-11, abs=0)
    assert rows["intensity"].to_numpy() == pytest.approx(events / exposure / factor, rel=1e-11, abs=0)
    assert rows["probability"].sum() == pytest.approx(-np.expm1(-events.sum() / exposure / factor), rel=1e-11, abs=0)
    assert rows["adjustments"].is_not_null().to_list() == list((events > 0) & (factor != 1))


def test_one_death_in_a_day_has_an_intensity_of_365_and_a_warning():
    result = outcome({"exposure": 1 / 365, "to_dead": 1})
    assert result.tables[TransitionIntensities]["intensity"].item() == pytest.approx(365)
    (warning,) = result.warnings
    assert "less than one person-year at: male 99 active" in warning


@pytest.mark.parametrize(
    ("adjustment", "intensities"),
    [
        ({"kind": "scale", "transition": DISABILITY, "factor": 0.85}, [0, 365]),
        ({"kind": "move", "transition": DEATH, "to": "disabled", "share": 0.2}, [73, 292]),
        ({"kind": "scale", "transition": DEATH, "factor": 0.5}, [0, np.log(2)]),
    ],
)
def test_it_keeps_its_total_force_through_an_adjustment_that_keeps_its_total_probability(adjustment, intensities):
    rows = table({"exposure": 1 / 365, "to_disabled": 0, "to_dead": 1}, adjustment)
    assert rows["intensity"].to_list() == pytest.approx(intensities)


@pytest.mark.parametrize("adjustment", [{"kind": "smooth"}, {"kind": "raise-age-limit", "age_limit": 61}])
def test_a_sex_without_moves_does_not_stop_the_adjustment_of_the_other(adjustment):
    cells = from_grid({"sex": SEXES, "age": range(60, 64)}, exposure=100, to_disabled=[[0, 0, 0, 0], [1, 4, 2, 6]])
    rows = table(cells.to_dict(), {"transition": DISABILITY, **adjustment}, exposure="initial")
    assert rows.filter(sex="female")["probability"].to_list() == [0] * 4
    assert rows.filter(sex="male")["probability"].sum() == pytest.approx(0.13)
    assert rows.filter(sex="male")["adjustments"][0] is not None


def test_the_order_of_the_rows_changes_no_bit():
    random = np.random.default_rng(0)
    axes = {"year": [2022, 2023, 2024], "sex": SEXES, "age": range(60, 70)}
    cells = from_grid(axes, exposure=random.uniform(50, 900, (3, 2, 10)), to_dead=random.uniform(1, 9, (3, 2, 10)))
    smooth = {"kind": "smooth", "transition": DEATH}
    assert table(cells.to_dict(), smooth).equals(table(cells.reverse().to_dict(), smooth))
