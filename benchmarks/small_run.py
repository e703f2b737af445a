"""What a run of six claims costs, with its report, against the least that Python and Prefect need.

Each is a new process in a project with no versions. The empty flow starts Prefect's own temporary server, on a home
that has been used before, as the run does.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from large_run import FEW, first_run, write_project
from measure import Targets, seconds

import flows  # noqa: F401  (switches Prefect's telemetry off, for the empty flow too)

IMPORTS = "import polars, duckdb, pandera.polars, scipy.special, matplotlib.figure"
EMPTY_FLOW = "from prefect import flow; flow(lambda: None, name='empty')()"


def main(scratch: Path) -> None:
    targets, folder = Targets(), write_project(scratch / "project", FEW)
    os.environ["PREFECT_HOME"] = str(scratch / "prefect")

    def python(code: str) -> float:
        command, more = [sys.executable, "-c", code], {"PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120"}
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True, env=os.environ | more), 1)

    first_run(folder, direct=False)  # sets up Prefect's home
    imports, direct = map(min, zip(*[(python(IMPORTS), first_run(folder)) for _ in range(5)], strict=True))
    targets.at_most(f"run --direct ({direct:.2f} s) over the imports ({imports:.2f} s)", direct / imports, 2)
    empty, run = map(min, zip(*[(python(EMPTY_FLOW), first_run(folder, direct=False)) for _ in range(3)], strict=True))
    targets.at_most(f"run through Prefect ({run:.1f} s) over an empty flow ({empty:.1f} s)", run / empty, 1.3)
    targets.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
