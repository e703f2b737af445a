import json
import sys

import numpy as np
import pytest
from scratch import CLAIMS

from engine import execution
from engine.catalogue import Model
from engine.editing import place_of, replaced
from engine.step import Figure, Outcome, Step
from schemas.section import Section
from tasks.catalogue import catalogue
from vastuu import InputError

RATE = "annuities.discount_rate"


@pytest.fixture
def closed(project):
    project.with_annuities(settings="discount_rate = [{ from = 2000, value = 0.03 }]").run(2012)
    return project


def files(project):
    return {path: path.read_bytes() for path in project.folder.rglob("*") if path.is_file()}


def test_a_trial_needs_only_the_record_leaves_no_trace_and_equals_a_real_run(closed, tmp_path, monkeypatch):
    other = tmp_path / "other.csv"
    other.write_text(CLAIMS + "NEW,male,1980,1000,\n")
    base = closed.figure("annuity_reserve")
    for name in ("vastuu.toml", "annuities.csv"):
        (closed.folder / name).unlink()
    before = files(closed)
    monkeypatch.setitem(sys.modules, "prefect", None)
    monkeypatch.setattr("engine.workspace.MOST_ROWS_HASHED_IN_A_TRIAL", 2)
    tried = closed.api.what_if(
        year=2012,
        settings={"mortality.tariff.a": 4e-5},
        vary={RATE: np.array([0.01, 0.02])},
        inputs={"annuities": other},
    )
    assert files(closed) == before
    assert tried.columns == ["scenario", "figure", "base", "value", "change"]
    for rate, rows in zip((0.01, 0.02), tried.partition_by("scenario"), strict=True):
        closed.with_annuities(other.read_text(), f"discount_rate = {rate}").edit("vastuu.toml", "5e-5", "4e-5").run(
            2012
        )
        assert rows["figure", "value"].equals(closed.last.key_figures["figure", "value"])
        assert rows.filter(figure="annuity_reserve")["change"].item() == closed.figure("annuity_reserve") - base
        assert rows["scenario"][0].endswith(f"{RATE}={rate}")


def test_only_the_steps_that_a_change_reaches_are_calculated(closed, monkeypatch):
    called, call = [], execution._call
    monkeypatch.setattr(execution, "_call", lambda step, given: called.append(step.name) or call(step, given))
    closed.api.what_if(version="2012.1", vary={RATE: [0.01, 0.02]})
    assert called == ["annuities"] * 2


def test_the_command_takes_toml_and_bare_words_and_tries_every_combination(closed, vastuu):
    words = ["--vary", f"{RATE}=0.01,0.02", "--vary", "annuities.in_advance=true,false"]
    words += ["--set", "annuities.mortality=tariff", "--year", 2012, "--project", closed.folder]
    rows = json.loads(vastuu("what-if", *words, "--format", "json").out)
    assert len({row["value"] for row in rows if row["figure"] == "annuity_reserve"}) == 4
    assert "annuity_reserve" in vastuu("what-if", *words).out
    for wrong in ([], ["--set", RATE], ["--set", f"{RATE}=2%"], ["--vary", f"{RATE}=0,02,0,03"]):
        assert vastuu("what-if", *wrong, *words[-4:]).status == 2


@pytest.mark.parametrize(
    ("key", "value", "told"),
    [
        ("annuities.discont_rate", 0.02, 'Did you mean "discount_rate"'),
        ("anuities.discount_rate", 0.02, 'Did you mean "annuities"'),
        ("mortality.tarif.a", 4e-5, 'Did you mean "tariff"'),
        ("discount_rate", 0.02, f"Write {RATE}"),
        (RATE, 2, "Rates are fractions"),
        ("annuities.mortality.a", 1, "is not a table"),
        ("annuities..x", 1, "not a key"),
        ("inputs.annuities", "other.csv", "--input"),
    ],
)
def test_a_mistake_is_told_with_its_remedy(closed, key, value, told):
    with pytest.raises(InputError, match=told):
        closed.api.what_if(year=2012, settings={key: value})


def test_an_input_that_the_version_listed_and_did_not_read_is_asked_for_only_when_needed(project, tmp_path):
    project.with_annuities().edit("vastuu.toml", "[inputs]", '[inputs]\nyield_curve = "curve.csv"').run(2012)
    for rate, remedy in (("yield_curve", "--input yield_curve=PATH"), (2, "Rates are fractions")):
        with pytest.raises(InputError, match=remedy) as caught:
            project.api.what_if(year=2012, settings={RATE: rate})
        assert len(caught.value.problems) == 1
    (curve := tmp_path / "curve.csv").write_text("date,maturity,rate\n2012-12-31,1,0.03\n2012-12-31,90,0.03\n")
    tried = project.api.what_if(year=2012, settings={RATE: "yield_curve"}, inputs={"yield_curve": curve})
    assert tried.filter(figure="annuity_reserve")["change"].item() == pytest.approx(0, abs=1e-6)


def test_a_plain_value_in_place_of_a_history_that_was_rolled_over_is_warned_of(project, monkeypatch, caplog):
    class Savings(Section):
        deposit: float

    def save(rules):
        return Outcome({}, [Figure("saved", rules[2011].deposit + rules[2012].deposit, "currency", "")])

    def steps(settings, run):
        yield Step("savings", save, gives=[], rules=run.history(Savings))

    monkeypatch.setitem(catalogue().models, "savings", Model(Savings, steps, implied=False))
    project.settings("[savings]\ndeposit = [{ from = 2000, value = 1.0 }, { from = 2012, value = 2.0 }]").run(2012)
    history = [{"from": 2000, "value": 1.0}, {"from": 2012, "value": 5.0}]
    assert project.api.what_if(year=2012, vary={"savings.deposit": [history]})["value"].item() == 6
    assert not caplog.text
    assert project.api.what_if(year=2012, settings={"savings.deposit": 5.0})["value"].item() == 10
    assert "in the earlier years too" in caplog.text


def test_a_trial_that_changes_nothing_says_so(closed, caplog):
    tried = closed.api.what_if(year=2012, settings={RATE: 0.03, "inputs.annuities.decimal": "."})
    assert (tried["change"] == 0).all()
    assert "no key figure changes" in caplog.text


def test_after_a_correction_the_base_is_todays_value_and_says_so(closed, monkeypatch, caplog):
    from actuarial.mortality import gompertz

    exact, stored = gompertz.death_probability, closed.figure("annuity_reserve")
    monkeypatch.setattr(gompertz, "death_probability", lambda *given, **more: exact(*given, **more) * 0.9)
    monkeypatch.setattr("engine.fingerprints._digest", lambda facts: str(hash(repr(facts))))
    row = closed.api.what_if(year=2012, settings={RATE: 0.03}).filter(figure="annuity_reserve").row(0, named=True)
    assert row["base"] == row["value"] > stored
    assert "vastuu reproduce 2012.1" in caplog.text


def test_a_key_inside_a_dated_history_changes_the_entry_in_force():
    entries = [{"from": year, "value": {"rates": [{"a": year}]}} for year in (2000, 2010, 2020)]
    place = place_of("plan.exits.rates[1].a", {"plan": {"exits": entries}}, 2012, ())
    changed = replaced({"plan": {"exits": entries}}, place, 0)["plan"]["exits"]
    assert [entry["value"]["rates"][0]["a"] for entry in changed] == [2000, 0, 2020]
    assert entries[1]["value"]["rates"][0]["a"] == 2010
