import json
import sys
import sysconfig
import venv
from datetime import UTC, datetime
from importlib.util import find_spec
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import pytest
from hmd_stand_in import EMAIL, PASSWORD, serving
from processes import eventually, free_port, machine_in
from scratch import CLAIMS, ON_A_TREND

from flows.duty import Duty, year_just_ended

pytestmark = pytest.mark.system
CHECKOUT = Path(__file__).parents[2]
SECRET, ZONE = "010180-123X", "Europe/Helsinki"
SETTINGS = 'annuities = "claims-{year}.csv"\nhmd = "hmd"' + ON_A_TREND


@pytest.fixture
def machine(tmp_path):
    with machine_in(tmp_path / "machine", tmp_path / "home") as machine:
        yield machine


@pytest.fixture
def installed(machine, tmp_path):
    """The command of a wheel, in an environment that borrows this one's libraries and does not see the checkout."""
    uv, environment = (sys.executable, "-m", "uv", "--offline"), tmp_path / "environment"
    backend = ["--no-build-isolation"] if find_spec("hatchling") else []  # or else it is in uv's cache
    machine.start(*uv, "build", "--wheel", *backend, "--python", sys.executable, "-o", ".", CHECKOUT).ended()
    venv.create(environment, symlinks=True)
    python, wheel = environment / "bin/python", next(machine.folder.glob("*.whl"))
    machine.start(*uv, "pip", "install", "--no-deps", "--no-cache", "--python", python, wheel).ended()
    (next(environment.glob("lib/*/site-packages")) / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    assert str(environment) in machine.start(python, "-c", "import flows; print(flows.__file__)").ended().out
    return environment / "bin/vastuu"


def test_a_scheduled_run_names_what_has_not_arrived_and_then_fetches_and_publishes(project, machine, installed):
    year, port = datetime.now(ZoneInfo(ZONE)).year - 1, free_port()
    project.settings(SETTINGS)
    (machine.folder / "flows.py").write_text("raise SystemExit('a file of the user, in the current folder')")
    quick = {"PREFECT_SERVER_API_PORT": str(port), "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with serving() as site, httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as server:

        def listed(kind):
            return server.post(f"/api/{kind}/filter", json={}).raise_for_status().json()

        def ended(state):
            return [run for run in listed("flow_runs") if run["state_name"] == state and not run["parent_task_run_id"]]

        words = ("--cron", "* * * * * */20", "--timezone", ZONE, "--fetch-hmd", "MUL", "--project", project.folder)
        schedule = machine.start(installed, "schedule", *words, **quick, **site.environment)
        schedule.says(f"Prefect's UI is at http://127.0.0.1:{port}")
        assert "<html" in server.get("/", follow_redirects=True).text
        assert "access-control-allow-origin" not in server.get("/api/hello", headers={"Origin": site.url}).headers
        failed = eventually(lambda: ended("Failed") or ended("Crashed"))[0]
        assert f"These inputs have not arrived: annuities (claims-{year}.csv)." in failed["state"]["message"]

        project.write(f"claims-{year}.csv", CLAIMS + f"{SECRET},male,1942,5,0\n")
        assert eventually(lambda: ended("Completed"))[0]["auto_scheduled"]
        artifacts = {artifact["key"]: artifact["data"] for artifact in listed("artifacts")}
        assert machine.listening_on() == {"127.0.0.1"}
        (deployment,) = listed("deployments")
        assert deployment["schedules"][0]["schedule"]["timezone"] == ZONE
        schedule.terminate()
        assert f"Version {year}.1 is published." in schedule.ended().err

    assert json.loads(artifacts["key-figures"]) == project.api.table("key_figures", year=year).to_dicts()
    assert "The mortality statistics end in 2024" in artifacts["warnings"]
    assert 'The step "annuities" gave 2 warnings' in artifacts["warnings"]
    assert (project.api.verify(), (project.folder / "hmd/2025-03-17").is_dir()) == ([], True)
    assert not [text for text in (SECRET, EMAIL, PASSWORD) if machine.prefect_knows(text) or text in schedule.err]
    assert "Traceback" not in (machine.home / "server.log").read_text()


def test_a_run_that_was_lost_while_nothing_served_is_taken_up_again(project, machine):
    due = datetime(2013, 2, 1, 6, tzinfo=UTC)
    Duty(project.with_annuities().folder).book(due)
    quick = {"PREFECT_SERVER_API_PORT": str(free_port()), "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    schedule = machine.vastuu(project, "schedule", **quick)
    schedule.says("Version 2012.1 is published.")
    schedule.terminate()
    assert "The run of 2012 did not end, and is taken up again." in schedule.ended().err
    assert Duty(project.folder).owed("UTC") != due


def test_the_year_just_ended_is_that_of_the_schedules_time_zone():
    due = datetime(2024, 12, 31, 22, 30, tzinfo=UTC)
    assert [year_just_ended(due, zone) for zone in (ZONE, "UTC")] == [2024, 2023]


@pytest.mark.parametrize(
    ("words", "status", "told"),
    [
        (["--cron", "yearly"], 2, "cron"),
        (["--cron", "0 6 30 2 *"], 2, "cron"),
        (["--timezone", "Europe/Helsnki"], 2, "Europe/Helsinki"),
        (["--fetch-hmd", "MUL"], 1, "HMD_PASSWORD"),
    ],
)
def test_a_schedule_that_cannot_work_is_refused_at_once(project, vastuu, monkeypatch, words, status, told):
    monkeypatch.delenv("HMD_PASSWORD", raising=False)
    monkeypatch.setattr("flows.schedule.prefect_server", None)
    answer = vastuu("schedule", *words, "--project", project.settings(SETTINGS).folder)
    assert answer.status == status
    assert told in answer.err
