import os
import subprocess
import sys

import pytest
from scratch import Scratch

from vastuu import Project

pytestmark = pytest.mark.system
ON_ONE_THREAD = {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "1"}
ON_MANY = {"POLARS_MAX_THREADS": "5", "OPENBLAS_NUM_THREADS": "5", "PYTHONHASHSEED": "2"}
CLOSE = """
import sys, vastuu
for year in (2023, 2024):
    vastuu.Project(sys.argv[1]).run(year, direct=True)
"""


def test_every_table_of_the_demo_has_the_same_bytes_whatever_the_threads(tmp_path):
    tables = []
    for name, environment in {"one": ON_ONE_THREAD, "many": ON_MANY}.items():
        folder = Project.demo(tmp_path / name).folder
        subprocess.run([sys.executable, "-c", CLOSE, folder], env=os.environ | environment, check=True)
        tables.append({path for path in Scratch(folder).stored_bytes() if path.endswith(".parquet")})
    assert len(tables[0]) > 100
    assert tables[0] == tables[1]
