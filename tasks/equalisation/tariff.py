"""The comparison of a flat tariff with premium classes."""

from collections.abc import Iterator

from actuarial.equalisation.sampling import error_of_ratio
from actuarial.equalisation.tariff import Cycle, Rating, worst_losses, yearly_losses
from engine.run import Run
from engine.step import Outcome, Step
from schemas.equalisation.employers import EqualisationNeedRatios, TariffSettings
from tasks.catalogue import model
from tasks.equalisation.employers import SECTION, need_ratio, overall_ratio

KEY = f"{SECTION}.tariff"


@model(KEY, TariffSettings)
def steps(settings: TariffSettings, run: Run) -> Iterator[Step]:
    yield Step(KEY, tariff_against_classes, gives=[EqualisationNeedRatios], settings=run.assumed(TariffSettings))


def tariff_against_classes(settings: TariffSettings) -> Outcome:
    """Compares a portfolio's mean worst disability loss under a flat tariff with that under premium classes."""
    losses = yearly_losses(
        Cycle(settings.system_deviation, settings.system_persistence),
        Cycle(settings.portfolio_deviation, settings.portfolio_persistence),
        settings.noise_deviation,
        Rating(settings.lag, settings.averaged_years, settings.credibility),
        settings.years,
        settings.scenarios,
        settings.seed,
    )
    flat, classes = (worst_losses(each, settings.loss_years) for each in losses)
    error = error_of_ratio(flat, classes)
    return overall_ratio(need_ratio("tariff", "disability", float(flat.mean()), float(classes.mean()), "given", error))
