"""What the actuary must know before relying on a simulation."""

from collections.abc import Iterator

import polars as pl

from actuarial.equalisation.limits import Coverage, width
from actuarial.equalisation.simulation import ClaimsLine, Model
from actuarial.errors import ModelError
from engine.step import Caution
from schemas.equalisation.parameters import AMOUNTS, PRESET, PRESET_PAYROLL, PRESET_YEAR, DisabilityParameters
from tasks.equalisation.parameters import SECTION
from tasks.equalisation.projection import Projection, last_two_years

OTHER_SIZE = 1.5  # a payroll this many times the preset's, or as many times smaller
OTHER_CLAIMS = 3
NEGLIGIBLE = 1e-7  # of payroll: an amount this small was probably written in millions
OFTEN_NEGATIVE = 0.05


def cautions(
    model: Model, parameters: pl.DataFrame, insurers: pl.DataFrame, lines: pl.DataFrame, deviation: float
) -> Iterator[str]:
    """`deviation` is that of T/S in the last year."""
    amounts = parameters.filter(pl.col("parameter").is_in(AMOUNTS))
    yield from _preset_of_another_size(model, amounts.filter(origin="preset")["parameter"].to_list(), deviation)
    for name, value in amounts.filter(origin="given").select("parameter", "value").rows():
        if 0 < abs(value) < NEGLIGIBLE * model.payroll:
            text = f"{SECTION}.{name} is only {value:g}. Give amounts in plain currency units, not in millions."
            yield Caution(text, 1e6 * value)
    if "estimated" not in parameters["origin"] and model.claims:  # an estimate has told of its whole history
        yield from last_two_years(insurers).restatement_warnings()
    often = lines.filter(pl.col("year") == pl.max("year"), pl.col("negative_claims") > OFTEN_NEGATIVE)
    for year, line, share in often.select("year", "line", "negative_claims").rows():
        yield (
            f"Simulated {line} claims are negative in {share:.0%} of the scenarios in {year}: the model has no floor. "
            f"Check {line}.shock_deviation and the last claims against their trend, or simulate fewer years."
        )


def unsteered_aim(whose: str, projection: Projection, steering: float, lower: float, coverage: Coverage) -> Caution:
    """About the default of `steering_zone`."""
    text = f"{whose} steers premiums by the zone of the unsteered reserve, which is not the zone that results."
    remedy = f'Set {SECTION}.steering_zone = "steered", or "unsteered" to keep it so.'
    try:
        default, own = (
            lower + width(projection.steered(steering, zone, lower, coverage)[-1].std(ddof=1), coverage.confidence)
            for zone in ("unsteered", "steered")
        )
    except ModelError:
        return Caution(f"{text} Give {SECTION}.steering_zone.")
    effect = (
        f"With steering of {steering:.2%}, the upper limit of all companies together is {default:.2%} of payroll, "
        f"against {own:.2%} when the two zones agree."
    )
    return Caution(f"{text} {effect} {remedy}", (default - own) * projection.model.payroll)


def _preset_of_another_size(model: Model, from_preset: list[str], deviation: float) -> Iterator[str]:
    """The preset's amounts grow only with its trends, so the payroll that suits them is taken to do the same."""
    trend = DisabilityParameters()
    suited = PRESET_PAYROLL * (1 + trend.trend_slope / trend.trend_level) ** (model.year - PRESET_YEAR)
    remedy = 'Set parameters = "estimate", or give your own amounts.'
    if from_preset and not 1 / OTHER_SIZE < model.payroll / suited < OTHER_SIZE:
        yield Caution(
            f"The amounts of {PRESET} are in euros, and suit a payroll of about {suited / 1e9:.0f} billion in "
            f"{model.year}; yours is {model.payroll:,.0f}. They are not rescaled, so the simulated limits are too "
            f"{'wide' if model.payroll < suited else 'narrow'}. {remedy}",
            deviation * model.payroll * (1 - model.payroll / suited),
        )
        return
    for name, line in model.lines.items():
        if isinstance(line, ClaimsLine) and f"{name}.trend_level" in from_preset:
            claims, expected = model.claims[name][0], float(line.trend(model.year))
            if not 1 / OTHER_CLAIMS < claims / expected < OTHER_CLAIMS:
                yield (
                    f"The {name} claims of {model.year} are {claims:,.0f}, far from the trend of {PRESET}, "
                    f"{expected:,.0f}, which sets the size of their shocks. {remedy}"
                )
