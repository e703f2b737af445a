import errno
import itertools
import os
import shutil
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest
from kills import killed_at, posix

from engine.closing import Closing
from tasks.catalogue import catalogue
from vastuu import RecordError
from warehouse.files import Access
from warehouse.publishing import make_current
from warehouse.record import Record
from warehouse.verification import verify

SHARED = "discount_rate = 0.03\n[project]\nshared = true"


def prepared(project, year=2012):
    """A year that is calculated, and a function that publishes it."""
    closing = Closing(catalogue(), project.folder, year)
    closing.calculate()

    def publish():
        closing.record = Record(project.folder)
        manifest, new = closing.publish()
        make_current(closing.record, manifest, closing.access)
        return manifest.version, new

    return publish


def restorer(project, tmp_path):
    """A function that puts the project back as it is now."""
    shutil.copytree(project.folder, tmp_path / "copy")

    def restore():
        shutil.rmtree(project.folder)
        shutil.copytree(tmp_path / "copy", project.folder)

    return restore


def everything(project):
    return {path: path.read_bytes() for path in project.folder.rglob("*") if path.is_file()}


def modes(project):
    """The modes of the folders and of the files that Vastuu wrote."""
    tops = [path for name in ("record", ".vastuu", "reports", "vastuu.duckdb") for path in project.folder.glob(name)]
    paths = [*tops, *(path for top in tops for path in top.rglob("*"))]
    return {(path.is_dir(), path.stat().st_mode & 0o777) for path in paths}


@posix
@pytest.mark.parametrize("earlier", [0, 1])
def test_a_kill_at_any_file_operation_leaves_a_whole_version_or_none(project, tmp_path, earlier):
    project.with_annuities()
    if earlier:
        prepared(project)()
        project.edit("vastuu.toml", "0.03", "0.02")
    old, publish, restore = project.stored_bytes(), prepared(project), restorer(project, tmp_path)
    versions_left = []
    while killed_at(len(versions_left), publish, only_changes=True):
        versions_left.append(len(Record(project.folder).versions()))
        assert verify(Record(project.folder)) == []
        assert project.stored_bytes().items() >= old.items()
        assert publish() == (f"2012.{earlier + 1}", versions_left[-1] == earlier)
        assert verify(Record(project.folder)) == []
        assert not [name for name in project.stored_bytes() if name.endswith(".partial")]
        restore()
    assert len(versions_left) > 10
    assert versions_left == sorted(versions_left)
    assert set(versions_left) == {earlier, earlier + 1}


def test_a_disk_that_fills_at_any_file_leaves_the_record_as_it_was(project, monkeypatch):
    project.with_annuities().run(2012)
    old, publish = project.stored_bytes(), prepared(project.edit("vastuu.toml", "0.03", "0.02"))
    for module in ("publishing", "appending"):
        monkeypatch.setattr(f"warehouse.{module}.sync_folder", lambda folder: None)
    for room in itertools.count():
        left = iter(range(room))

        def fsync(descriptor, left=left):
            if next(left, None) is None:
                os.ftruncate(descriptor, 10)
                raise OSError(errno.ENOSPC, "No space left on device")

        monkeypatch.setattr("os.fsync", fsync)
        try:
            assert publish() == ("2012.2", True)
            break
        except RecordError as error:
            assert "No space left on device. Earlier versions are untouched." in str(error)
            assert project.stored_bytes() == old
    assert room == len(project.stored_bytes()) - len(old) >= 4
    assert verify(Record(project.folder)) == []


def test_runs_at_once_give_each_distinct_run_one_version(project):
    project.with_annuities()
    runs = [prepared(project), prepared(project), prepared(project, 2013)]
    runs.append(prepared(project.edit("vastuu.toml", "0.03", "0.02")))
    start = threading.Barrier(len(runs))
    with ThreadPoolExecutor(len(runs)) as pool:
        twin, other_twin, next_year, changed = pool.map(lambda publish: (start.wait(), publish())[1], runs)
    assert (twin[0], twin[1]) == (other_twin[0], not other_twin[1])
    assert ({twin[0], changed[0]}, next_year) == ({"2012.1", "2012.2"}, ("2013.1", True))
    assert verify(Record(project.folder)) == []


def test_a_version_is_not_written_over_even_where_locks_do_not_work(project, monkeypatch):
    first, second = prepared(project.with_annuities()), prepared(project.edit("vastuu.toml", "0.03", "0.02"))
    monkeypatch.setattr(Access, "lock", lambda *_: nullcontext())
    overtakers = [first]
    monkeypatch.setattr("warehouse.publishing.sync_folder", lambda _: overtakers and overtakers.pop()())
    with pytest.raises(RecordError, match="try again"):
        second()
    assert (first(), second()) == (("2012.1", False), ("2012.2", True))
    assert verify(Record(project.folder)) == []


def test_a_drive_without_modes_or_links_will_do(project, monkeypatch):
    def unsupported(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    for call in ("os.chmod", "os.chown", "os.link"):
        monkeypatch.setattr(call, unsupported, raising=False)
    assert prepared(project.with_annuities(settings=SHARED))() == ("2012.1", True)
    assert verify(Record(project.folder)) == []


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_replace_that_windows_refuses_is_tried_again_for_a_while(project, monkeypatch, refusals):
    publish, replace, tries = prepared(project.with_annuities()), os.replace, Counter()

    def scanned(source, target):
        tries[target] += 1
        if tries[target] <= refusals:
            raise PermissionError(errno.EACCES, "The process cannot access the file")
        replace(source, target)

    monkeypatch.setattr("os.replace", scanned)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    with pytest.raises(RecordError, match="cannot access") if refusals == 99 else nullcontext():
        assert publish() == ("2012.1", True)
    assert verify(Record(project.folder)) == []


def test_windows_is_asked_for_no_modes_or_groups(project, monkeypatch):
    monkeypatch.setattr("warehouse.files.POSIX", False)
    for call in ("os.chmod", "os.chown", "os.geteuid"):
        monkeypatch.delattr(call, raising=False)
    assert prepared(project.with_annuities())() == ("2012.1", True)
    assert prepared(project.with_annuities(settings=SHARED))() == ("2012.1", False)


@pytest.mark.parametrize("newer", ["versions/2013.1.json", "events/000001.json", "chain/000002.json"])
def test_a_newer_format_is_refused_by_every_command_before_anything_is_written(project, vastuu, newer, monkeypatch):
    monkeypatch.delenv("HMD_PASSWORD", raising=False)
    prepared(project.with_annuities())()
    project.write(f"record/{newer}", '{"format": 3, "laid": "out otherwise"}')
    before = everything(project)
    for command in (
        "run --year 2012",
        "run --year 2011",
        "check --year 2012",
        "backfill --from 2011 --to 2012",
        "fetch-hmd MUL",
        "versions",
        "show key_figures --version 2012.1",
        "sql FROM(versions)",
        "explain annuity_reserve --version 2012.1",
        "assumptions",
        "diff 2012.1 2012.1",
        "approve 2012.1 --by Board",
        "report --version 2012.1",
        "verify",
        "reproduce 2012.1",
        "export-lineage 2012.1",
    ):
        answer = vastuu(*command.split(), "--project", project.folder)
        assert (answer.status, answer.out) == (1, ""), command
        assert "record format 3" in answer.err, command
    with pytest.raises(RecordError, match="Upgrade Vastuu"):
        project.api.schedule()
    assert everything(project) == before


@posix
@pytest.mark.usefixtures("with_database")
@pytest.mark.parametrize("umask", [0o000, 0o077])
def test_the_record_is_private_until_it_is_shared_and_again_afterwards(project, umask):
    private, shared = {(True, 0o700), (False, 0o600)}, {(True, 0o770), (False, 0o660)}
    before = os.umask(umask)
    try:
        project.with_annuities().run(2012)
        Access().write(project.folder / "reports/2012.1/report.html", b"")
        assert modes(project) == private
        assert not project.with_annuities(settings=SHARED).run(2012).new
        assert modes(project) == shared
        project.run(2013)
        project.api.approve("2013.1", by="Board")
        project.api.sql("FROM versions")
        assert modes(project) == shared
        project.with_annuities().run(2012)
        assert modes(project) == private
    finally:
        os.umask(before)


@posix
def test_a_shared_record_gets_the_group_of_the_project_folder(project):
    groups = [4242] if os.geteuid() == 0 else sorted(os.getgroups(), key=lambda group: group == os.getegid())
    prepared(project.with_annuities())()
    os.chown(project.folder, -1, groups[0])
    prepared(project.with_annuities(settings=SHARED), 2013)()
    assert {path.stat().st_gid for path in (project.folder / "record").rglob("*")} == {groups[0]}


@posix
def test_a_copy_that_lost_its_modes_is_closed_by_the_next_run(project):
    publish = prepared(project.with_annuities())
    publish()
    for path in project.folder.rglob("*"):
        path.chmod(0o755 if path.is_dir() else 0o644)
    publish()
    assert modes(project) == {(True, 0o700), (False, 0o600)}


@posix
def test_only_the_owner_can_close_a_shared_record(project, monkeypatch):
    prepared(project.with_annuities(settings=SHARED))()
    publish, old = prepared(project.with_annuities(), 2013), project.stored_bytes()
    monkeypatch.setattr("os.geteuid", lambda: project.folder.stat().st_uid + 1)
    with pytest.raises(RecordError, match="Only the owner"):
        publish()
    assert project.stored_bytes() == old
