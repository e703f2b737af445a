"""A million six-year scenarios of the equalisation reserve, against the time that their random numbers take to draw.

The simulation is the whole step of the yearly run: paths, fan, Monte Carlo errors and tables. The yardstick draws the
same 42 million normal numbers from the same generator into one small buffer, which is the fastest way to draw them.

    python benchmarks/equalisation.py
"""

import numpy as np
from measure import Targets, peak_gigabytes, seconds

from actuarial.equalisation.simulation import BLOCK, SHOCKS
from engine.run import Run
from schemas.equalisation.parameters import PRESET, EqualisationParameters
from schemas.equalisation.simulation import SimulationSettings
from schemas.settings import Assumed
from tasks.catalogue import catalogue
from tasks.equalisation.parameters import parameter_step
from tasks.equalisation.projection import Size
from tasks.equalisation.simulation import simulated_reserve
from vastuu.examples.equalisation import insurers

SCENARIOS, YEARS, YEAR = 1_000_000, 6, 2024
ROUNDS = 5


def draw() -> None:
    random, buffer = np.random.default_rng(1), np.empty(BLOCK)
    for _ in range(SCENARIOS * YEARS * len(SHOCKS) // BLOCK):
        random.standard_normal(out=buffer)


def main() -> None:
    run = Run(catalogue().settings_for({"equalisation": {"simulation": {"parameters": PRESET}}}, YEAR))
    step = parameter_step(run.section(SimulationSettings), run)
    arguments = {name: given.value for name, given in step.arguments.items() if isinstance(given, Assumed)}
    parameters, history = step.function(**arguments).tables[EqualisationParameters], insurers(YEAR)

    def simulate() -> None:
        simulated_reserve(parameters, history, Size(0.03, YEARS, SCENARIOS, seed=1))

    # By turns, so that a change in the machine's load falls on both.
    drawing, simulating = np.min([(seconds(draw, 1), seconds(simulate, 1)) for _ in range(ROUNDS)], axis=0)
    print(f"Drawing {drawing:.2f} s, simulating {simulating:.2f} s")
    targets = Targets()
    targets.at_most("simulation over drawing its random numbers", simulating / drawing, 2)
    targets.at_most("peak memory, GB", peak_gigabytes(), 1)
    targets.finish()


if __name__ == "__main__":
    main()
