import os
import subprocess
import sys
from importlib.metadata import version

import pytest

WATCH = """
import sys
from vastuu.cli import main
for words in sys.argv[2:]:
    try:
        main([*words.split(), "--project", sys.argv[1]])
    except SystemExit as stop:
        assert not stop.code
print("imported:", *{"prefect", "pandera", "scipy", "matplotlib"} & sys.modules.keys())
"""


def test_reading_commands_import_nothing_heavy(project):
    project.with_annuities().run(2012)
    commands = ["versions", "show key_figures --year 2012", "explain annuity_reserve --year 2012"]
    done = subprocess.run([sys.executable, "-c", WATCH, project.folder, *commands], capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"imported:"


def test_prefect_is_imported_quietly_by_a_user_who_has_never_run_it(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_HOME"}
    environment |= {"HOME": str(tmp_path), "USERPROFILE": str(tmp_path)}
    (tmp_path / ".env").write_text("PREFECT_API_URL=nowhere", encoding="utf-16")
    done = subprocess.run(
        [sys.executable, "-c", "import flows.schedule as s; s.next_run('0 6 1 2 *', 'UTC')"],
        env=environment,
        cwd=tmp_path,
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / ".vastuu-prefect" / version("prefect")).is_dir()


@pytest.mark.parametrize("name", ["tasks", "schemas", "engine"])
def test_a_users_own_module_that_hides_one_of_ours_is_named(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("raise SystemExit('it was run')")
    done = subprocess.run([sys.executable, "-c", "import vastuu"], cwd=tmp_path, capture_output=True, text=True)
    assert f"{name}.py hides the package" in done.stderr
