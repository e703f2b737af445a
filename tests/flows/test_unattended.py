from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

import pytest
from scratch import CLAIMS

from flows.duty import Duty
from flows.schedule import Watch

DUE = datetime(2025, 2, 1, 6, tzinfo=UTC)
NEXT = datetime.now(UTC) + timedelta(days=300)


@pytest.fixture
def watch(project, monkeypatch):
    """Of a schedule whose run of 2024 has come due. `started` lists the years that it has started."""
    monkeypatch.setattr("flows.schedule.next_run", lambda *_: NEXT)
    Duty(project.folder).book(DUE)
    watch = Watch(Duty(project.folder), "deployment", "0 6 1 2 *", "UTC", print)
    watch.started = []
    watch.start = lambda year: not watch.started.append(year)
    return watch


def minutes(count):
    return DUE + timedelta(minutes=count)


def test_an_interrupted_run_is_taken_up_again_but_not_while_it_runs_or_starts(watch, project):
    watch.look(minutes(0.5))
    with suppress(KeyboardInterrupt), Duty(project.folder).working(2024):
        watch.look(minutes(5))
        raise KeyboardInterrupt
    assert watch.started == []
    watch.look(minutes(6))
    watch.look(minutes(6.5))
    assert watch.started == [2024]


@pytest.mark.parametrize("fails", [False, True])
def test_a_run_that_ends_is_no_longer_owed(watch, project, fails):
    with suppress(ZeroDivisionError), Duty(project.folder).working(2024):
        assert 1 / (not fails)
    watch.look(minutes(5))
    assert (watch.started, watch.duty.owed("UTC")) == ([], NEXT)


def test_a_run_of_another_year_settles_nothing_and_one_that_is_always_killed_is_given_up(watch, project, capsys):
    with Duty(project.folder).working(2020):
        pass
    for count in range(5, 50, 5):
        watch.look(minutes(count))
    assert watch.started == [2024] * 3
    assert "vastuu run --year 2024" in capsys.readouterr().out


def test_without_a_year_a_run_values_the_last_that_has_ended(project, vastuu, monkeypatch):
    monkeypatch.setattr("flows.closing.reports_of_run", lambda *_: ([], []))
    year = date.today().year - 1
    project.with_annuities(CLAIMS.replace("1932", "1990")).run(year - 1)
    answer = vastuu("run", "--project", project.folder)
    assert answer.out.startswith(f"Published version {year}.1")
    assert "the same file as the year before" in answer.err
