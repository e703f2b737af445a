import json
import signal
import weakref
from contextlib import nullcontext, suppress
from datetime import date

import polars as pl
import pytest
from scratch import CLAIMS, TARIFF, Scratch

from engine.catalogue import Model
from engine.step import Figure, Outcome, Step
from flows.backfilling import Backfill
from flows.orchestration.runner import Runner
from schemas.section import Section
from schemas.table import KeyFigures
from tasks.catalogue import catalogue

ANNUITIES = 'annuities = "{year}.csv"\n[annuities]\nmortality = "tariff"\ndiscount_rate = 0.03\n'
TREND = '[mortality.tariff]\nmodel = "moving-average"\nfirst_year = 1990\n'


class Savings(Section):
    deposit: float


def save(before, deposit):
    """Adds a deposit to the balance of the year before."""
    if deposit < 0:
        raise ZeroDivisionError("a fault in the model")
    balance = deposit + (0 if before is None else before.filter(figure="balance")["value"].item())
    return Outcome({}, figures=[Figure("balance", balance, "currency", "Balance")])


@pytest.fixture(autouse=True)
def flows_started(monkeypatch):
    """Does the years without Prefect or reports, and lists those that Prefect would have been started for."""
    started = []

    one_by_one = Backfill.one_by_one

    def calculate(backfill, runner):
        started.append(list(backfill.waiting))
        one_by_one(backfill, runner)

    monkeypatch.setattr(Backfill, "one_by_one", calculate)
    monkeypatch.setattr("flows.backfill.runner_for", lambda *_: nullcontext(Runner()))
    monkeypatch.setattr("flows.closing.reports_of_run", lambda *_: ([], []))
    return started


@pytest.fixture
def savings(project, monkeypatch):
    """Writes a project whose only model carries a balance, from each year's deposit."""

    def steps(settings, run):
        yield Step("savings", save, gives=[], before=run.carried(KeyFigures), deposit=run.setting("savings.deposit"))

    monkeypatch.setitem(catalogue().models, "savings", Model(Savings, steps, implied=False))
    return lambda deposits: project.settings(
        *(f"[[savings.deposit]]\nfrom = {year}\nvalue = {value:.1f}" for year, value in deposits.items())
    )


def with_registers(project, years, *settings):
    for year in years:
        project.write(f"{year}.csv", CLAIMS.replace("8500", str(year)))
    return project.settings(*settings or [ANNUITIES, TARIFF])


def outcomes(result):
    return result.years["outcome"].to_list()


def balances(project, years):
    return [project.api.table("key_figures", year=year)["value"].item() for year in years]


def test_each_year_has_its_own_inputs_and_assumptions_and_the_bits_of_a_single_run(project, tmp_path):
    dated = "discount_rate = [{ from = 2000, value = 0.04 }, { from = 2011, value = 0.02 }]"
    twin, years = Scratch(tmp_path / "twin"), range(2010, 2013)
    for each in (project, twin):
        with_registers(each, years, ANNUITIES.replace("discount_rate = 0.03", dated), TARIFF)
    result = project.api.backfill(2010, 2012)
    assert result.years["version"].to_list() == [twin.run(year).version for year in years]
    for query in ("FROM step_tables", "FROM steps", "FROM key_figures"):
        assert project.api.sql(query).equals(twin.api.sql(query))
    rates = project.api.sql(
        "SELECT DISTINCT version, value FROM assumptions WHERE key = 'annuities.discount_rate' ORDER BY 1"
    )
    assert rates["value"].to_list() == ["0.04", "0.02", "0.02"]
    assert (result.errors, result.warnings) == ({}, [])


def test_as_known_takes_the_release_of_the_next_march_and_fails_a_year_that_had_none(project):
    with_registers(project.with_made_up_hmd(), range(2019, 2025), 'hmd = "inputs/hmd"', ANNUITIES, TREND)
    early, late = project.api.backfill(2019, 2020, as_known=True), project.api.backfill(2023, 2024, as_known=True)
    assert "no release is dated 2020-03-31 or earlier" in early.errors[2019]
    old, new = date(2021, 3, 15), date(2025, 3, 17)
    assert pl.concat([early.years, late.years])["hmd_release"].to_list() == [None, old, old, new]
    assert project.api.backfill(2020, 2020).years.row(0)[:4] == (2020, "published", "2020.2", new)


def test_a_year_that_fails_stops_no_other_and_the_exit_status_is_1(project, vastuu):
    with_registers(project, [2010, 2012])
    answer = vastuu("backfill", "--from", 2010, "--to", 2012, "--project", project.folder, "--format", "json")
    assert answer.status == 1
    assert [row["outcome"] for row in json.loads(answer.out)] == ["published", "failed", "published"]
    assert "2011.csv: there is no such file" in answer.err
    assert "[3/3] 2012.1 published" in answer.err


def test_an_interrupted_backfill_resumes_and_a_finished_one_starts_nothing(project, flows_started):
    def interrupt(doing, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        with_registers(project, range(2010, 2013)).api.backfill(2010, 2012, progress=interrupt)
    assert outcomes(project.api.backfill(2010, 2012)) == ["unchanged", "unchanged", "published"]
    assert outcomes(project.api.backfill(2010, 2012)) == ["unchanged"] * 3
    assert flows_started == [[2010, 2011, 2012], [2012]]


def test_unchanged_steps_are_reused_and_the_database_is_built_once(project, monkeypatch):
    refreshes = []
    monkeypatch.setattr("warehouse.database.refresh", lambda *_: refreshes.append(1))
    with_registers(project, [2010, 2011]).api.backfill(2010, 2011)
    assert refreshes == [1]
    years = project.edit("vastuu.toml", "0.03", "0.02").api.backfill(2010, 2011).years
    assert years["steps_reused"].min() >= 2
    assert years["steps_calculated"].min() >= 1


def test_undoing_a_change_makes_the_earlier_versions_current_again(project, savings):
    for deposit in (1, 2, 1):
        result = savings({2010: deposit}).api.backfill(2010, 2011)
    assert result.years["version"].to_list() == ["2010.1", "2011.1"]
    assert balances(project, [2010, 2011]) == [1, 2]


def test_one_register_for_every_year_is_warned_of_once(project):
    (warning,) = project.with_annuities().api.backfill(2010, 2012).warnings
    assert warning.startswith('2011-2012: The input "annuities" is the same file as the year before.')


def test_a_year_that_needs_the_one_before_waits_for_it_and_others_do_not(project, savings):
    assert list(Backfill(savings({2010: 1}).folder, range(2010, 2014)).ready()) == [2010]
    assert list(Backfill(with_registers(project, []).folder, range(2010, 2014)).ready()) == [2010]
    assert list(Backfill(project.settings(TARIFF).folder, range(2010, 2014)).ready()) == [2010, 2011, 2012, 2013]


def test_years_that_carry_from_a_failed_one_are_skipped_even_if_it_has_an_older_version(project, savings):
    savings({2010: 1}).api.backfill(2010, 2013)
    result = savings({2010: 1, 2011: -1, 2012: 5}).api.backfill(2010, 2013)
    assert outcomes(result) == ["unchanged", "failed", "skipped", "skipped"]
    assert result.errors[2011] == "ZeroDivisionError: a fault in the model"
    assert project.api.versions().height == 4


def test_restating_a_year_makes_later_ones_stale_until_they_are_backfilled(project, savings):
    savings({2010: 1}).api.backfill(2010, 2013)
    assert balances(project, range(2010, 2014)) == [1, 2, 3, 4]
    (warning,) = savings({2010: 1, 2011: 10, 2012: 1}).api.backfill(2011, 2011).warnings
    assert warning.startswith("2012-2013: Stale")
    assert project.api.versions().filter("stale")["version"].to_list() == ["2012.1", "2013.1"]
    assert outcomes(project.api.backfill(2010, 2013)) == ["unchanged", "unchanged", "published", "published"]
    assert balances(project, range(2010, 2014)) == [1, 11, 12, 13]
    assert project.api.versions().filter("stale", "current").is_empty()


def test_the_next_year_opens_from_an_approved_version_and_not_from_the_backfills_which_says_so(project, savings):
    savings({2010: 1}).api.backfill(2010, 2011)
    project.api.approve("2010.1", by="The board")
    (warning,) = savings({2010: 5}).api.backfill(2010, 2011).warnings
    assert warning.startswith("2010: Another version is approved, and the next year opens from that one.")
    assert balances(project, [2010, 2011]) == [5, 6]


def test_a_later_year_that_started_without_balances_is_pointed_out(project, savings):
    savings({2010: 1}).run(2012)
    assert project.api.backfill(2010, 2011).warnings[0].startswith("2012: No balances were carried")


@pytest.mark.parametrize("words", [["--to", 2009], ["--to", 2011, "--workers", 2, "--scheduler", "x"], []])
def test_wrong_usage_exits_with_2(project, vastuu, words):
    assert vastuu("backfill", "--from", 2010, *words, "--project", project.with_annuities().folder).status == 2


def test_a_missing_extra_is_named(project, vastuu, monkeypatch):
    monkeypatch.setattr("flows.backfill.find_spec", lambda name: None)
    words = ("backfill", "--from", 2010, "--to", 2011, "--workers", 2, "--project", project.with_annuities().folder)
    assert 'needs the extra "dask"' in vastuu(*words).err


def while_garbage_is_collected():
    weakref.finalize(set(), signal.raise_signal, signal.SIGINT)


def within_a_query():
    with suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
    raise RuntimeError("Query interrupted")  # as DuckDB does


@pytest.mark.parametrize("press_ctrl_c", [while_garbage_is_collected, within_a_query])
def test_ctrl_c_stops_a_backfill_though_the_interrupt_is_lost(savings, vastuu, monkeypatch, request, press_ctrl_c):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    project, work_for = savings({2010: 1}), Backfill.work_for

    def interrupted(backfill, year):
        return lambda: (year == 2011 and press_ctrl_c()) or work_for(backfill, year)()

    monkeypatch.setattr(Backfill, "work_for", interrupted)
    answer = vastuu("backfill", "--from", 2010, "--to", 2014, "--project", project.folder)
    assert (answer.status, answer.err.splitlines()) == (130, ["[1/5] 2010.1 published"])
    assert project.api.versions()["year"].max() <= 2011
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
