import io
import shutil
import zipfile
from contextlib import suppress
from functools import cache

import duckdb
import polars as pl
import pytest
from kills import killed_at, posix
from scratch import TARIFF, Scratch

from engine.catalogue import Model
from engine.step import Caution, Outcome, Step, rows
from reporting import report_paths
from schemas.annuities.tables import Annuities
from schemas.section import Section
from schemas.table import Table, column
from tasks.catalogue import catalogue
from vastuu import RecordError, VastuuError
from warehouse import purging
from warehouse.erasure import Erasure
from warehouse.files import Access
from warehouse.identifiers import Identifiers
from warehouse.record import Record

LEAVER, STAYER = "QX-77071", "QX-11011"
OWN_FILES = {"claims-2012.csv", "vastuu.toml", "commentary.md"}
HEADER = "claim_id,sex,birth_year,amount\n"
CLAIMS = {2012: [LEAVER, STAYER], 2013: [STAYER], 2014: [STAYER, "QX-33033"]}
SETTINGS = f"""
[inputs]
annuities = "claims-{{year}}.csv"  # {LEAVER} is paid by hand
{TARIFF}
[annuities]
mortality = "tariff"
discount_rate = {{ value = 0.03, reason = "As settled in the case of {LEAVER}, in 2012" }}
[watch]
[project]
commentary = "commentary.md"
"""


class Watch(Section):
    """A model that carries last year's register, and names people in a table and in its warnings."""


class Everyone(Table):
    """The claims of this year and the last."""

    person_id: str = column("The claim", "text")
    change: float = column("Change of the amount", "currency")

    class Config:
        name = "everyone"
        unique = ("person_id",)


def watch(now, before):
    """Compares two registers."""
    both = pl.concat([now, (now.clear() if before is None else before).with_columns(-pl.col("amount"))])
    table = both.group_by(person_id="claim_id", maintain_order=True).agg(change=pl.col("amount").sum())
    named = Caution(f"These have moved: {', '.join(table['person_id'])}.", 5)
    return Outcome({Everyone: table}, warnings=[named, "A warning that names nobody."])


@pytest.fixture(scope="module", autouse=True)
def watching():
    def steps(settings, run):
        yield Step(
            "watch", watch, gives=[Everyone], now=rows(Annuities), before=run.carried(Annuities, "read.annuities")
        )

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(catalogue().models, "watch", Model(Watch, steps, implied=False))
        yield


@pytest.fixture(scope="module")
def original(watching, tmp_path_factory):
    project = Scratch(tmp_path_factory.mktemp("purge")).write("vastuu.toml", SETTINGS)
    project.write("commentary.md", f"The largest claim was {LEAVER}.")
    for year, claims in CLAIMS.items():
        project.write(f"claims-{year}.csv", HEADER + "".join(f"{each},male,1950,{year}\n" for each in claims)).run(year)
    project.api.report(year=2012)
    project.filed = project.api.approve("2012.1", by="The board", note=f"But for {LEAVER}")
    project.api.ingest(2012, direct=True)
    return project


@pytest.fixture
def years(original, tmp_path):
    return Scratch(shutil.copytree(original.folder, tmp_path / "project"))


@cache
def text_of(parquet):
    return pl.read_parquet(parquet).write_csv().encode()


def everything_in(path):
    """A file's bytes, and what it holds once it is unpacked."""
    yield (data := path.read_bytes())
    if data.startswith(b"PAR1"):
        yield text_of(data)
    elif zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(path) as archive:
            yield from map(archive.read, archive.namelist())
    elif data[8:12] == b"DUCK":
        with duckdb.connect(path, read_only=True) as connection:
            for (name,) in connection.sql("SHOW TABLES").fetchall():
                yield str(connection.sql(f"FROM {name}").fetchall()).encode()


def holders(project, identifier):
    files = (path for path in project.folder.rglob("*") if path.is_file() and path.parent.name != "source")
    found = (path for path in files if any(identifier.encode() in data for data in everything_in(path)))
    return {path.relative_to(project.folder).as_posix() for path in found}


def test_nothing_that_vastuu_wrote_holds_an_id_of_the_purged_years_alone(years, original, vastuu, with_database):
    years.write("reports/2012.1/signed.pdf", "").write("record/inputs/.left-by-a-kill.partial", LEAVER)
    years.write(f"record/tables/{'0' * 64}.parquet", LEAVER)
    totals = years.api.sql("FROM key_figures")
    assert {"vastuu.duckdb", "reports/2012.1/tables-2012.1.xlsx", "record/versions/2014.1.json"} < holders(
        years, LEAVER
    )
    told = vastuu("purge", "--through", 2012, "--yes", "--project", years.folder).out
    assert holders(years, LEAVER) == OWN_FILES
    assert all(str(years.folder / own) in told for own in (*OWN_FILES, "reports/2012.1/signed.pdf"))

    assert years.api.verify(original.filed) == []
    assert years.api.sql("FROM key_figures").equals(totals)
    assert years.api.versions().select("approved_by", "purged", "stale").rows() == [
        ("The board", True, False),
        *[(None, False, False)] * 2,
    ]
    assert years.api.sql("SELECT kind, note FROM version_events").rows() == [
        ("approved", "But for [purged]"),
        ("purged", "Through 2012"),
    ]
    assert years.api.table("everyone", year=2013).rows() == [(STAYER, 1.0), ("purged-2012-0", -2012.0)]
    assert years.api.sql("SELECT warning, at_stake FROM warnings WHERE step = 'watch' AND version < '2014'").rows() == [
        ("This text has been purged, since it may have named people.", 5),
        ("A warning that names nobody.", None),
        (f"These have moved: {STAYER}, [purged].", 5),
        ("A warning that names nobody.", None),
    ]


def test_afterwards_each_command_says_what_is_gone_and_the_later_years_go_on(years, vastuu, tmp_path):
    years.api.purge(2012)
    for words in (
        "show annuities --year 2012",
        "reproduce 2012.1",
        f"export 2012.1 --to {tmp_path}/a.zip",
        f"explain --claim {STAYER} --year 2012",
        "what-if --year 2012 --set annuities.discount_rate=0.02",
        "diff 2012.1 2013.1",
    ):
        answer = vastuu(*words.split(), "--project", years.folder)
        assert (answer.status, "has been purged" in answer.err, "backup" in answer.err) == (1, True, False), words
    assert "has been purged of personal data" in years.api.report(year=2012)[0].read_text(encoding="utf-8")
    outcomes = dict(years.api.reproduce("2013.1")["table", "outcome"].rows())
    assert (outcomes["everyone"], outcomes["annuity_reserves"]) == ("purged", "identical")
    assert set(outcomes.values()) == {"purged", "identical"}
    tried = years.api.what_if(year=2013, settings={"annuities.discount_rate": 0.02})
    assert tried.filter(figure="annuity_reserve")["change"].item() > 0
    assert "annuity_reserve" in years.api.diff("2013.1", "2014.1")["figure"]
    assert set(years.api.reproduce("2014.1")["outcome"]) == {"identical"}
    assert (
        "Version 2012.1 has been purged"
        in vastuu("export", "2013.1", "--to", tmp_path / "a.zip", "--project", years.folder).err
    )
    assert not any(LEAVER.encode() in data for data in everything_in(tmp_path / "a.zip"))
    assert [years.run(year).new for year in CLAIMS] == [False] * 3
    assert holders(years, LEAVER) == OWN_FILES
    stored = years.stored_bytes()
    years.api.purge(2012)
    assert years.stored_bytes() == stored


def test_it_needs_yes_and_refuses_a_year_that_the_next_has_yet_to_open_from(years, vastuu):
    stored = years.stored_bytes()
    asked = vastuu("purge", "--through", 2013, "--project", years.folder)
    assert (asked.status, "To be erased from version 2012.1, 2013.1" in asked.out) == (2, True)
    with pytest.raises(RecordError, match="2015 will carry balances from its rows"):
        years.api.purge(2014)
    assert years.stored_bytes() == stored


def test_a_file_that_a_later_version_shares_is_kept_until_that_is_purged_too(project):
    project.with_annuities().run(2012)
    project.run(2013)
    assert project.api.purge(2012).shared_files == ["annuities.csv"]
    assert "different" not in project.api.reproduce("2013.1")["outcome"]
    assert not project.run(2013).new
    project.api.purge(2013)
    assert project.api.sql("SELECT count(*), max(reserve) FROM annuity_reserves").row(0) == (0, None)
    assert (project.run(2013).new, holders(project, "F40,female")) == (False, {"annuities.csv"})
    assert (project.run(2014).opened_from, project.api.verify()) == ("2013.1", [])
    assert "its personal rows are staged now" in project.api.ingest(2013, direct=True).warnings[-1]
    assert "brings personal rows back" in project.edit("vastuu.toml", "0.03", "0.02").run(2013).warnings[-1]


def test_it_tells_of_a_stale_year_that_could_not_be_run_again_and_refuses_a_damaged_record(years, vastuu):
    years.edit("claims-2012.csv", ",2012", ",1000").api.approve(years.run(2012).version, by="The board")
    assert "before the purge:\n  2013.1\n" in vastuu("purge", "--through", 2012, "--project", years.folder).out
    stored = years.write("record/versions/2014.1.json", "rubbish").stored_bytes()
    with pytest.raises(RecordError, match=r"cannot be told which files version 2014\.1 needs"):
        years.api.purge(2012)
    assert years.stored_bytes() == stored


@posix
def test_a_purge_that_is_killed_at_any_change_leaves_no_damage_and_can_be_finished(
    years, tmp_path, monkeypatch, vastuu
):
    shutil.rmtree(years.folder / "reports")
    erasure = Erasure(Record(years.folder), 2012)
    described = purging.preview(Record(years.folder), 2012, report_paths)
    years.write("vastuu.duckdb", LEAVER)
    told, kills = set(), 0
    while True:
        project = Scratch(shutil.copytree(years.folder, tmp_path / "killed" / "project"))
        record = Record(project.folder)
        moved = {project.folder / path.relative_to(years.folder): data for path, data in erasure.contents.items()}
        with monkeypatch.context() as patch:  # polars cannot be used after a fork, so the child only writes
            patch.setattr(erasure, "contents", moved)
            patch.setattr(
                erasure,
                "rewritten",
                {project.folder / path.relative_to(years.folder): each for path, each in erasure.rewritten.items()},
            )
            patch.setattr(purging, "Erasure", lambda *_: erasure)
            patch.setattr(purging, "_described", lambda *_: described)
            if not killed_at(kills, lambda: purging.purge(record, 2012, report_paths, Access()), only_changes=True):  # noqa: B023
                break
        answer = vastuu("verify", "--project", project.folder)
        assert answer.status == 0, answer.err
        told.add("A purge was interrupted" in answer.err)
        with suppress(VastuuError):
            assert project.api.table("annuities", year=2012).height == 2
        purging.purge(Record(project.folder), 2012, report_paths, Access())
        assert holders(project, LEAVER) == OWN_FILES, kills
        assert (project.api.verify(), list(purging.unfinished_purges(Record(project.folder)))) == ([], [])
        shutil.rmtree(project.folder)
        kills += 1
    assert (kills > 15, told) == (True, {True, False})


def test_an_id_is_masked_as_a_whole_word_and_a_short_one_not_in_prose():
    ids = Identifiers([pl.Series(["412", "A", "Åke Öhman", "M-1", "tariff", None])])
    assert (
        ids.masked("412, 4120, 1,412.50, M-1, M-10 and Åke Öhman.")
        == "[purged], 4120, 1,412.50, [purged], M-10 and [purged]."
    )
    settings = 'mortality = "tariff"  # M-1\nname = "#M-1"\nreason = """A "tariff"\nof 412"""'
    assert ids.unmistakable.masked_file("vastuu.toml", settings.encode("utf-16")).decode() == (
        'mortality = "tariff"  # [purged]\nname = "#M-1"\nreason = """A "[purged]"\nof 412"""'
    )
