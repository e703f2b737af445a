"""The cost of a run that changes nothing, and of the commands that only read, on the demo."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import Targets, seconds

from vastuu import Project


def python(*words: object) -> None:
    subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True)


def main(scratch: Path) -> None:
    targets = Targets()
    folder = Project.demo(scratch / "demo").folder

    def vastuu(*words: object) -> None:
        python("-m", "vastuu", *words, "--project", folder)

    vastuu("run", "--year", 2023)  # sets up Prefect's home, so that the first run below does not pay for it
    shutil.rmtree(folder / "record")
    shutil.rmtree(folder / "reports", ignore_errors=True)
    first, second = (seconds(lambda: vastuu("run", "--year", 2023), repeats) for repeats in (1, 3))
    targets.at_most(f"a second run ({second:.1f} s) over the first ({first:.1f} s)", second / first, 1 / 3)

    vastuu("run", "--year", 2024)
    imports = seconds(lambda: python("-c", "import polars, duckdb"), 7)
    for words in (
        ["versions"],
        ["show", "key_figures", "--year", 2024],
        ["explain", "annuity_reserve", "--year", 2024],
    ):
        taken = seconds(lambda words=words: vastuu(*words), 7)
        targets.at_most(f"{words[0]} ({taken:.2f} s) over importing polars and DuckDB", taken / imports, 3)
    targets.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
