"""Every project under tests/stored was written by a release, and must open whole in all later ones."""

import json
import shutil
from pathlib import Path

import pytest
from scratch import Scratch

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(params=[1])
def stored(request, tmp_path):
    return Scratch(shutil.copytree(STORED / f"format-{request.param}", tmp_path / "project"))


def test_every_version_table_and_event_is_there(stored):
    assert stored.api.verify() == []
    assert stored.api.versions().select("version", "current", "approved_by", "carried_from").rows() == [
        ("2012.1", True, "Made-up actuary", None),
        ("2012.2", False, None, None),
        ("2013.1", True, None, "2012.1"),
    ]
    for path in (stored.folder / "record/versions").iterdir():
        written = [part for step in json.loads(path.read_bytes())["steps"] for part in step["tables"]]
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
    assert stored.edit("vastuu.toml", "value = 0.03", "value = 0.01").run(2013).version == "2013.2"
    assert stored.stored_bytes().items() > before.items()
