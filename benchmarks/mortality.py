"""Each age-period-cohort fit against statsmodels, and longevity scenarios under M7 against those under Lee-Carter.

The cells are Finnish men of 55-89 in 1970-2019, with three cohorts clipped. statsmodels fits the same Poisson model
from a design matrix of full rank, and is spared the time of building it. Where b is fitted, it is refitted on the
linearised model, each time from the last solution, until the deviance moves by less than 0.0001. The scenarios value a
claim for each sex and age from 20 to 100.

    python benchmarks/mortality.py
"""

import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import statsmodels.api as sm
from longevity import SCENARIOS, portfolio
from measure import Targets, peak_gigabytes, seconds
from scipy.linalg import null_space

from actuarial.annuities.longevity import simulate
from actuarial.arrays import THREADS, Floats
from actuarial.mortality import age_period_cohort as family
from actuarial.mortality.futures import Scenarios
from actuarial.mortality.life_table import period_life_table
from actuarial.mortality.poisson_fit import fit_li_lee, fit_poisson
from schemas.mortality.settings import CohortModel, LeeCarter
from schemas.mortality.tables import Hmd
from schemas.sources import HmdSource
from tasks.ingest.hmd import read_hmd
from tasks.ingest.hmd_search import find_files
from tasks.mortality.fitting import fit
from tasks.mortality.indexed import cells_of
from tasks.mortality.statistics import Statistics

HMD, YEAR = Path(__file__).parents[2] / "shared/data/hmd", 2019
M7 = CohortModel(model="m7", first_year=1970)
MODELS = {
    "lee-carter": family.LEE_CARTER,
    "cbd": family.CBD,
    "apc": family.APC,
    "m7": family.M7,
    "plat": family.PLAT,
    "plat with three terms": family.FULL_PLAT,
    "renshaw-haberman": family.RENSHAW_HABERMAN,
}


def statistics(release: str) -> Statistics:
    source = HmdSource(path=[f"{release}/{name}_1x1.txt" for name in ("Deaths", "Exposures")])
    hmd = read_hmd([found.received() for found in find_files(HMD, source, YEAR)], source, YEAR).tables[Hmd]
    return Statistics(tables=period_life_table(hmd), hmd=hmd, group=None)


class Peer:
    """statsmodels, with a clock that runs only while it fits."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def fit(self, model: family.Model, cells: family.Cells) -> Floats:
        """The fitted rates of the cells with weight."""
        t, x = used = np.nonzero(cells.exposure > 0)
        (years, ages), born = cells.deaths.shape, cells.cohort_of_cell[used]
        by_age, by_year = np.eye(ages)[x], np.eye(years)[t]
        periods = null_space(np.ones((1, years))) if model.has_a else np.eye(years)
        fixed = [by_age] if model.has_a else []
        if model.cohort_degree:
            cohorts = np.unique(born)
            trends = (cohorts - cohorts.mean()) ** np.arange(model.cohort_degree + 1)[:, None]
            fixed.append((born[:, None] == cohorts) @ null_space(trends))

        def regress(columns: list[Floats], start: Floats | None = None) -> tuple[Floats, Floats, float]:
            design, begun = np.hstack(columns), time.perf_counter()
            glm = sm.GLM(cells.deaths[used], design, sm.families.Poisson(), exposure=cells.exposure[used])
            result = glm.fit(start)
            self.seconds += time.perf_counter() - begun
            return result.params, result.mu / cells.exposure[used], result.deviance

        loadings = model.loadings(cells.ages - cells.ages.mean()) if model.loadings else [np.ones(ages)]
        theta, rates, deviance = regress([*(b[x, None] * by_year @ periods for b in loadings), *fixed])
        b, turns, before = np.ones(ages), null_space(np.ones((1, ages))), np.inf
        while not model.loadings and abs(before - deviance) > 1e-4:
            k, before = periods @ theta[: years - 1], deviance
            tangent = [b[x, None] * by_year @ periods, *fixed, k[t, None] * by_age @ turns]
            both, rates, deviance = regress(tangent, np.append(theta, np.zeros(ages - 1)))
            theta, b = both[: 1 - ages], b + turns @ both[1 - ages :]
        return rates


def compare_fits(targets: Targets, men: family.Cells, group: family.Cells) -> None:
    def li_lee(peer: Peer) -> Floats:
        common = np.ones_like(men.exposure)
        common[group.exposure > 0] = peer.fit(family.LEE_CARTER, group)
        return common[men.exposure > 0] * peer.fit(family.LEE_CARTER, men._replace(exposure=men.exposure * common))

    fits = {
        name: (partial(fit_poisson, model, men), partial(Peer.fit, model=model, cells=men))
        for name, model in MODELS.items()
    }
    for name, (ours, theirs) in (fits | {"li-lee": (partial(fit_li_lee, men, group), li_lee)}).items():
        peers, own = [Peer(), Peer()], seconds(ours, repeats=10)
        rates, _ = map(theirs, peers)
        other = min(peer.seconds for peer in peers)
        print(f"{name}: {1000 * own:.1f} ms, and statsmodels {1000 * other:.0f} ms")
        targets.at_least("  times as fast", other / own, 40)
        targets.at_most(
            "  largest relative difference of a rate", abs(ours().rates[men.exposure > 0] / rates - 1).max(), 1e-3
        )


def compare_scenarios(targets: Targets, finland: Statistics) -> None:
    times = {}
    for basis in (LeeCarter(model="lee-carter", ages=M7.ages, first_year=1970), M7):
        fitted = fit(basis, basis.model, finland)
        central = fitted.projected(YEAR + 121)
        scenarios = Scenarios(fitted.futures(central, 1, 0), YEAR, SCENARIOS, seed=1, level_spread=0.1)
        annuities = replace(portfolio(1), mortality=central, year=YEAR)
        times[basis.model] = seconds(partial(simulate, annuities, scenarios, threads=THREADS), repeats=2)
        print(f"{SCENARIOS:,} scenarios under {basis.model}: {times[basis.model]:.1f} s")
    targets.at_most("M7 in times as long as Lee-Carter", times["m7"] / times["lee-carter"], 3)
    targets.at_most("peak memory, GB", peak_gigabytes(), 1)


def main() -> None:
    if not HMD.is_dir():
        print("Skipped: it needs the real data in ../shared, beside the checkout.")
        sys.exit()
    targets, finland = Targets(), statistics("FIN/2025-06-02")
    men, austrians = (
        cells_of(each["hmd"], range(1970, YEAR + 1), M7)[1] for each in (finland, statistics("AUT/2024-12-12"))
    )
    compare_scenarios(targets, finland)
    compare_fits(
        targets, men, men._replace(deaths=men.deaths + austrians.deaths, exposure=men.exposure + austrians.exposure)
    )
    targets.finish()


if __name__ == "__main__":
    main()
