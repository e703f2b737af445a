import numpy as np
import polars as pl
import pytest

from tasks.equalisation.finite_horizon import result_moments
from tasks.equalisation.parameters import Choice, estimated_parameters
from tasks.equalisation.projection import last_two_years
from vastuu.examples.equalisation import insurers

HISTORY = insurers(2024)
LINES = ["old_age", "disability", "premium_loss"]
PRESET = '[equalisation.simulation]\nparameters = "tela-2013"\nscenarios = 2000\n'
ESTIMATE = PRESET.replace("tela-2013", "estimate")
HORIZON = "[equalisation.finite_horizon]\n"


def lineage(project, figure):
    return str(project.api.explain(figure, version=project.last.version))


def estimates(history, given=None):
    outcome = estimated_parameters(Choice("estimate", LINES), {"trend_year": 2010}, given or {}, history, None)
    (table,) = outcome.tables.values()
    return table.filter(origin="estimated"), outcome.warnings


def test_the_limits_distribution_and_need_of_the_2013_report(project, shared):
    project.with_case(shared, "equalisation-2011").run(2011)
    for name, where, column, value, tolerance, _ in pl.read_csv(project.folder / "expected.csv").rows():
        keys = dict(pair.split("=") for pair in where.split())
        row = project.table(name).filter(pl.col(key).cast(pl.String) == text for key, text in keys.items())
        assert row[column].item() == pytest.approx(value, abs=tolerance)
    company = [0, 0.6, 1.5, 2.6, 3.4, 4.2, 4.7, 5.4, 6.4, 6.8, 7.0]
    assert (100 * project.table("equalisation_distribution")["company"]).to_list() == pytest.approx(company, abs=0.2)
    need = [project.figure(f"equalisation_need_{end}") for end in ("lower", "upper")]
    assert need == pytest.approx([0.026, 0.047], abs=0.0012)
    assert not any("tela-2013" in warning for warning in project.last.warnings)


def test_estimation_recovers_known_parameters_from_a_long_history():
    n, random = 3000, np.random.default_rng(1)
    truth = {"old_age.shock_weight_1": 0.37, "old_age.shock_weight_2": 0.75}
    for pair, rho in {
        "old_age_disability": 0.17,
        "old_age_premium_loss": -0.16,
        "disability_premium_loss": 0.31,
    }.items():
        truth[f"correlations.{pair}"] = rho
    means, deviations = [7.2e6, -0.01, 0.03], [10.86e6, 0.23, 0.3]
    correlations = [[1, 0.17, -0.16], [0.17, 1, 0.31], [-0.16, 0.31, 1]]
    shocks = (means + deviations * random.multivariate_normal([0, 0, 0], correlations, n + 2)).T
    for line, mean, deviation in zip(LINES, means, deviations, strict=True):
        truth |= {f"{line}.shock_mean": mean, f"{line}.shock_deviation": deviation}
    columns, trends = {"result_old_age": np.convolve(shocks[0], [1, 0.37, 0.75], "valid")}, {}
    rules = [(706.4e6, 12.1e6, 0.534, 0.572, 77.2e6), (46.42e6, 0.36e6, 0.437, 1, 14.9e6)]
    for line, epsilon, (level, slope, first, second, noise) in zip(LINES[1:], shocks[1:], rules, strict=True):
        x = (level + slope * np.arange(-2, n)) * (1 + epsilon.cumsum())
        premium = first * x[1:-1] + second * x[:-2] + random.normal(0, noise, n)
        columns |= {f"claims_{line}": x[2:], f"result_{line}": premium - x[2:]}
        trends |= {f"{line}.trend_level": level, f"{line}.trend_slope": slope}
        truth |= {f"{line}.premium_weight_1": first, f"{line}.premium_weight_2": second}
        truth[f"{line}.premium_deviation"] = noise
    history = pl.DataFrame({"company": "A", "year": 2010 + np.arange(n), "payroll": 45e9, **columns})

    fitted, _ = estimates(history, trends)
    assert set(fitted["parameter"]) == set(truth)
    for name, value, error, _ in fitted.rows():
        assert abs(value - truth[name]) < 3 * error, name
        assert error < 0.6 * abs(truth[name]), name


def test_a_company_that_enters_late_leaves_the_estimates_as_they_were():
    large = HISTORY.filter(company="Made-up Large")
    twins = pl.concat([large, large.with_columns(company=pl.lit("Twin"))])
    late, warnings = estimates(twins.filter((pl.col("company") != "Twin") | (pl.col("year") >= 2010)))
    assert late["value"].to_list() == pytest.approx(estimates(twins)[0]["value"].to_list(), rel=1e-4)
    assert "Twin enters in 2010. The sums before 2010 are chain-linked" in warnings[0]


def test_a_merger_in_the_last_year_leaves_the_starting_claims_whole():
    two = HISTORY.filter(pl.col("company") != "Made-up Small").select("company", "year", "payroll", "claims_disability")
    joined = two.filter(year=2024).sum().with_columns(company=pl.lit("Made-up Middle"), year=pl.lit(2024, pl.Int64))
    panel = last_two_years(pl.concat([two.filter(pl.col("year") < 2024), joined]))
    sums = [two.filter(year=year)["claims_disability"].sum() for year in (2023, 2024)]
    assert panel.restated("claims_disability", linked_by="claims_disability").tolist() == sums
    assert "taken as a transfer" in panel.restatement_warnings()[0]


def test_temporary_discounts_on_any_line_leave_the_estimates_as_they_were():
    discount = pl.when(pl.col("year").is_between(2006, 2009)).then(0.006 * pl.col("payroll"))
    lowered = HISTORY.drop("premium_premium_loss").with_columns(
        pl.col(*(f"result_{line}" for line in LINES), "premium_disability") - discount.fill_null(0),
        **{f"discount_{line}": discount for line in LINES},
    )
    assert estimates(lowered)[0]["value"].to_list() == pytest.approx(estimates(HISTORY)[0]["value"].to_list(), rel=1e-4)


def test_a_marked_merger_is_not_mistaken_for_part_of_an_entry_in_the_same_year():
    rows = [("A", 2023, 100, 1, None), ("B", 2023, 100, 3, "A"), ("A", 2024, 200, 4, None), ("C", 2024, 90, 2, None)]
    rows += [(name, year, 100, claims, None) for name, claims in (("A", 1), ("B", 3)) for year in (2021, 2022)]
    panel = last_two_years(
        pl.DataFrame(rows, ["company", "year", "payroll", "claims_disability", "merged_into"], orient="row")
    )
    assert panel.restated("claims_disability", linked_by="claims_disability").tolist() == [6, 6]
    assert panel.comings_and_goings() == "C enters in 2024"


def test_discounts_that_the_finite_horizon_model_leaves_in_are_warned_of_with_their_effect(project):
    discount = (pl.col("year") > 2020) * 0.01 * pl.col("payroll")
    lowered = HISTORY.with_columns(pl.col("result_disability") - discount, discount_disability=discount)
    rate = "[equalisation]\ninterest_rate = 0.04\n"
    (warning,) = project.settings(rate, HORIZON, insurers=lowered).run(2024).warnings
    assert not project.settings(rate, HORIZON, "add_back_discounts = true", insurers=lowered).run(2024).warnings
    assert f"against {project.figure('equalisation_finite_horizon_upper'):.2%} with the discounts added" in warning


def test_lineage_lists_the_values_used_and_no_others(project):
    given = "disability = { premium_deviation = 5e7 }\n"
    project.settings(PRESET, given, insurers=HISTORY).run(2024)
    text = lineage(project, "equalisation_simulation_upper")
    assert "disability.shock_deviation = 0.23  (default)" in text
    assert "disability.premium_deviation = 50000000" in text
    assert not any(word in text for word in ("77200000", "ruin_probability", "simulation.need", "release_years"))
    assert "company_scale" not in lineage(project, "equalisation_simulation_deviation")

    project.settings(ESTIMATE, given, insurers=HISTORY).run(2024)
    text = lineage(project, "equalisation_simulation_upper")
    assert all(words in text for words in ("premium_deviation = 50000000", "inflation_mean = 0.017", "Estimates for"))
    assert "shock_deviation = " not in text
    origins = dict(project.table("equalisation_parameters").select("parameter", "origin").rows())
    assert [origins[f"disability.{name}_deviation"] for name in ("premium", "shock")] == ["given", "estimated"]


def test_steering_the_one_year_rule_the_implied_scale_and_the_sensitivities_fit_together(project):
    rules = 'steering = 0.004\nlower_limit = "one_year_fall"\ncompany_scale = "finite_horizon"\n'
    tried = "[equalisation.simulation.sensitivities]\nsteering = [0.0, 0.004]\n"
    project.settings("[equalisation]\ninterest_rate = 0.04", ESTIMATE, rules, tried, HORIZON, insurers=HISTORY).run(
        2024
    )
    limits = project.table("equalisation_limits").filter(model="simulation")
    system, company = (limits.filter(level=level).row(0, named=True) for level in ("system", "company"))
    assert system["lower"] == project.table("equalisation_fall")["fall"].item() > 0
    assert company["upper"] == pytest.approx(system["upper"] * project.figure("equalisation_company_scale"))
    assert 0 < company["upper_error"] < 0.03 * company["upper"]

    rows = project.table("equalisation_sensitivities").filter(level="company")
    upper = {(change, to): value for change, to, value in rows.select("change", "changed_to", "upper").rows()}
    assert upper["none", 0] == upper["steering", 0.004] == pytest.approx(company["upper"])
    assert (
        upper["steering", 0] > upper["workforce_growth", -0.005] > upper["none", 0] > upper["workforce_growth", 0.005]
    )
    unsteered = project.table("equalisation_sensitivities").filter(change="steering", changed_to=0, level="system")
    start = project.table("equalisation_fan").filter(year=2024)["reserve_ratio"]
    assert start.unique().item() == pytest.approx((unsteered["zone_lower"] + unsteered["zone_upper"]).item() / 2)

    positions = project.table("equalisation_positions").filter(company="Made-up Small")
    assert positions["model"].to_list() == ["statutory", "finite_horizon", "simulation"]
    assert positions["upper_limit"][-1] == pytest.approx(company["upper"] * positions["payroll"][-1])
    (warning,) = project.last.warnings
    assert "steering_zone" in warning and f"is {system['upper']:.2%} of payroll" in warning
    assert positions["position"].to_list() == ["within the limits", "above the limits", "above the limits"]


def test_the_preset_on_a_small_portfolio_and_an_amount_in_millions_are_warned_of(project):
    small = HISTORY.filter(company="Made-up Small")
    warnings = project.settings(PRESET, "old_age.shock_deviation = 10.86", insurers=small).run(2024).warnings
    assert any("suit a payroll of about 56 billion" in warning and "too wide" in warning for warning in warnings)
    assert any("shock_deviation is only 10.86" in warning for warning in warnings)


def test_a_single_line_needs_no_data_of_the_others(project):
    history = HISTORY.select("company", "year", "^.*payroll$", "^.*_old_age$")
    project.settings(ESTIMATE, 'lines = ["old_age"]', insurers=history).run(2024)
    assert "disability" not in lineage(project, "equalisation_need_upper")


def test_finite_horizon_moments_leave_companies_out_and_add_discounts_back():
    discount = pl.when(pl.col("year") > 2020).then(0.004 * pl.col("payroll"))
    lowered = HISTORY.with_columns(pl.col("result_disability") - discount.fill_null(0), discount_disability=discount)
    outcome = result_moments(lowered, 2005, ["disability"], ["Made-up Small", "Made-up Smal"], add_back_discounts=True)
    kept = HISTORY.filter(pl.col("year") >= 2005, pl.col("company") != "Made-up Small")
    rate = pl.col("result_disability") / pl.col("payroll")
    summed = kept.group_by("year").agg(pl.sum("result_disability", "payroll"))
    (table,) = outcome.tables.values()
    for row, sample in zip(table.rows(), (summed, kept), strict=True):
        assert row[2:5] == pytest.approx(sample.select(pl.len(), mean=rate.mean(), deviation=rate.std()).row(0))
    assert 'Did you mean "Made-up Small"?' in outcome.warnings[0]


@pytest.mark.parametrize(
    ("settings", "history", "told"),
    [
        (ESTIMATE + "first_year = 2018", HISTORY, "needs at least 10 years of history, and has only 7 (2018-2024)"),
        (HORIZON + "first_year = 2030", HISTORY, "needs at least 3 years of history, and has none"),
        (PRESET, HISTORY.filter(year=2024).fill_null(0), "needs at least 2 years"),
        (
            PRESET + "correlations = { old_age_disability = 0.9, old_age_premium_loss = -0.9 }",
            HISTORY,
            'line 6, setting "equalisation.simulation.correlations": old_age_disability = 0.9, old_age_premium_loss = '
            "-0.9, disability_premium_loss = 0.31 is not a correlation matrix",
        ),
        (PRESET + "correlations.old_age_disability = 1.7", HISTORY, "less than or equal to 1"),
        (PRESET + "disability.trend_slope = -4e7", HISTORY, "disability claims is not above zero in 2028"),
        (PRESET + 'company_scale = "finite_horizon"', HISTORY, "the finite-horizon model is not run"),
        (PRESET + 'company_scale = "1.3"', HISTORY, "Give a factor"),
        (PRESET + "steering_zone = [0.03, 0.01]", HISTORY, 'is not a zone. Give "steered"'),
        (PRESET + "need = [0.3, 0.81]", HISTORY, "0.81 is not tabulated"),
        (PRESET, HISTORY.drop("claims_disability"), 'insurers.csv, column "claims_disability": the column is missing'),
        (
            ESTIMATE,
            HISTORY.with_columns(pl.when(pl.int_range(pl.len()) != 3).then("claims_disability")),
            'insurers.csv, line 5, column "claims_disability": the cell is empty',
        ),
        (ESTIMATE, HISTORY.with_columns(result_old_age=0), "the old_age results do not vary"),
        (HORIZON + "add_back_discounts = true", HISTORY, "the insurers have no discounts"),
        (HORIZON, HISTORY.with_columns(-pl.col("payroll")), "is not above 0"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_bad_input_is_told(project, settings, history, told):
    assert told in project.settings(settings, insurers=history.filter(company="Made-up Large")).problems(2024)[0]
