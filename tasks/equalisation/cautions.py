"""What the actuary must know before relying on a simulation."""

from collections.abc import Iterator

import polars as pl

from actuarial.equalisation.simulation import ClaimsLine, Model
from schemas.equalisation.parameters import AMOUNTS, PRESET, PRESET_PAYROLL, PRESET_YEAR, DisabilityParameters
from tasks.equalisation.parameters import SECTION
from tasks.equalisation.projection import last_two_years

OTHER_SIZE = 1.5  # a payroll this many times the preset's, or as many times smaller
OTHER_CLAIMS = 3
NEGLIGIBLE = 1e-7  # of payroll: an amount this small was probably written in millions
OFTEN_NEGATIVE = 0.05


def cautions(model: Model, parameters: pl.DataFrame, insurers: pl.DataFrame, lines: pl.DataFrame) -> Iterator[str]:
    amounts = parameters.filter(pl.col("parameter").is_in(AMOUNTS))
    yield from _preset_of_another_size(model, amounts.filter(origin="preset")["parameter"].to_list())
    for name, value in amounts.filter(origin="given").select("parameter", "value").rows():
        if 0 < abs(value) < NEGLIGIBLE * model.payroll:
            yield f"{SECTION}.{name} is only {value:g}. Amounts are in plain currency units, not in millions."
    if "estimated" not in parameters["origin"] and model.claims:  # an estimate has told of its whole history
        yield from last_two_years(insurers).restatement_warnings()
    often = lines.filter(pl.col("year") == pl.max("year"), pl.col("negative_claims") > OFTEN_NEGATIVE)
    for year, line, share in often.select("year", "line", "negative_claims").rows():
        yield f"Simulated {line} claims are negative in {share:.0%} of the scenarios in {year}: the model has no floor."


def _preset_of_another_size(model: Model, from_preset: list[str]) -> Iterator[str]:
    """The preset's amounts grow only with its trends, so the payroll that suits them is taken to do the same."""
    trend = DisabilityParameters()
    suited = PRESET_PAYROLL * (1 + trend.trend_slope / trend.trend_level) ** (model.year - PRESET_YEAR)
    remedy = 'Set parameters = "estimate", or give your own amounts.'
    if from_preset and not 1 / OTHER_SIZE < model.payroll / suited < OTHER_SIZE:
        yield (
            f"The amounts of {PRESET} are in euros, and suit a payroll of about {suited / 1e9:.0f} billion in "
            f"{model.year}; yours is {model.payroll:,.0f}. They are not rescaled, so the simulated limits are too "
            f"{'wide' if model.payroll < suited else 'narrow'}. {remedy}"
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
