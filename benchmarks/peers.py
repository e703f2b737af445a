"""The valuation of a million annuities against pyliferisk and heavylight, claim by claim and with grouping.

Timed is the way from claims and a table of death probabilities, both in memory, to the reserve of every claim.
Starting Python, reading files and putting the claims into the form that each library takes are not timed, for anyone.
The conventions are those that the peers can do exactly: whole ages and yearly payments in arrears, on generational
mortality and with an amount that steps at 65. Each uses one core, and its best time counts.

Vastuu's lead over the peers claim by claim comes from grouping, that is, from valuing each sex and age once. A
peer's user can do that too, so both are also run in that way. They then give the expected payments by year as well,
as Vastuu always does; claim by claim they are spared that.

The peers' models are in `peer_models.py`. The first run installs the peers into `benchmarks/.peers`.

    python benchmarks/peers.py
"""

import os
import shutil
import subprocess
import tempfile
import venv
from pathlib import Path

import numpy as np
from measure import Targets, seconds

from actuarial.annuities.claims import Claims, Terms
from actuarial.annuities.portfolio import Portfolio
from actuarial.annuities.valuation import value
from actuarial.interest import Curve
from actuarial.survival import Mortality

HERE = Path(__file__).parent
PEERS = ["pyliferisk==1.12.0", "heavylight==1.0.11", f"numpy=={np.__version__}"]
CLAIMS, YEAR, RATE, TERMS = 1_000_000, 2024, 0.03, Terms(step_age=65, last_age=100)
ROUNDS = 3
LEAST_RATIO = {"pyliferisk_by_claim": 20, "heavylight_by_claim": 20, "pyliferisk_grouped": 1, "heavylight_grouped": 1}


def peers_python() -> Path:
    folder = HERE / ".peers"
    python, installed = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"), folder / "installed.txt"
    if not installed.is_file() or installed.read_text().split() != PEERS:
        uv = shutil.which("uv")
        venv.create(folder, clear=True, with_pip=not uv, symlinks=os.name != "nt")
        install = [uv, "pip", "install", "--python", python] if uv else [python, "-m", "pip", "install"]
        subprocess.run([*install, "--quiet", *PEERS], check=True)
        installed.write_text("\n".join(PEERS))
    return python


def made_up_case() -> tuple[Claims, Mortality]:
    random = np.random.default_rng(1)
    amount = random.lognormal(9, 0.5, CLAIMS)
    claims = Claims(random.integers(0, 2, CLAIMS), random.integers(20, 101, CLAIMS), amount, amount * 70 / 85)
    sex, year, age = np.ogrid[:2, :121, :111]
    return claims, Mortality(-np.expm1(-1.2e-5 * (1 + sex) * np.exp(0.098 * age) * 0.99**year), YEAR + 1)


def main() -> None:
    python, targets, (claims, mortality) = peers_python(), Targets(), made_up_case()
    portfolio = claims, TERMS, mortality, Curve(np.ones(1), np.array([RATE])), YEAR
    ours = value(Portfolio(*portfolio))
    with tempfile.TemporaryDirectory() as folder:
        case, result = Path(folder, "case.npz"), Path(folder, "result.npz")
        columns = {name: column for name, column in claims._asdict().items() if column is not None}
        np.savez(case, q=mortality.q, rate=RATE, **TERMS._asdict(), **columns)
        for name, least in LEAST_RATIO.items():
            rounds = []
            for _ in range(ROUNDS):  # by turns, so that a busy spell of the machine falls on both
                subprocess.run([python, HERE / "peer_models.py", case, name, result], check=True)
                with np.load(result) as stored:
                    theirs = dict(stored)
                rounds.append((theirs["seconds"], seconds(lambda: value(Portfolio(*portfolio)).reserves, repeats=20)))
            peer, (their_time, our_time) = name.replace("_", " "), np.min(rounds, axis=0)
            print(f"{peer}: {their_time * 1000:,.1f} ms, and Vastuu {our_time * 1000:,.1f} ms")
            targets.at_least(f"times as fast as {peer}", their_time / our_time, least)
            found = {"reserves": ours.reserves, "payments": ours.payments.total}
            ratios = [theirs[key][: len(values)] / values for key, values in found.items() if key in theirs]
            targets.at_most("largest relative difference from it", np.abs(np.concatenate(ratios) - 1).max(), 1e-10)
    targets.finish()


if __name__ == "__main__":
    main()
