import re
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from processes import machine_in

pytestmark = pytest.mark.system
CHECKOUT = Path(__file__).parents[2]
INSTRUCTION = re.compile(
    r"(?:Save this as `(?P<file>[^`]+)`[^`]*)?```(?P<kind>\w+)\n(?P<block>.*?)```"
    r"|In `(?P<edited>[^`]+)`, change `(?P<old>[^`]+)` to `(?P<new>[^`]+)`",
    re.DOTALL,
)


def uv(*words):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *words], check=True)


def install(package, folder):
    """Into a new environment, without the extras and the tools of development."""
    venv.create(folder, symlinks=True)
    uv(
        "pip",
        "install",
        "--compile-bytecode",
        "--python",
        folder / "bin/python",
        "-c",
        CHECKOUT / "constraints.txt",
        package,
    )
    return folder / "bin"


@pytest.fixture
def machine(tmp_path):
    with machine_in(tmp_path / "empty", tmp_path / "home") as machine:
        yield machine


def test_the_tutorial_works_from_a_wheel_in_an_empty_folder(machine, tmp_path):
    uv("build", "--wheel", "--python", sys.executable, "-o", tmp_path, CHECKOUT)
    path = f"{install(next(tmp_path.glob('*.whl')), tmp_path / 'environment')}:/usr/bin:/bin"
    printed, commands = "", 0
    for step in INSTRUCTION.finditer((CHECKOUT / "docs/tutorial.md").read_text(encoding="utf-8")):
        if step["file"]:
            (machine.folder / step["file"]).write_text(step["block"], encoding="utf-8")
        elif step["edited"]:
            file = machine.folder / step["edited"]
            file.write_text(file.read_text(encoding="utf-8").replace(step["old"], step["new"]), encoding="utf-8")
        elif step["kind"] == "sh":
            shell = machine.start("sh", "-e", "-c", step["block"], PATH=path).ended(
                int("vastuu check" in step["block"])
            )
            printed, commands = shell.out + shell.err, commands + step["block"].count("vastuu ")
        else:
            assert [line for line in step["block"].splitlines() if line.strip() not in printed] == [], printed
    assert commands > 10
    assert (machine.folder / "example/reports/2024.1/report-2024.1.html").is_file()


def test_the_demo_runs_when_installed_from_a_git_url(machine, tmp_path):
    vastuu = install(f"git+{CHECKOUT.as_uri()}", tmp_path / "environment") / "vastuu"
    assert "annuity_reserve" in machine.start(vastuu, "demo").ended().out
    without_extra = machine.start(vastuu, "export-lineage", "2024.1", "--project", "vastuu-demo").ended(1)
    assert 'needs the extra "openlineage"' in without_extra.err
