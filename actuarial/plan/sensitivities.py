"""The bases on which the note shows how the obligation depends on its main assumptions."""

from collections.abc import Iterator

from actuarial.plan.basis import Basis, Demography, Economy, Lives


def shifted_bases(basis: Basis, rate_shift: float, mortality_shift: float) -> Iterator[tuple[str, float, Basis]]:
    """Each main assumption moved down and up, with the others held. A salary that is already agreed stays."""
    economy, rises = basis.economy, basis.economy.rises
    optional = {
        "deferred_indexation": any(each.deferred_indexation for each in rises.values()),
        "revaluation": any(each.career_average for each in basis.terms.values()),
    }
    for name in ("discount_rate", "salary_growth", "indexation", *filter(optional.get, optional)):
        for shift in (-rate_shift, rate_shift):
            yield name, shift, basis._replace(economy=_shifted(economy, name, shift))
    for shift in (-mortality_shift, mortality_shift):
        shifted = {life: life.times(1 + shift) for life in basis.demography.lives}
        lives = Lives(*(shifted[life] for life in basis.demography.lives))
        yield "mortality", shift, basis._replace(demography=Demography(lives, basis.demography.rates))


def _shifted(economy: Economy, name: str, shift: float) -> Economy:
    if name == "discount_rate":
        spot_rates = tuple((maturity, rate + shift) for maturity, rate in economy.spot_rates)
        return economy._replace(discount_rate=economy.discount_rate + shift, spot_rates=spot_rates)
    if name == "salary_growth":
        return economy._replace(salary_growth=economy.salary_growth + shift, past_growth=economy.salary_growth)
    rises = {group: each._replace(**{name: getattr(each, name) + shift}) for group, each in economy.rises.items()}
    return economy._replace(rises=rises)
