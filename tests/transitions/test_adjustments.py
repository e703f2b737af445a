import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.stats import binomtest, chi2

from actuarial.transitions.graduation import whittaker_henderson

AGES = np.arange(54, 60)
HEADS = np.array([1000, 900, 800, 700, 600, 500])
EARLY, DISABLED = np.array([10, 27, 32, 35, 48, 50]), np.array([20, 18, 24, 0, 30, 25])
EXPERIENCE = pl.DataFrame(
    {"age": AGES, "exposure": HEADS, "to_early_retired": EARLY, "to_disabled": DISABLED}
).with_columns(year=2012, sex=pl.lit("male"), state=pl.lit("active"))
REFERENCE = pl.DataFrame({"age": AGES, "probability": 0.1}).with_columns(
    sex=pl.lit("male"), from_state=pl.lit("active"), to_state=pl.lit("early_retired")
)
EARLY_RETIREMENT = 'transition = "active->early_retired"'


def adjusted(project, *adjustments, exposure="initial", **inputs):
    """Each adjustment is its kind and its other lines."""
    written = ["\n".join([f'[[intensities.adjustments]]\nkind = "{kind}"', *lines]) for kind, *lines in adjustments]
    return project.settings(f'[intensities]\nexposure = "{exposure}"', *written, **{"experience": EXPERIENCE, **inputs})


def of(project, state, column="probability"):
    return project.table("transition_intensities").filter(to_state=state)[column].to_numpy()


def test_crude_limits_are_the_exact_binomial_and_poisson_ones(project):
    adjusted(project).run(2012)
    exact = np.array([binomtest(*each).proportion_ci() for each in zip(DISABLED, HEADS, strict=True)])
    assert of(project, "disabled", "crude_lower") == pytest.approx(exact[:, 0])
    assert of(project, "disabled", "upper") == pytest.approx(exact[:, 1])
    adjusted(project, exposure="central", experience=EXPERIENCE.drop("to_early_retired")).run(2012)
    force = chi2.ppf(0.975, 2 * DISABLED + 2) / 2 / HEADS
    assert of(project, "disabled", "crude_upper") == pytest.approx(1 - np.exp(-force))


@pytest.mark.parametrize("exposure", ["initial", "central"])
def test_grossing_up_gives_what_the_larger_exposure_would(project, exposure):
    adjusted(project, ("gross-up", "factor = 1.58"), ("gross-up", "factor = 1.3"), exposure=exposure).run(2012)
    grossed_up = project.table("transition_intensities")
    account = project.table("transition_adjustments")
    assert account["moves_after"].to_list() == pytest.approx([EARLY.sum() + DISABLED.sum()] * 2)
    adjusted(project, exposure=exposure, experience=EXPERIENCE.with_columns(exposure=HEADS * 1.58 * 1.3)).run(2012)
    for column in ("probability", "intensity", "adjusted_exposure"):
        assert grossed_up[column].to_numpy() == pytest.approx(
            project.table("transition_intensities")[column].to_numpy()
        )


def test_a_cap_at_a_scaled_reference_acts_in_its_place_in_the_list(project):
    cap = ("cap", EARLY_RETIREMENT, "reference_factor = 0.6", 'reason = "Heads are too few"')
    scale = ("scale", EARLY_RETIREMENT, "factor = 2")
    adjusted(project, cap, scale, reference_transitions=REFERENCE).run(2012)
    assert of(project, "early_retired") == pytest.approx(2 * np.minimum(EARLY / HEADS, 0.06))
    assert list(of(project, "early_retired", "adjustments")[3:5]) == [
        "scaled by 2",
        "capped at 0.6 × the reference: Heads are too few; scaled by 2",
    ]
    adjusted(project, scale, cap, reference_transitions=REFERENCE.drop("sex")).run(2012)
    assert of(project, "early_retired") == pytest.approx(np.minimum(2 * EARLY / HEADS, 0.06))
    assert of(project, "early_retired", "upper").max() == pytest.approx(0.06)


def test_moving_a_share_and_raising_the_age_limit_keep_the_total_of_pensions(project):
    move = ("move", EARLY_RETIREMENT, 'to = "disabled"', "share = 0.2", "ages = [54, 56]")
    adjusted(project, move, ("raise-age-limit", EARLY_RETIREMENT, "age_limit = 57")).run(2012)
    early, disabled = HEADS * of(project, "early_retired"), HEADS * of(project, "disabled")
    assert early == pytest.approx([0, 0, 0, 35 + 0.8 * 69, 48, 50])
    assert disabled == pytest.approx([22, 23.4, 30.4, 0, 30, 25])
    assert project.table("transition_adjustments")["factor"].to_list() == pytest.approx([0.2, (35 + 0.8 * 69) / 35])
    table = project.table("transition_intensities")
    assert table["probability"].is_between(table["lower"], table["upper"]).all()
    margin = HEADS[3] * (of(project, "early_retired", "upper") - of(project, "early_retired", "lower"))[3] / 2
    assert margin == pytest.approx(1.96 * np.sqrt(35 + 0.64 * 69), rel=0.1)


def test_a_cohort_draws_as_many_pensions_in_all_after_the_age_limit_is_raised(project):
    rule = ("raise-age-limit", EARLY_RETIREMENT, "age_limit = 57", "ages = [55, 59]", 'population = "cohort"')

    def pensions(column, states):
        left, drawn = 1, 0
        for age in range(1, 6):
            drawn += left * sum(of(project, state, column)[age] for state in states)
            left *= 1 - sum(of(project, state, column)[age] for state in ("early_retired", "disabled"))
        return drawn

    for states in (["early_retired"], ["early_retired", "disabled"]):
        adjusted(project, (*rule, f"together_with = {states[1:]}")).run(2012)
        assert pensions("probability", states) == pytest.approx(pensions("crude_probability", states))
        assert of(project, "early_retired")[:3].tolist() == [0, 0, 0]


def test_a_share_can_move_to_a_state_that_the_experience_does_not_count(project):
    adjusted(project, ("move", EARLY_RETIREMENT, 'to = "unemployed"', "share = 0.5")).run(2012)
    assert of(project, "unemployed") == pytest.approx(EARLY / HEADS / 2)


def test_smoothing_keeps_the_events_bridges_an_empty_age_and_is_the_same_before_or_after_scaling(project):
    smooth, scale = (
        ("smooth", 'transition = "active->disabled"'),
        ("scale", 'transition = "active->disabled"', "factor = 2"),
    )
    hollow = EXPERIENCE.with_columns(pl.col("exposure", "^to_.*$") * (pl.col("age") != 55))
    adjusted(project, smooth, scale, experience=hollow).run(2012)
    first = [of(project, "disabled", column) for column in ("probability", "lower", "upper")]
    assert (first[0] * HEADS[AGES != 55]).sum() == pytest.approx(2 * DISABLED[AGES != 55].sum())
    assert first[0].min() > 0
    adjusted(project, scale, smooth, experience=hollow).run(2012)
    assert [of(project, "disabled", column) for column in ("probability", "lower", "upper")] == pytest.approx(
        np.array(first)
    )


@pytest.mark.parametrize("order", [1, 2, 3])
def test_whittaker_henderson_minimises_its_objective(order):
    def objective(log_rate):
        return 2 * (HEADS * np.exp(log_rate) - DISABLED * log_rate).sum() + 5 * (np.diff(log_rate, order) ** 2).sum()

    best = minimize(objective, np.full(6, -3.0), method="BFGS", jac="3-point").x
    assert whittaker_henderson(DISABLED, HEADS, 5, order).value == pytest.approx(np.exp(best), rel=1e-5)


def test_light_smoothing_converges_over_a_long_run_of_ages_without_events():
    events = np.concatenate([np.zeros(60), EARLY])
    smoothed = whittaker_henderson(events, np.full(66, 1000.0), 1, 3)
    assert np.isfinite(smoothed).all()
    assert 1000 * smoothed.value.sum() == pytest.approx(EARLY.sum())


def test_the_heaviest_smoothing_is_a_poisson_regression_with_its_confidence_limits():
    design = sm.add_constant(AGES)
    regression = sm.GLM(DISABLED, design, sm.families.Poisson(), exposure=HEADS).fit()
    predicted = regression.get_prediction(design, exposure=np.ones(6))
    expected = np.vstack([predicted.predicted_mean, predicted.conf_int().T])
    assert np.array(whittaker_henderson(DISABLED, HEADS, 1e8, 2)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("adjustment", "told"),
    [
        (("cap", 'transition = "active->disabled"'), "the reference has no active->disabled at ages 54-56, 58-59"),
        (("cap", EARLY_RETIREMENT, 'reference = "basic"'), 'no table named "basic"'),
        (("move", EARLY_RETIREMENT, 'to = "active"', "share = 0.2"), "not another exit from active"),
        (("raise-age-limit", 'transition = "active->disabled"', "age_limit = 57"), "for males, no factor"),
        (("raise-age-limit", EARLY_RETIREMENT, "age_limit = 63"), "for males, no factor"),
        (("raise-age-limit", EARLY_RETIREMENT, "age_limit = 57", "ages = [58, 59]"), "must start below"),
        (("smooth", EARLY_RETIREMENT, "ages = [54, 55]"), "needs events at 3 ages"),
        (("gross-up", "factor = 0.1"), "more than 1 at: male 58 active"),
    ],
)
def test_an_adjustment_without_an_answer_is_refused_by_its_number(project, adjustment, told):
    (problem,) = adjusted(project, adjustment, reference_transitions=REFERENCE).problems(2012)
    assert told in problem
    assert "intensities.adjustments[1]" in problem
