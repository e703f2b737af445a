"""The simulation as the steps run it: from the parameters and the insurers' last two years to paths of the reserve."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import polars as pl

from actuarial.arrays import Floats
from actuarial.equalisation.limits import Coverage
from actuarial.equalisation.reserve_paths import steered_ratios, unsteered_zone
from actuarial.equalisation.simulation import Autoregression, ClaimsLine, Model, OldAge, Paths, simulate
from schemas.equalisation.limits import RISK_LINES
from tasks.equalisation.history import Panel, need_years
from tasks.equalisation.limits import checked_correlations
from tasks.equalisation.parameters import SECTION, under

RUN_SETTINGS = ("years", "scenarios", "seed", "interest_rate")


@dataclass(frozen=True)
class Projection:
    model: Model
    years: int
    scenarios: int
    seed: int
    interest_rate: float

    @cached_property
    def paths(self) -> Paths:
        return simulate(self.model, self.interest_rate, self.years, self.scenarios, self.seed)

    def steered(self, steering: float, zone: list[float] | None, lower: float, coverage: dict[str, float]) -> Floats:
        """T/S steered by the given zone, or else by the one that `lower` and `coverage` give without steering."""
        if not steering:
            return self.paths.ratios
        floor, ceiling = zone or unsteered_zone(self.paths.ratios, lower, Coverage(**coverage))
        return steered_ratios(self.paths, self.interest_rate, steering, (floor, ceiling))

    def of(self, model: Model) -> Self:
        """Another model on the same random numbers."""
        return replace(self, model=model)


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
    growth, year, payroll = values["economy.workforce_growth"], int(panel.years[-1]), float(panel.payroll[-1].sum())
    return Model(inflation, real_wages, growth, lines, correlations, year, payroll, claims)
