"""Small projects for tests, run without Prefect and without their reports."""

import shutil
from functools import cache
from textwrap import dedent
from unittest.mock import patch

import polars as pl
import pytest

from vastuu import InputError, Project
from vastuu.examples.nation import hmd_files

TARIFF = """
[mortality.tariff]
model = "gompertz"
a = 5e-5
b = 0.095
"""
ON_A_TREND = """
[mortality.reference]
model = "moving-average"
first_year = 1990
[annuities]
mortality = "reference"
discount_rate = 0.03
"""
CLAIMS = """\
claim_id,sex,birth_year,amount,amount_after_step
F40,female,1972,8500,7000
M60,male,1952,8500,7000
F80,female,1932,8500,
"""

made_up_hmd = cache(hmd_files)


class Scratch:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def write(self, name, contents):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(contents, pl.DataFrame):
            contents = contents.write_csv()
        path.write_bytes(contents if isinstance(contents, bytes) else dedent(contents).encode())
        return self

    def settings(self, *parts, **tables):
        """Writes the project file from its parts, and each table as an input of that name."""
        for name, contents in tables.items():
            self.write(f"{name}.csv", contents)
        inputs = "".join(f'{name} = "{name}.csv"\n' for name in tables)
        return self.write("vastuu.toml", "[inputs]\n" + inputs + "\n".join(map(dedent, parts)))

    def edit(self, name, old, new):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        return self.write(name, text.replace(old, new).encode())

    def with_annuities(self, claims=CLAIMS, settings="discount_rate = 0.03"):
        return self.settings(TARIFF, '[annuities]\nmortality = "tariff"', settings, annuities=claims)

    def with_made_up_hmd(self):
        """Two releases in inputs/hmd: 2021-03-15, which ends in 2019, and 2025-03-17, which ends in 2024."""
        for name, text in made_up_hmd().items():
            self.write(name, text.encode())
        return self

    def with_case(self, shared, name):
        for file in (shared / "cases" / name).iterdir():
            shutil.copyfile(file, self.folder / file.name)
        text = (self.folder / "vastuu.toml").read_text()
        return self.write("vastuu.toml", text.replace("../../data", (shared / "data").as_posix()))

    @property
    def api(self):
        return Project(self.folder)

    def run(self, year, known_at=None):
        with patch("flows.closing.reports_of_run", return_value=([], [])):
            self.last = self.api.run(year, known_at=known_at, direct=True)
        return self.last

    def table(self, name):
        """A table of the version that the last run gave."""
        return self.api.table(name, version=self.last.version)

    def figure(self, name):
        return self.last.key_figures.filter(figure=name)["value"].item()

    def problems(self, year, known_at=None):
        """The problems that stop a run, as the user reads them."""
        with pytest.raises(InputError) as caught:
            self.run(year, known_at)
        return [str(problem) for problem in caught.value.problems]

    def stored_bytes(self):
        files = (path for path in (self.folder / "record").rglob("*") if path.is_file())
        return {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in files}
