"""Every project under tests/stored was written by a release, and must open whole in all later ones."""

import hashlib
import json
import shutil
import zipfile
from pathlib import Path

import polars as pl
import pytest
from scratch import Scratch

from engine.release import VERSION
from warehouse.appending import append
from warehouse.files import Access
from warehouse.record import Record
from warehouse.sealing import FORMAT

STORED = Path(__file__).parents[1] / "stored"
FORMATS = range(1, FORMAT + 1)


def copy_of(number, folder):
    return Scratch(shutil.copytree(STORED / f"format-{number}", folder / "project"))


@pytest.fixture(params=FORMATS)
def stored(request, tmp_path):
    return copy_of(request.param, tmp_path)


@pytest.fixture
def first(tmp_path):
    return copy_of(1, tmp_path)


def test_every_version_table_and_event_is_there(stored):
    assert stored.api.verify() == []
    versions = stored.api.versions()
    assert versions.filter(~pl.col("purged")).select("version", "current", "approved_by").rows() == [
        ("2012.1", True, "Made-up actuary"),
        ("2012.2", False, None),
        ("2013.1", True, None),
    ]
    assert versions.filter(year=2013)["carried_from"].item() == "2012.1"
    assert not (versions["stale"].any() or versions["damaged"].any())
    for path in (stored.folder / "record/versions").iterdir():
        steps = json.loads(path.read_bytes())["steps"]
        written = [part for step in steps for part in step["tables"] if not part.get("erased")]
        for name in {part["name"] for part in written}:
            rows = sum(part["rows"] for part in written if part["name"] == name)
            assert stored.api.table(name, version=path.stem).height == rows
    assert stored.api.sql("SELECT DISTINCT version FROM annuity_reserves").height == 3
    assert "source: Made-up minutes" in str(stored.api.explain("annuity_reserve", year=2013))


def test_its_figures_reproduce_and_it_can_be_reported_and_added_to(stored):
    assert "different" not in stored.api.reproduce("2013.1")["outcome"]
    assert "annuities.discount_rate" in stored.api.diff("2012.1", "2012.2")["cause"]
    assert all(path.is_file() for path in stored.api.report(year=2013))
    before = stored.stored_bytes()
    assert [(run.version, run.new) for run in map(stored.run, (2012, 2013))] == [("2012.1", False), ("2013.1", False)]
    assert stored.stored_bytes() == before
    assert stored.edit("vastuu.toml", "value = 0.03", "value = 0.01").run(2013).version == "2013.2"
    assert stored.stored_bytes().items() > before.items()
    assert (stored.last.opened_from, stored.api.verify()) == ("2012.1", [])


def test_what_is_added_to_format_1_chains_all_of_it(first):
    assert not first.api.verify(hashlib.sha256(first.stored_bytes()["record/versions/2013.1.json"]).hexdigest())
    first.api.approve("2012.1", by="The board")
    for name, data in first.stored_bytes().items():
        if name.endswith(".json"):
            (first.folder / name).unlink()
            assert any(name.rpartition("/")[2] in damage for damage in first.api.verify()), name
            first.write(name, data)


def test_a_number_that_format_1_refers_to_never_returns(first):
    lost = first.stored_bytes()["record/versions/2012.2.json"]
    (first.folder / "record/versions/2012.2.json").unlink()
    assert first.edit("vastuu.toml", "value = 0.03", "value = 0.01").run(2012).version == "2012.3"
    assert len(first.api.verify()) == 1
    assert first.write("record/versions/2012.2.json", lost).api.verify() == []


def test_the_package_of_a_format_1_version_holds_todays_source_and_says_so(first, tmp_path, vastuu):
    assert "kept no source" in vastuu("export", "2013.1", "--to", tmp_path / "a.zip", "--project", first.folder).err
    zipfile.ZipFile(tmp_path / "a.zip").extractall(tmp_path / "package")
    package = Scratch(tmp_path / "package")
    assert f"holds today's instead, {VERSION}+" in (package.folder / "README.md").read_text(encoding="utf-8")
    assert (package.api.verify(), package.api.versions()["version"].to_list()) == ([], ["2012.1", "2013.1"])


def test_format_1_is_purged_by_a_rewrite_that_is_recorded_and_cannot_change_a_total(first):
    path = first.folder / "record/versions/2012.1.json"
    old, totals = path.read_bytes(), first.api.table("key_figures", year=2012)
    first.edit("members.csv", "48000", "49000").run(2013)
    first.api.approve("2013.2", by="The board")
    assert "plan_member_values" in first.api.purge(2012).tables
    assert path.read_bytes() != old
    assert first.api.verify(hashlib.sha256(old).hexdigest()) == []
    assert first.api.table("key_figures", year=2012, approved=True).equals(totals)

    record = Record(first.folder)
    other_figures = record.manifest("2012.1").model_copy(update={"steps": record.manifest("2012.2").steps})
    append(record, Access(), {path: other_figures}, rewriting=[path])
    assert f"{path} has other totals than it was published with." in first.api.verify()
