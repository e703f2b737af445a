from datetime import date

import polars as pl
import pytest
from scratch import CLAIMS

from actuarial.mortality import gompertz

DATED = "discount_rate = [{ from = 2000, value = 0.03 }, { from = 2013, value = 0.01 }]"


def effects(project, first, second, figure="annuity_reserve"):
    """By cause, having checked that every figure's add up to its movement."""
    table = project.api.diff(first, second)
    before, after = (
        dict(project.api.table("key_figures", version=each)["figure", "value"].rows()) for each in (first, second)
    )
    for name in before.keys() & after.keys():
        assert table.filter(figure=name)["effect"].sum() == pytest.approx(
            after[name] - before[name], rel=1e-9, abs=1e-5
        )
    return dict(table.filter(figure=figure)["cause", "effect"].rows())


def test_a_new_release_and_a_new_rate_explain_finlands_2021_reserve_to_the_cent(project, shared, vastuu):
    project.with_case(shared, "finland-2012").run(2021, date(2022, 12, 31))
    old = project.figure("annuity_reserve")
    project.edit("vastuu.toml", "0.045", "0.03").run(2021)
    new = project.figure("annuity_reserve")
    moved = effects(project, "2021.1", "2021.2")

    project.edit("vastuu.toml", "discount_rate = 0.03", "discount_rate = 0.045").run(2021)
    between = project.figure("annuity_reserve")
    assert list(moved.items()) == [("hmd", between - old), ("annuities.discount_rate", new - between)]
    text = vastuu("diff", "2021.1", "2021.2", "--project", project.folder).out
    assert "annuities.discount_rate: 0.045 -> 0.03" in text
    assert "hmd: 0 added, 0 removed" in text
    assert "equalisation" not in text


def test_between_years_a_dated_assumption_is_its_own_cause(project):
    project.with_annuities(settings=DATED).run(2012)
    project.write("annuities.csv", CLAIMS + "NEW,male,1980,1000,\n").run(2013)
    moved = effects(project, "2012.1", "2013.1")
    assert list(moved) == ["valuation year", "annuities", "annuities.discount_rate"]
    assert moved["valuation year"] < 0 < moved["annuities"]
    assert effects(project, "2013.1", "2012.1") == {cause: -effect for cause, effect in moved.items()}


def test_dated_entries_are_causes_of_their_own_though_the_year_cannot_move_without_its_curve(project):
    dated = 'discount_rate = "yield_curve"\nindexation = [{ from = 2000, value = 0.01 }, { from = 2013, value = 0.02 }]'
    project.with_annuities(settings=dated).edit("vastuu.toml", "[inputs]", '[inputs]\nyield_curve = "{year}.csv"')
    project.edit("vastuu.toml", "5e-5", "[{ from = 2000, value = 5e-5 }, { from = 2013, value = 4e-5 }]")
    for year, rate in ((2012, 0.03), (2013, 0.02)):
        curve = pl.DataFrame({"date": date(year, 12, 31), "maturity": range(1, 101), "rate": rate})
        project.write(f"{year}.csv", curve).run(year)
    moved = effects(project, "2012.1", "2013.1")
    assert list(moved) == ["valuation year + yield_curve", "annuities.indexation", "mortality.tariff.a"]
    held = project.api.what_if(year=2013, settings={"mortality.tariff.a": 5e-5}).filter(figure="annuity_reserve")
    assert moved["mortality.tariff.a"] == pytest.approx(-held["change"].item())


def test_a_later_entry_inside_a_dated_entry_is_no_obstacle(project):
    shifts = "{ female = [{ from = 2000, value = -1 }, { from = 2030, value = -2 }], male = 0 }"
    project.with_annuities().edit("vastuu.toml", "b = ", f"age_shift = [{{ from = 2000, value = {shifts} }}]\nb = ")
    project.run(2012)
    project.edit("vastuu.toml", "-1", "-3").run(2012)
    assert list(effects(project, "2012.1", "2012.2")) == ["mortality.tariff.age_shift"]


def test_a_change_that_cannot_be_valued_yet_waits_for_the_one_that_it_needs(project):
    project.with_annuities(CLAIMS + "OLD,male,1912,1000,\n").run(2012)
    project.write("annuities.csv", CLAIMS).run(2013)
    assert list(effects(project, "2012.1", "2013.1")) == ["annuities", "valuation year"]


def test_changes_that_can_only_be_valued_together_are_one_cause(project):
    project.with_annuities(CLAIMS + "OLD,male,1912,1000,\n").run(2012)
    project.write("annuities.csv", CLAIMS + "BABY,male,2013,1000,\n").run(2013)
    assert list(effects(project, "2012.1", "2013.1")) == ["valuation year + annuities"]


def test_a_switch_to_a_new_basis_is_the_effect_of_the_switch(project):
    project.with_annuities().run(2012)
    project.edit("vastuu.toml", "tariff", "other").edit("vastuu.toml", "5e-5", "4e-5").run(2012)
    assert list(effects(project, "2012.1", "2012.2")) == ["annuities.mortality"]


def test_a_change_of_code_is_a_cause(project, monkeypatch):
    with monkeypatch.context() as earlier:
        exact = gompertz.death_probability
        earlier.setattr(gompertz, "death_probability", lambda *given, **more: exact(*given, **more) * 0.9)
        earlier.setattr("engine.fingerprints._digest", lambda facts: str(hash(repr(facts))))
        project.with_annuities().run(2012)
    project.edit("vastuu.toml", "0.03", "0.02").run(2012)
    moved = effects(project, "2012.1", "2012.2")
    assert list(moved) == ["code", "annuities.discount_rate"]
    assert moved["code"] < 0


def test_the_rows_and_assumptions_that_changed_are_listed(project):
    project.with_annuities().run(2012)
    project.edit("annuities.csv", "F40", "F41").edit("annuities.csv", "1952,8500", "1952,9000")
    project.edit("vastuu.toml", "0.03", "0.02").run(2012)
    assert project.api.changes("2012.1", "2012.2").rows() == [
        ("assumption", "annuities.discount_rate", None, None, "0.03", "0.02"),
        ("row removed", "annuities", "claim_id=F40", None, None, None),
        ("row added", "annuities", "claim_id=F41", None, None, None),
        ("cell", "annuities", "claim_id=M60", "amount", "8500.0", "9000.0"),
    ]
    assert project.api.changes("2012.1", "2012.1").is_empty()
