"""Which version counts: openings, staleness, and reruns after an upgrade."""

import json

import polars as pl
import pytest
from reports import Page

from engine import fingerprints
from engine.catalogue import Model
from engine.step import Caution, Figure, Outcome, Step
from schemas.section import Section
from schemas.table import KeyFigures
from tasks.catalogue import catalogue
from vastuu import RecordError


class Savings(Section):
    deposit: float
    fee: float = 0.0


class Bank:
    """A project whose only model adds each year's deposit to the balance that it carries."""

    def __init__(self, project, monkeypatch):
        self.project, self.monkeypatch, self.error, self.more = project, monkeypatch, 0.0, []
        monkeypatch.setitem(catalogue().models, "savings", Model(Savings, self.steps, implied=False))

    def steps(self, settings, run):
        savings = run.assumed(Savings)
        yield Step("savings", self.save, gives=[], before=run.carried(KeyFigures, "savings"), deposit=savings.deposit)
        yield Step("fees", lambda fee: Outcome({}, [Figure("fee", fee, "currency", "")]), gives=[], fee=savings.fee)

    def save(self, before, deposit):
        opening = 0 if before is None else before.filter(figure="balance")["value"].item()
        figures = [Figure("balance", (opening + deposit) * (1 + self.error), "currency", "The balance"), *self.more]
        return Outcome({}, figures, warnings=[Caution("A large deposit.", -deposit)] * (deposit >= 1000))

    def set(self, deposit, fee=0.0):
        return self.project.settings(f"[project]\ncurrency = 'EUR'\n[savings]\ndeposit = {deposit:.1f}\nfee = {fee}")

    def run(self, year, deposit, fee=0.0):
        return self.set(deposit, fee).run(year)

    def upgrade(self, error=0.0, more=()):
        code = fingerprints.running_code()
        newer = code.model_copy(update={"sha256": code.sha256[1:] + "0"})
        for module in ("engine.fingerprints", "engine.closing"):
            self.monkeypatch.setattr(f"{module}.running_code", lambda: newer)
        self.error, self.more = error, more

    def approve(self, version):
        return self.project.api.approve(version, by="The board")

    def stale(self):
        return self.project.api.versions().filter("stale")["version"].to_list()


@pytest.fixture
def bank(project, monkeypatch):
    return Bank(project, monkeypatch)


def test_three_years_with_a_trial_an_upgrade_and_a_restatement_open_from_the_approved_versions(bank, project):
    bank.approve(bank.run(2022, 100).version)
    assert bank.run(2022, 900).version == "2022.2"
    second = bank.run(2023, 10)
    assert (second.opened_from, project.figure("balance")) == ("2022.1", 110)
    assert second.warnings[0].startswith("2023 opens from the approved version 2022.1, though a later run")
    bank.approve("2023.1")
    assert (bank.run(2024, 1).warnings, project.figure("balance")) == ([], 111)

    bank.upgrade(error=1e-12)
    stored = project.stored_bytes()
    assert [(run.version, run.new) for run in (bank.run(2023, 10), bank.run(2024, 1))] == [
        ("2023.1", False),
        ("2024.1", False),
    ]
    assert (project.stored_bytes(), bank.stale()) == (stored, [])

    assert (bank.run(2022, 200).version, bank.stale()) == ("2022.3", [])
    bank.approve("2022.3")
    assert bank.stale() == ["2023.1", "2024.1"]
    assert "rests on 2023.1, which opened from 2022.1, and that year has since been restated in 2022.3" in str(
        bank.run(2024, 1).warnings
    )
    assert (bank.run(2023, 10).version, bank.run(2024, 1).version) == ("2023.2", "2024.1")
    bank.approve("2023.2")
    assert (bank.run(2024, 1).warnings, project.figure("balance")) == ([], pytest.approx(211))
    assert project.api.versions().filter(pl.col("year") > 2022).select("version", "opened_from", "stale").rows() == [
        ("2023.1", "2022.1", True),
        ("2023.2", "2022.3", False),
        ("2024.1", "2023.1", True),
        ("2024.2", "2023.2", False),
    ]


def test_without_an_approval_a_year_opens_from_the_latest_run_and_says_so(bank, project):
    bank.run(2022, 100), bank.run(2022, 200), bank.run(2022, 100)
    checked = bank.set(10).api.check(2023)
    (warning,) = checked
    assert warning.startswith("No version of 2022 has been approved, so 2023 opens from its latest run, 2022.1.")
    assert (bank.run(2023, 10).warnings, project.figure("balance")) == (checked, 110)


def test_a_restatement_that_leaves_the_carried_tables_alone_makes_nothing_stale(bank, project):
    bank.run(2022, 100), bank.run(2023, 10)
    assert (bank.run(2022, 100, fee=5.0).version, bank.stale()) == ("2022.2", [])
    again = bank.run(2023, 10)
    assert (again.new, "the version of 2022 that counts now is 2022.2" in again.warnings[0]) == (False, True)
    assert (bank.run(2022, 101).version, bank.stale()) == ("2022.3", ["2023.1"])


def test_a_restated_book_makes_next_years_movement_stale_and_not_the_year_after(project, vastuu):
    project.with_annuities()
    for year in (2012, 2013, 2014):
        project.api.approve(project.run(year).version, by="The board")
    project.edit("vastuu.toml", "0.03", "0.02").run(2013)
    project.run(2012)
    told = vastuu("approve", "2012.2", "--by", "The board", "--project", project.folder).err
    assert "These later versions are stale: 2013.1, 2013.2." in told
    assert "Version 2013.1 is stale" in vastuu("diff", "2013.1", "2014.1", "--project", project.folder).err


def test_an_upgrade_publishes_when_a_figure_moves_or_when_asked(bank, project, vastuu):
    bank.run(2022, 100), bank.run(2023, 10)
    bank.upgrade(error=1e-12, more=[Figure("interest", 0, "currency", "New in this release")])
    again = bank.run(2022, 100)
    assert not again.new
    assert "would give more, in key_figures. To publish that too, run with --new-version." in again.warnings[0]
    assert (
        "Published version 2022.2." in vastuu("run", "--year", 2022, "--new-version", "--project", project.folder).out
    )
    assert (bank.run(2022, 100).version, bank.stale()) == ("2022.2", [])
    bank.upgrade(error=1e-5)
    assert (bank.run(2022, 100).version, bank.stale()) == ("2022.3", ["2023.1"])


def test_after_an_upgrade_another_justification_is_still_another_version(bank, project):
    bank.run(2022, 100)
    bank.upgrade()
    assert project.edit("vastuu.toml", "[savings]", "[savings]\nsource = 'Minutes'").run(2022).version == "2022.2"
    assert (bank.run(2022, 100).version, project.api.versions()["current"].to_list()) == ("2022.1", [True, False])


def test_approved_reads_the_approved_version_or_refuses(bank, project, vastuu):
    bank.run(2022, 100), bank.run(2022, 900)
    with pytest.raises(RecordError, match="No version of 2022 has been approved"):
        project.api.table("key_figures", year=2022, approved=True)
    bank.approve("2022.1")
    for words in ("show key_figures", "explain balance", "what-if --set savings.fee=1.0"):
        answer = vastuu(*words.split(), "--year", 2022, "--approved", "--project", project.folder, "--format", "json")
        assert (answer.status, "900" in answer.out, "100.0" in answer.out) == (0, False, True), words
    assert vastuu("report", "--version", "2022.1", "--approved", "--project", project.folder).status == 2


def test_the_opening_is_named_also_where_no_balance_is_carried(project, vastuu):
    project.with_annuities().run(2012)
    project.api.approve("2012.1", by="The board")
    project.edit("vastuu.toml", "0.03", "0.02").run(2012)
    project.run(2013)
    listed = json.loads(vastuu("versions", "--project", project.folder, "--format", "json").out)
    assert [row["opened_from"] for row in listed] == [None, None, "2012.1"]
    told = vastuu("diff", "2012.2", "2013.1", "--project", project.folder).out
    assert "Version 2013.1 opened from version 2012.1, which is approved." in told
    assert "Version 2012.1, which is approved" in Page(project.api.report(year=2013)[0]).sections["top"]


def test_the_manifest_keeps_the_currency_and_what_is_at_stake(bank, project):
    bank.run(2022, 1000)
    assert json.loads((project.folder / "record/versions/2022.1.json").read_bytes())["currency"] == "EUR"
    assert project.api.sql("SELECT warning, at_stake FROM warnings").rows() == [("A large deposit.", 1000)]
    assert [warning.at_stake for warning in bank.run(2022, 1000).warnings] == [1000]
