import gc
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from scratch import Scratch

import flows  # noqa: F401  (switches Prefect's telemetry off before any test can import Prefect)
from flows.orchestration.starting import runner_for
from vastuu.cli import ALLOCATIONS_BETWEEN_COLLECTIONS, main
from warehouse import database

REFRESH = database.refresh
SHARED = Path(__file__).parents[2] / "shared"

gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)  # as the command does
settings.register_profile("seeded", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"No test may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and acceptance cases, which is no part of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real data in ../shared, beside the checkout")
    return SHARED


@pytest.fixture
def project(tmp_path):
    """An empty project folder."""
    return Scratch(tmp_path / "project")


@pytest.fixture(scope="module", autouse=True)
def no_database_and_no_waiting_for_the_disk():
    """No command reads the notebooks' copy of the record, and building it takes half of a small run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: None)
        patch.setattr(database, "refresh", lambda *_: None)
        yield


@pytest.fixture
def with_database(monkeypatch):
    monkeypatch.setattr(database, "refresh", REFRESH)


class Answer(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def vastuu(capsys, monkeypatch):
    """Calls the command line in this process. Its flows run without Prefect."""
    for flow in ("ingest", "closing", "backfill"):
        monkeypatch.setattr(f"flows.{flow}.runner_for", lambda direct, progress: runner_for(True, progress))

    def call(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Answer(stop.value.code, *capsys.readouterr())

    return call
