import re
import sys
import zipfile
from pathlib import Path

import pytest
from processes import machine_in
from scratch import Scratch

pytestmark = pytest.mark.system


def test_the_readmes_commands_reproduce_the_figures_in_an_empty_folder_and_environment(tmp_path):
    project = Scratch(tmp_path / "project").with_annuities()
    project.run(2012), project.run(2013)
    package = project.api.export("2013.1", tmp_path / "audit.zip")
    project.folder.rename(tmp_path / "gone")
    with machine_in(tmp_path / "auditor", tmp_path / "home") as machine:
        zipfile.ZipFile(package).extractall(machine.folder)
        commands = re.search("```sh\n(.*?)```", (machine.folder / "README.md").read_text(encoding="utf-8"), re.DOTALL)
        path = f"{Path(sys.base_prefix) / 'bin'}:/usr/bin:/bin"
        shell = machine.start("sh", "-e", "-c", commands[1], PATH=path, HOME=str(Path.home())).ended()
    assert "The record is intact: 2 versions." in shell.out
    assert shell.err.strip().endswith("Version 2013.1 reproduces bit for bit.")
    assert "other code" not in shell.err
