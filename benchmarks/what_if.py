"""Ten discount rates on a million claims with `what-if --vary`, against one `run --direct` of those claims."""

import subprocess
import sys
import tempfile
from pathlib import Path

from large_run import YEAR, first_run, write_project
from measure import Targets, seconds

CLAIMS = 1_000_000
RATES = ",".join(f"{0.0125 + 0.005 * number:.4f}" for number in range(10))


def main(scratch: Path) -> None:
    targets, folder = Targets(), write_project(scratch, CLAIMS)
    run = min(first_run(folder) for _ in range(3))
    words = ["what-if", "--year", str(YEAR), "--vary", f"annuities.discount_rate={RATES}", "--project", str(folder)]
    tried = seconds(lambda: subprocess.run([sys.executable, "-m", "vastuu", *words], check=True, capture_output=True))
    targets.at_most(f"ten trials ({tried:.1f} s) over one run ({run:.1f} s)", tried / run, 2)
    targets.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
