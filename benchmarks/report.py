"""What the report and the workbook cost: their share of the whole demo, and what a million claims add to them.

The share is of the wall-clock time of `vastuu demo --direct` in this process, imports included. It counts every report
that the demo writes, those that its approvals rewrite too.
"""

import tempfile
import time
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

from measure import Targets

FEW, MANY = 1_000, 1_000_000


def timed(work):
    """The seconds that the work takes, and those of them that go into reports."""
    start, spent = time.perf_counter(), []
    import reporting

    def write(*arguments, original=reporting._write):
        began = time.perf_counter()
        original(*arguments)
        spent.append(time.perf_counter() - began)

    with patch("reporting._write", write):
        work()
    return time.perf_counter() - start, sum(spent)


def demo(folder: Path) -> None:
    from vastuu.cli import main

    with suppress(SystemExit):
        main(["demo", str(folder), "--direct"])


def second_year(folder: Path, claims: int) -> tuple[float, float, int]:
    """The seconds of a run that has a year to compare with, those of its reports, and the rows of its report."""
    from large_run import YEAR, made_up_claims, write_project

    from vastuu import Project

    project = Project(write_project(folder, claims))
    project.run(YEAR, direct=True)
    made_up_claims(claims)[claims // 50 :].write_csv(folder / "annuities.csv")
    whole, reports = timed(lambda: project.run(YEAR + 1, direct=True))
    (page,) = folder.glob(f"reports/{YEAR + 1}.1/*.html")
    return whole, reports, page.read_text(encoding="utf-8").count("<tr")


def main(scratch: Path) -> None:
    targets = Targets()
    whole, reports = timed(lambda: demo(scratch / "demo"))
    targets.at_most(f"reports ({reports:.1f} s) over the whole demo ({whole:.1f} s)", reports / whole, 1 / 3)
    (_, _, few), (whole, reports, many) = (second_year(scratch / str(claims), claims) for claims in (FEW, MANY))
    targets.at_most(f"rows of the report with {MANY:,} claims ({many}) over those with {FEW:,}", many / few, 1)
    targets.at_most(
        f"reports ({reports:.2f} s) over that run of {MANY:,} claims ({whole:.1f} s)", reports / whole, 1 / 3
    )
    targets.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
