import shutil
import tomllib
import zipfile
from pathlib import Path

import pytest
from scratch import CLAIMS, Scratch

from engine.release import VERSION, source_files
from vastuu import VastuuError

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    project = Scratch(tmp_path_factory.mktemp("export"))
    project.with_annuities(CLAIMS.replace("F40", "TRIAL")).run(2012)
    project.with_annuities().run(2012)
    project.api.approve("2012.2", by="The board")
    project.with_annuities(CLAIMS.replace("8500", "9000")).run(2013)
    project.filed = project.api.approve("2013.1", by="The board")
    project.with_annuities(CLAIMS.replace("F40", "LATER")).run(2014)
    return project


@pytest.fixture(scope="module")
def package(years, tmp_path_factory):
    folder = tmp_path_factory.mktemp("auditor")
    with pytest.MonkeyPatch.context() as upgraded:
        upgraded.setattr("vastuu.package.source_archive", lambda: pytest.fail("today's source is not the version's"))
        zipfile.ZipFile(years.api.export("2013.1", folder / "audit.zip")).extractall(folder / "package")
    return Scratch(folder / "package")


def test_it_is_a_project_of_the_version_and_its_openings_alone(package, years):
    assert package.api.verify(years.filed) == []
    assert package.api.versions().select("version", "approved_by", "damaged").rows() == [
        ("2012.2", "The board", False),
        ("2013.1", "The board", False),
    ]
    assert set(package.api.sql("FROM annuities")["claim_id"]) == {"F40", "M60", "F80"}
    assert not [name for name, data in package.stored_bytes().items() if b"TRIAL" in data or b"LATER" in data]
    assert set(package.api.reproduce("2013.1")["outcome"]) == {"identical"}
    assert "The board" in (package.folder / "reports/2013.1/report-2013.1.html").read_text(encoding="utf-8")
    assert not package.run(2013).new


def test_any_file_that_goes_missing_from_it_is_found(package, tmp_path):
    copy = Scratch(shutil.copytree(package.folder / "record", tmp_path / "record").parent)
    for name, data in copy.stored_bytes().items():
        (copy.folder / name).unlink()
        assert copy.api.verify(), name
        copy.write(name, data)


def test_it_holds_all_the_source_that_made_the_version_and_its_pins(package):
    source = package.folder / "source"
    project, ours = (
        tomllib.loads((each / "pyproject.toml").read_text(encoding="utf-8")) for each in (source, CHECKOUT)
    )
    assert (project["project"]["version"], project["tool"]["hatch"]["build"]) == (
        VERSION,
        ours["tool"]["hatch"]["build"],
    )
    for name in project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        for path in (CHECKOUT / name).rglob("[!.]*.*"):
            assert path.suffix == ".pyc" or (source / path.relative_to(CHECKOUT)).exists(), path
    assert (source / "engine/step.py").read_bytes() == source_files()["engine/step.py"]
    pinned = {line.partition("==")[0] for line in (package.folder / "requirements.txt").read_text().splitlines()}
    assert pinned >= {"numpy", "polars", "duckdb", "prefect", "pydantic-core", "markupsafe"}
    assert not pinned & {"pytest", "dask", "vastuu"}


def test_it_writes_over_nothing_and_leaves_nothing_of_a_damaged_version(years, tmp_path):
    project = Scratch(shutil.copytree(years.folder, tmp_path / "project")).write("out/audit.zip", "mine")
    with pytest.raises(VastuuError, match="it is there already"):
        project.api.export("2013.1", project.folder / "out/audit.zip")
    project.write(f"record/inputs/{project.api.table('step_files', version='2012.2')['sha256'].item()}", "altered")
    with pytest.raises(VastuuError, match="has changed"):
        project.api.export("2013.1", project.folder / "out/other.zip")
    assert [path.read_text() for path in (project.folder / "out").iterdir()] == ["mine"]
