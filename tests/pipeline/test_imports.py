import subprocess
import sys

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
