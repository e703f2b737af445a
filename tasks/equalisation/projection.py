"""The simulation as the steps run it: from the parameters and the insurers' last two years to paths of the reserve."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import polars as pl

from actuarial.arrays import Floats
from actuarial.equalisation.limits import Coverage
from actuarial.equalisation.reserve_paths import settled_zone, steered_ratios, zone_of
from actuarial.equalisation.simulation import Autoregression, ClaimsLine, Model, OldAge, Paths, simulate
from actuarial.errors import ModelError
from schemas.equalisation.limits import RISK_LINES
from schemas.equalisation.simulation import SteeringZone
from tasks.equalisation.history import Panel, need_years
from tasks.equalisation.limits import checked_correlations
from tasks.equalisation.parameters import SECTION, under


class Size(NamedTuple):
    """How the simulation is run."""

    interest_rate: float
    years: int
    scenarios: int
    seed: int


@dataclass(frozen=True)
class Projection:
    """A model's paths. Those of any two models of one size have the same random numbers."""

    model: Model
    size: Size

    @cached_property
    def paths(self) -> Paths:
        return simulate(self.model, *self.size)

    def steered(self, steering: float, zone: SteeringZone | None, lower: float, coverage: Coverage | None) -> Floats:
        """T/S steered by the given zone, or else by one that `lower` and `coverage` give."""
        if not steering:
            return self.paths.ratios
        if isinstance(zone, list):
            return steered_ratios(self.paths, self.size.interest_rate, steering, (zone[0], zone[1]))
        assert coverage, "it is passed wherever the zone is not given"
        if zone != "steered":
            return self.steered(steering, [*zone_of(self.paths.ratios, lower, coverage)], lower, None)
        if settled := settled_zone(self.paths, self.size.interest_rate, steering, lower, coverage):
            return self.steered(steering, [*settled], lower, None)
        raise ModelError(
            f"with steering of {steering:g}, no zone results from steering by itself.",
            "Give steering_zone as two shares of payroll, or simulate fewer years.",
        )


def last_two_years(insurers: pl.DataFrame) -> Panel:
    return Panel.unbroken(insurers, max(insurers["year"]) - 1)


def starting_model(parameters: pl.DataFrame, insurers: pl.DataFrame) -> Model:
    values: dict[str, float] = dict(parameters.select("parameter", "value").rows())
    lines: dict[str, OldAge | ClaimsLine] = {
        line: OldAge(**own) if line == "old_age" else ClaimsLine(trend_year=values["trend_year"], **own)
        for line in RISK_LINES
        if (own := under(line, values))
    }
    correlations = checked_correlations(list(lines), under("correlations", values), f"{SECTION}.correlations")
    panel, claims = last_two_years(insurers), {}
    if columns := {line: f"claims_{line}" for line in lines if line != "old_age"}:
        need_years(panel.years, 2, "the simulation", SECTION)
        panel.need_cells(list(columns.values()), "The simulation")
    for line, column in columns.items():
        before, last = panel.restated(column, linked_by=column)
        claims[line] = last, before
    inflation, real_wages = (
        Autoregression(*(values[f"economy.{rate}_{name}"] for name in Autoregression._fields))
        for rate in ("inflation", "real_wages")
    )
    growth, year, payroll = values["economy.workforce_growth"], int(panel.years[-1]), float(panel.payroll[-1])
    return Model(inflation, real_wages, growth, lines, correlations, year, payroll, claims)
