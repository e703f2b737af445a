"""Whatever happens to a file of the record is reported, gives no wrong figure, and blocks only what needs it."""

import hashlib
import json
import random
import re
import shutil

import pytest
from scratch import Scratch

from vastuu import RecordError, VastuuError
from warehouse import querying
from warehouse.record import Record

COUNTING = "SELECT year, sum(reserve) FROM annuity_reserves JOIN versions USING (version) WHERE current GROUP BY 1"
READINGS = {
    "latest": lambda api: api.table("key_figures", year=2012).rows(),
    "approved": lambda api: api.table("annuity_reserves", year=2012, approved=True).rows(),
    "newest": lambda api: api.table("key_figures", year=2013).rows(),
    "explained": lambda api: str(api.explain("annuity_reserve", year=2013)).splitlines()[0],
    "assumed": lambda api: api.assumptions().rows(),
    "changes": lambda api: api.changes("2012.1", "2013.1").rows(),
}
SLOW = {
    "sql": lambda api: querying.query(Record(api.folder), f"{COUNTING} ORDER BY 1").rows(),
    "reproduced": lambda api: api.reproduce("2012.2").rows(),
    "tried": lambda api: api.what_if(year=2013, settings={"annuities.discount_rate": 0.01}).rows(),
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """2012.1 is the latest run's, and 2012.2 the approved one. Nothing refers to 2013.2, or to that approval."""
    project = Scratch(tmp_path_factory.mktemp("record")).with_annuities()
    project.run(2012)
    project.api.approve("2012.1", by="The appointed actuary", note="Minutes 1/2013")
    project.edit("vastuu.toml", "0.03", "0.02").run(2012)
    project.edit("vastuu.toml", "0.02", "0.03").run(2012)
    project.run(2013)
    project.edit("vastuu.toml", "0.03", "0.02").run(2013)
    project.api.approve("2012.2", by="The board")
    return project


@pytest.fixture
def record(original, tmp_path):
    return Scratch(shutil.copytree(original.folder, tmp_path / "project"))


def flipped(data, place, bit=0):
    return data[:place] + bytes([data[place] ^ 1 << bit]) + data[place + 1 :]


def slow_readings_of(record, path):
    """Those whose figures are made from the file."""
    stored = Record(record.folder)

    def is_of(*versions):
        files = (each for version in versions for each in stored.files_of(stored.manifest(version)))
        return path.parent.name in ("versions", "events") or (path.parent.name != "source" and path in files)

    concerned = {
        "sql": path.parent.name not in ("inputs", "source"),
        "reproduced": is_of("2012.2"),
        "tried": is_of("2013.2"),
    }
    return {name: read for name, read in SLOW.items() if concerned[name]}


@pytest.mark.system
def test_every_file_deleted_truncated_or_flipped_is_reported_and_gives_no_wrong_figure(record):
    api, chance = record.api, random.Random(1)
    right = {name: read(api) for name, read in (READINGS | SLOW).items()}
    answered = set()
    for name, data in record.stored_bytes().items():
        flip = flipped(data, chance.randrange(len(data)), chance.randrange(8))
        worst = None if name.endswith(".json") else flip  # the one that would most easily go unnoticed
        slow = slow_readings_of(record, record.folder / name)
        for altered in (None, data[: len(data) // 2], flip):
            (record.folder / name).unlink() if altered is None else record.write(name, altered)
            assert any(name.rpartition("/")[2] in damage for damage in api.verify()), name
            for reading, read in (READINGS | slow if altered is worst else READINGS).items():
                try:
                    assert read(api) == right[reading], (name, reading)
                    answered.add(reading)
                except VastuuError as error:
                    assert "vastuu verify" in str(error), (name, reading)
        record.write(name, data)
    assert (api.verify(), answered) == ([], right.keys())


@pytest.mark.parametrize(
    "name", ["record/versions/2013.2.json", "record/events/000003.json", "record/chain/000007.json"]
)
def test_a_flip_anywhere_in_a_document_is_found_and_closes_no_other_version(record, name):
    data = (record.folder / name).read_bytes()
    for place in [*range(18), *range(len(data) - 6, len(data))]:  # the format's number, and the seal's own end
        record.write(name, flipped(data, place))
        assert name.rpartition("/")[2] in record.api.verify()[0]
        assert record.api.table("annuity_reserves", version="2013.1").height == 3


def test_the_number_of_a_lost_version_never_returns(record):
    (record.folder / "record/versions/2013.2.json").unlink()
    assert record.run(2013).version == "2013.3"
    assert any("2013.2.json is missing" in warning for warning in record.last.warnings)


def test_a_damaged_manifest_blocks_no_other_year_nor_a_run(record, vastuu):
    record.write("record/versions/2012.1.json", b"rubbish").write("record/versions/2012.2.json", b"")
    assert record.api.sql("SELECT count(*) FROM annuity_reserves WHERE version = '2013.1'").item() == 3
    assert all(path.exists() for path in record.api.report(year=2013))
    assert (record.run(2013).version, record.last.new) == ("2013.2", False)
    assert "2013 is not compared with 2012" in record.edit("vastuu.toml", "0.02", "0.01").run(2013).warnings[0]
    assert record.last.version == "2013.3"
    listed = vastuu("versions", "--project", record.folder, "--format", "json")
    assert (listed.status, json.loads(listed.out)[1]["damaged"], json.loads(listed.out)[-1]["damaged"]) == (
        1,
        True,
        False,
    )


def test_a_damaged_table_of_last_year_blocks_no_run_displaces_no_version_and_can_be_mended(record, monkeypatch):
    digest = record.api.table("step_tables", year=2013).filter(table_name="annuity_reserves")["sha256"].item()
    assert record.run(2014).opened_from == "2013.2"
    record.write(f"record/tables/{digest}.parquet", "rubbish")
    assert (record.run(2014).new, "2014 is not compared with 2013" in record.last.warnings[0]) == (False, True)
    assert record.edit("vastuu.toml", "0.02", "0.01").run(2014).version == "2014.2"
    monkeypatch.setattr("flows.closing.reports_of_run", lambda *_: ([], []))
    record.edit("vastuu.toml", "0.01", "0.02").api.run(2013, direct=True, new_version=True)
    assert record.api.verify() == []


def test_a_lost_approval_is_not_replaced_by_the_one_before_but_by_a_new_one(record):
    (record.folder / "record/events/000003.json").unlink()
    with pytest.raises(RecordError, match=r"000003\.json is missing"):
        record.api.table("key_figures", year=2012, approved=True)
    record.api.approve("2012.2", by="The board")
    assert record.run(2013).opened_from == "2012.2"
    assert len(record.api.verify()) == 1


def test_a_link_that_is_restored_after_more_was_added_leaves_the_record_whole(record):
    link = record.folder / "record/chain/000007.json"
    data = link.read_bytes()
    link.unlink()
    record.run(2014)
    assert record.api.verify() == [f"{link} is missing."]
    link.write_bytes(data)
    assert record.api.verify() == []


def test_only_the_filed_hash_catches_a_record_that_was_rolled_back(record, original, vastuu):
    told = vastuu("approve", "2013.2", "--by", "The board", "--project", record.folder).out
    filed = re.search("File this hash with the accounts:\n  ([0-9a-f]{64})\n", told)[1]
    assert filed == hashlib.sha256((record.folder / "record/chain/000008.json").read_bytes()).hexdigest()
    record.run(2014)
    assert vastuu("verify", "--filed", filed, "--project", record.folder).status == 0
    assert original.api.verify() == []
    assert "older copy of the record" in vastuu("verify", "--filed", filed, "--project", original.folder).err


def test_an_approval_is_shown_and_a_later_one_takes_its_place(original, vastuu):
    assert original.api.versions()["approved_by"].to_list() == [None, "The board", None, None]
    shown = vastuu("show", "key_figures", "--year", 2012, "--project", original.folder)
    assert "the one approved for 2012 is 2012.2" in shown.err
    assert original.api.sql("SELECT note FROM version_events")["note"].to_list() == ["Minutes 1/2013", None, None]


def test_a_damaged_version_cannot_be_approved(record):
    digest = record.api.table("step_files", year=2013)["sha256"][0]
    record.write(f"record/inputs/{digest}", "altered")
    with pytest.raises(RecordError, match="was not approved"):
        record.api.approve("2013.2", by="The board")


def test_the_records_own_folder_stands_for_the_project(original, vastuu):
    answer = vastuu("show", "key_figures", "--year", 2013, "--project", original.folder / "record")
    assert (answer.status, "annuity_reserve" in answer.out, "the folder above" in answer.err) == (0, True, True)
