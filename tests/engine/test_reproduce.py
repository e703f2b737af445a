import shutil

import polars as pl
import pytest
from scratch import Scratch

from actuarial.mortality import gompertz
from engine.step import Step
from warehouse.agreement import largest_difference


def test_a_version_reproduces_with_its_inputs_deleted_and_its_folder_moved(project, shared, tmp_path, vastuu):
    shutil.copytree(shared / "data/hmd/FIN/2022-06-09", project.folder / "hmd", copy_function=shutil.copyfile)
    project.with_case(shared, "finland-2012").edit("vastuu.toml", (shared / "data/hmd/FIN").as_posix(), "hmd").run(2012)
    moved = Scratch(tmp_path / "elsewhere")
    shutil.move(project.folder / "record", moved.folder)
    (project.folder / "hmd").chmod(0o700)
    shutil.rmtree(project.folder)
    answer = vastuu("reproduce", "2012.1", "--project", moved.folder)
    assert answer.status == 0
    assert "reproduces bit for bit" in answer.err


@pytest.mark.parametrize(("error", "status", "told"), [(1e-12, 0, "within a relative"), (1e-4, 1, "annuity_reserves")])
def test_rounding_is_tolerated_and_a_changed_formula_is_not(project, vastuu, monkeypatch, error, status, told):
    project.with_annuities().run(2012)
    exact = gompertz.death_probability
    monkeypatch.setattr(gompertz, "death_probability", lambda *given, **more: exact(*given, **more) * (1 - error))
    answer = vastuu("reproduce", "2012.1", "--project", project.folder)
    assert answer.status == status
    assert told in answer.err


def test_a_table_is_found_in_the_step_that_a_later_release_has_moved_it_to(project, monkeypatch):
    named = Step.__init__
    with monkeypatch.context() as earlier:
        earlier.setattr(
            Step,
            "__init__",
            lambda step, name, /, *given, **more: named(step, "old" if name == "annuities" else name, *given, **more),
        )
        project.with_annuities().run(2012)
    outcomes = project.api.reproduce("2012.1").filter(step="old")
    assert dict(outcomes["table", "outcome"].rows())["annuity_reserves"] == "identical"


def test_a_later_release_may_add_columns_and_figures_but_not_claims():
    claims = pl.DataFrame({"claim_id": ["A", "B"], "reserve": [1.0, 2.0]})
    assert largest_difference(claims, claims.reverse().with_columns(more=1), ["claim_id"]) == 0
    assert largest_difference(claims.head(1), claims, ["claim_id"]) == float("inf")
    figures = claims.rename({"claim_id": "figure", "reserve": "value"})
    assert largest_difference(figures.head(1), figures, ["figure"]) == 0


def test_a_small_figure_is_not_hidden_by_a_large_one():
    figures = pl.DataFrame({"figure": ["reserve", "share"], "value": [1e11, 0.05]})
    assert largest_difference(figures, figures.with_columns(value=pl.Series([1e11, 0.051])), ["figure"]) > 0.01
