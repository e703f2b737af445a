"""The parameters of the simulation: given, from the preset, or estimated."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import polars as pl

from actuarial.equalisation.correlations import pairs
from actuarial.equalisation.estimation import FEWEST_YEARS, Fit, fit_claims_line, fit_correlation, fit_old_age
from actuarial.equalisation.sampling import Estimate
from engine.run import Run
from engine.step import Outcome, Step, resting_on, rows
from engine.wording import spans
from schemas.assumptions import is_under
from schemas.equalisation.insurers import Insurers
from schemas.equalisation.parameters import PRESET, EqualisationParameters
from schemas.equalisation.simulation import SimulationSettings
from tasks.equalisation.history import Panel, before_discounts, need_years

SECTION = "equalisation.simulation"
COMFORTABLE_YEARS = 20

Values = dict[str, float]


class Choice(NamedTuple):
    parameters: str
    lines: Sequence[str]


def parameter_step(settings: SimulationSettings, run: Run) -> Step:
    """Its lineage lists each value that is used, and no preset value that an estimate replaces."""
    never_estimated = ["economy", *(["trend_year"] if settings.lines != ["old_age"] else [])]
    used = [*never_estimated, *settings.lines, *(f"correlations.{pair}" for pair in pairs(settings.lines))]
    name, gives, simulation = f"{SECTION}.parameters", [EqualisationParameters], run.assumed(SimulationSettings)
    chosen, given = Choice(simulation.parameters, simulation.lines), _values(run, used, default=False)
    if settings.parameters == PRESET:
        preset = _values(run, used, default=True)
        return Step(name, preset_parameters, gives=gives, chosen=chosen, preset=preset, given=given)
    return Step(
        name,
        estimated_parameters,
        gives=gives,
        chosen=chosen,
        preset=_values(run, never_estimated, default=True),
        given=given,
        insurers=rows(Insurers),
        first_year=simulation.first_year,
    )


def _values(run: Run, parts: list[str], default: bool) -> Values:
    chosen = [
        each
        for each in run.setting(SECTION).assumptions
        if each.default == default and any(is_under(each.key, f"{SECTION}.{part}") for part in parts)
    ]
    values = {each.key.removeprefix(f"{SECTION}."): each.value for each in chosen}
    return resting_on({name: float(value) for name, value in values.items() if isinstance(value, int | float)}, chosen)


def preset_parameters(chosen: Choice, preset: Values, given: Values) -> Outcome:
    """Takes the parameters that are not given from the preset."""
    note = f"The preset {PRESET} is in euros, for all Finnish insurers together. Lines: {', '.join(chosen.lines)}."
    return Outcome({EqualisationParameters: _table(preset, given, {})}, notes=[note])


def estimated_parameters(
    chosen: Choice, preset: Values, given: Values, insurers: pl.DataFrame, first_year: int | None
) -> Outcome:
    """Fits the parameters that are not given, the economy aside, to the insurers' summed history."""
    panel, (parameters, lines) = Panel.unbroken(insurers, first_year), chosen
    need_years(panel.years, FEWEST_YEARS, f'"{parameters}"', f"{SECTION}.parameters")
    panel.need_cells([f"result_{line}" if line == "old_age" else f"claims_{line}" for line in lines], "The simulation")
    fits = {line: _fit(panel, line, preset | given) for line in lines}
    estimates = {f"{line}.{name}": each for line, fit in fits.items() for name, each in fit.estimates.items()}
    for pair, (one, other) in zip(pairs(lines), combinations(fits.values(), 2), strict=True):
        if f"correlations.{pair}" not in given:
            estimates[f"correlations.{pair}"] = fit_correlation(pair, one, other)
    warnings = panel.restatement_warnings()
    if any(fit.weights_dropped for fit in fits.values()):
        warnings.append(
            "The old-age results are too few or too erratic to estimate the shock weights, which are taken as zero. "
            f"To use others, give them under [{SECTION}.old_age]."
        )
    if (years := len(panel.years)) < COMFORTABLE_YEARS:
        warnings.append(
            f"The equalisation simulation is estimated from only {years} years, so its limits have a standard error of "
            f"{(2 * (years - 2)) ** -0.5:.0%} or more of their size. The Monte Carlo errors do not include it. "
            "Add earlier years, or give the parameters that you know better."
        )
    notes = [f"Estimated from {spans(panel.years)}.", *_in_words(estimates)]
    if discounted := [line for line in lines if panel.rows[f"discount_{line}"].sum()]:
        notes.append(f"Temporary discounts are added back to the results and premiums of: {', '.join(discounted)}.")
    return Outcome({EqualisationParameters: _table(preset, given, estimates)}, notes=notes, warnings=warnings)


def under(part: str, values: Values) -> Values:
    """The values of one part of the model, by their own names."""
    return {name.removeprefix(f"{part}."): value for name, value in values.items() if name.startswith(f"{part}.")}


def _fit(panel: Panel, line: str, known: Values) -> Fit:
    result, claims, premium = (f"{what}_{line}" for what in ("result", "claims", "premium"))
    if line == "old_age":
        results = panel.restated(before_discounts(pl.col(result), line), linked_by="payroll")
        return fit_old_age(results, under(line, known))
    if panel.rows[premium].has_nulls():
        panel.need_cells([result], "The simulation")
    premiums = before_discounts(pl.coalesce(premium, pl.col(result) + pl.col(claims)), line)
    series = panel.restated(claims, linked_by=claims), panel.restated(premiums, linked_by=claims)
    return fit_claims_line(line, panel.years, *series, {"trend_year": known["trend_year"], **under(line, known)})


def _table(preset: Values, given: Values, estimates: dict[str, Estimate]) -> pl.DataFrame:
    listed = [
        *((name, value, None, "preset") for name, value in preset.items()),
        *((name, value, None, "given") for name, value in given.items()),
        *((name, *estimate, "estimated") for name, estimate in estimates.items()),
    ]
    return pl.DataFrame(listed, schema=EqualisationParameters.types(), orient="row").sort("parameter")


def _in_words(estimates: dict[str, Estimate]) -> Iterator[str]:
    """A note for each part of the model, so that `explain` shows the values used."""
    values = {name: estimate.value for name, estimate in estimates.items()}
    for part in dict.fromkeys(name.partition(".")[0] for name in values):
        listed = ", ".join(f"{name} {value:.4g}" for name, value in under(part, values).items())
        yield f"Estimates for {part}: {listed}."
