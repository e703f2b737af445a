import json
import signal
import socket
import sqlite3
import sys
from contextlib import closing

import pytest
from hmd_stand_in import serving
from processes import eventually, free_port, machine_in
from scratch import CLAIMS, Scratch

pytestmark = pytest.mark.system
SECRET = "010180-123X"
TREND = """
annuities = "{year}.csv"
hmd = "inputs/hmd"
[mortality.reference]
model = "moving-average"
first_year = 1975
[annuities]
mortality = "reference"
discount_rate = [{ from = 2000, value = 0.04 }, { from = 2015, value = 0.02 }]
"""
# Runs a year without Prefect, and is killed as it gives a name to its first file that matches.
KILLED_RUN = """
import os, signal, sys
from pathlib import Path
from vastuu import Project

def hook(event, arguments):
    if event in ("os.rename", "os.link") and Path(arguments[1]).match(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(hook)
Project(sys.argv[1]).run(2012, direct=True)
"""


@pytest.fixture
def machine(tmp_path, tmp_path_factory):
    with machine_in(tmp_path / "machine", tmp_path_factory.getbasetemp() / "prefect") as machine:
        yield machine


def states(machine, table):
    with closing(sqlite3.connect(machine.home / "prefect.db")) as database:
        return set(database.execute(f"SELECT name, state_name FROM {table}"))


def twenty_years(project):
    for year in range(2005, 2025):
        project.write(f"{year}.csv", CLAIMS.replace("8500", str(year)))
    return project.with_made_up_hmd().settings(TREND)


def bits(project):
    """Every stored file's bytes, and all that the manifests say but the time. The chain holds hashes of that."""
    return {
        name: json.loads(data) | {"created": None, "sha256": None} if name.endswith(".json") else data
        for name, data in project.stored_bytes().items()
        if not name.startswith("record/chain")
    }


def test_runs_at_once_on_a_fresh_home_behind_a_proxy_tell_prefect_no_row(project, tmp_path):
    project.with_annuities(CLAIMS + f"{SECRET},male,1932,5,0\n")
    bad = Scratch(tmp_path / "bad").with_annuities(CLAIMS.replace("1952", SECRET))
    with machine_in(tmp_path / "machine", tmp_path / "home") as machine, serving() as proxy:
        machine.home.mkdir()
        (machine.home / "setting-up").touch()  # as a kill during the very first start leaves it
        (machine.home / "prefect.db").write_text("half made")
        machine.environment |= dict.fromkeys(["http_proxy", "https_proxy", "all_proxy"], proxy.url)
        machine.environment |= {"no_proxy": "", "NO_PROXY": ""}
        runs = [machine.vastuu(project, "run --year 2012") for _ in range(2)]
        failing = machine.vastuu(bad, "run --year 2013", PREFECT_LOGGING_LEVEL="DEBUG")
        assert sorted(run.ended().out.startswith("Published version 2012.1") for run in runs) == [False, True]
        assert failing.wait() == 1
        assert SECRET in runs[0].err
        assert failing.err.count(SECRET) == 1  # in the message to the user, and in no line of the log
        assert {("2012", "Completed"), ("2013", "Failed")} <= states(machine, "flow_run")
        assert {("publish", "Completed"), ("read.annuities", "Failed")} <= states(machine, "task_run")
        assert machine.prefect_knows("1 problem in annuities.csv")
        assert not machine.prefect_knows(SECRET)
        assert "Traceback" not in (machine.home / "server.log").read_text()
    assert (proxy.requests, project.api.verify(), project.api.versions().height) == ([], [], 1)


def test_prefect_sees_each_step_with_its_upstream_steps_and_gives_the_version_of_a_direct_run(
    project, machine, tmp_path
):
    direct = twenty_years(Scratch(tmp_path / "direct"))
    direct.run(2024)
    (machine.folder / ".env").write_text(f"PREFECT_API_URL=http://127.0.0.1:{free_port()}/api")
    machine.vastuu(twenty_years(project), "run --year 2024").ended()
    assert bits(project) == bits(direct)
    with closing(sqlite3.connect(machine.home / "prefect.db")) as database:
        (run,) = database.execute(
            "SELECT flow_run_id FROM artifact WHERE key = 'key-figures' ORDER BY created"
        ).fetchall()[-1]
        tasks = database.execute(
            "SELECT id, name, task_key, task_inputs FROM task_run WHERE flow_run_id = ?", [run]
        ).fetchall()
        (figures,) = database.execute(
            "SELECT data FROM artifact WHERE key = 'key-figures' AND flow_run_id = ?", [run]
        ).fetchone()
        logged = [text for (text,) in database.execute("SELECT message FROM log WHERE flow_run_id = ?", [run])]
    names = {key: name for key, name, *_ in tasks}
    upstream = {
        name: {names[each["id"]] for each in json.loads(given).get("wait_for", []) if each["id"] in names}
        for _, name, _, given in tasks
    }
    assert upstream["mortality.reference"] == {"life_tables"}
    assert "mortality.reference" in upstream["annuities"]
    assert len({task[2] for task in tasks}) == len(tasks)
    assert any("annuity_reserves (3 rows)" in text for text in logged)
    assert any('The step "doubts.reference" gave 1 warning' in text for text in logged)
    assert json.loads(json.loads(figures)) == direct.last.key_figures.to_dicts()


def test_a_server_that_is_dead_or_silent_is_named(project, machine):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        ports = free_port(), silent.getsockname()[1]
        addresses = [f"http://user:hidden@127.0.0.1:{port}/api" for port in ports]
        project.with_annuities()
        runs = [machine.vastuu(project, "run --year 2012", PREFECT_API_URL=address) for address in addresses]
        for run, port in zip(runs, ports, strict=True):
            assert f"The Prefect server at http://127.0.0.1:{port}/api does not answer" in run.ended(1).err


def test_a_run_killed_at_each_stage_leaves_a_sound_record_and_the_next_completes(project, machine, with_database):
    stages = ["inputs/*", "tables/*", "versions/*", "vastuu.duckdb", "database.json", "*.html"]
    for number, stage in enumerate(stages, start=1):
        project.with_annuities(settings=f"discount_rate = 0.0{number}")
        machine.start(sys.executable, "-c", KILLED_RUN, project.folder, stage).ended(-signal.SIGKILL)
        assert project.api.verify() == []
        result = project.run(2012)
        assert (result.version, result.new, result.warnings) == (f"2012.{number}", number <= 3, [])
        assert project.api.verify() == []
        assert project.api.sql("SELECT count(*) FROM versions").item() == number


def test_a_backfill_gives_the_bits_of_single_runs_after_interruptions_and_on_dask(project, machine, tmp_path):
    plain, on_dask = (twenty_years(Scratch(tmp_path / name)) for name in ("plain", "dask"))
    command = "backfill --from 2005 --to 2024 --format json"
    run = machine.vastuu(plain, command)
    run.says("2006.1 published")
    run.press_ctrl_c()
    run.ended(130)
    assert ("2005-2024", "Crashed") in states(machine, "flow_run")
    run = machine.vastuu(plain, command)
    run.says(".1 published")
    run.kill()
    run.wait()
    eventually(lambda: not machine.alive())
    resumed = [row["outcome"] for row in json.loads(machine.vastuu(plain, command).ended().out)]
    assert (resumed[:3], resumed[-1]) == (["unchanged"] * 3, "published")

    run = machine.vastuu(on_dask, f"{command} --workers 2")
    run.says(".1 published")
    assert machine.listening_on() == {"127.0.0.1"}
    twenty_years(project)
    versions = [project.run(year).version for year in range(2005, 2025)]
    assert [row["version"] for row in json.loads(run.ended().out)] == versions
    assert "distributed" not in run.err
    assert bits(on_dask) == bits(plain) == bits(project)


def test_a_backfill_runs_on_the_workers_of_a_scheduler_and_a_year_can_fail_there(project, machine):
    address, local = f"tcp://127.0.0.1:{free_port()}", ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
    dask = (sys.executable, "-m", "dask")
    scheduler = machine.start(*dask, "scheduler", *local, "--no-dashboard", "--port", address.rpartition(":")[2])
    scheduler.says("Scheduler at")
    workers = machine.start(*dask, "worker", address, *local, "--no-dashboard", "--nworkers", 2, "--nthreads", 1)
    twenty_years(project).edit("2006.csv", "1952", SECRET)
    run = machine.vastuu(project, f"backfill --from 2005 --to 2008 --scheduler {address} --format json").ended(1)
    assert [row["outcome"] for row in json.loads(run.out)] == ["published", "failed", "published", "published"]
    assert '2006.csv, line 3, column "birth_year"' in run.err
    assert ("2005-2008", "Failed") in states(machine, "flow_run")
    assert not machine.prefect_knows(SECRET)
    assert SECRET not in scheduler.err + workers.err + workers.out

    # The same workers serve the next backfill, whose temporary Prefect server is another.
    run = machine.vastuu(project, f"backfill --from 2007 --to 2024 --scheduler {address}")
    run.says(".1 published")
    scheduler.kill()
    assert "The Dask scheduler stopped answering" in run.ended(1).err
    workers.terminate()
    assert project.api.verify() == []
    for process in (scheduler, workers):
        process.wait()
