import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from vastuu.packages import PACKAGES

CHECKOUT = Path(__file__).parents[2]
USE = """
import sys, flows.closing, vastuu
flows.closing.reports_of_run = lambda *_: ([], [])
project = vastuu.Project(sys.argv[1])
project.run(2012, direct=True)
tried = project.what_if(year=2012, settings={"prudence.share_a_year": 0.002})
print(tried.filter(figure="prudence_margin")["value"].item())
"""


def test_the_manuals_model_is_added_as_one_folder_in_each_of_three_packages(project, tmp_path):
    source = tmp_path / "source"
    for package in ("vastuu", *PACKAGES):
        shutil.copytree(CHECKOUT / package, source / package)
    page = (CHECKOUT / "docs/extending.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"^`([\w/]+\.py)`:\n\n```python\n(.*?)```", page, re.DOTALL | re.MULTILINE))
    assert [str(Path(name).parent) for name in files] == ["actuarial/prudence", "schemas/prudence", "tasks/prudence"]
    for name, code in files.items():
        (source / name).parent.mkdir()
        (source / name).with_name("__init__.py").touch()
        (source / name).write_text(code, encoding="utf-8")

    project.with_annuities(settings="discount_rate = 0.03\n[prudence]")
    done = subprocess.run([sys.executable, "-c", USE, project.folder], cwd=source, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    flows = project.api.table("annuity_cash_flows", year=2012)["year", "present_value"].rows()
    expected = sum(0.001 * (year - 2012) * value for year, value in flows)
    assert project.api.table("prudence_margins", year=2012)["margin"].sum() == pytest.approx(expected)
    assert float(done.stdout) == pytest.approx(2 * expected)
    assert "prudence.share_a_year" in str(project.api.explain("prudence_margin", year=2012))
