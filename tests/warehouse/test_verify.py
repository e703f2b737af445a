import json
import random

import pytest

from vastuu import RecordError


@pytest.fixture
def record(project):
    project.with_annuities().run(2012)
    project.edit("vastuu.toml", "0.03", "0.02").run(2012)
    project.api.approve("2012.1", by="The appointed actuary", note="Minutes 1/2013")
    return project


def test_one_flipped_bit_in_any_stored_file_is_caught(record):
    assert record.api.verify() == []
    chance = random.Random(1)
    for name, data in record.stored_bytes().items():
        for place in [0, len(data) - 1, *chance.sample(range(len(data)), 30 if name.endswith(".json") else 2)]:
            record.write(name, data[:place] + bytes([data[place] ^ 1 << chance.randrange(8)]) + data[place + 1 :])
            assert any(name.rpartition("/")[2] in damage for damage in record.api.verify()), (name, place)
        record.write(name, data)


def test_a_missing_file_is_caught(record, vastuu):
    for name, data in record.stored_bytes().items():
        if not name.endswith(("2012.2.json", "000001.json")):  # nothing refers to the last version or event
            (record.folder / name).unlink()
            answer = vastuu("verify", "--project", record.folder)
            assert answer.status == 1
            assert "missing" in answer.err
            record.write(name, data)
    assert vastuu("verify", "--project", record.folder).status == 0


def test_an_approval_is_shown_and_a_later_one_takes_its_place(record, vastuu):
    assert record.api.versions()["approved_by"].to_list() == ["The appointed actuary", None]
    shown = vastuu("show", "key_figures", "--year", 2012, "--project", record.folder)
    assert "the one approved for 2012 is 2012.1" in shown.err
    assert vastuu("approve", "2012.2", "--by", "The board", "--project", record.folder).status == 0
    assert record.api.versions()["approved_by"].to_list() == [None, "The board"]
    assert record.api.sql("SELECT note FROM version_events")["note"].to_list() == ["Minutes 1/2013", None]


def test_a_damaged_version_cannot_be_approved(record):
    digest = record.table("step_files")["sha256"][0]
    record.write(f"record/inputs/{digest}", "altered")
    with pytest.raises(RecordError, match="was not approved"):
        record.api.approve("2012.2", by="The board")


def test_a_newer_format_is_refused(record, vastuu):
    manifest = json.loads((record.folder / "record/versions/2012.1.json").read_bytes())
    record.write("record/versions/2012.1.json", json.dumps(manifest | {"format": 99}))
    assert "Upgrade Vastuu" in vastuu("verify", "--project", record.folder).err
