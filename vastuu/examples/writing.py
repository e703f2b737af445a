"""Puts the models' examples together into a project folder. It never writes over the user's files."""

import importlib
import pkgutil
from pathlib import Path

from schemas.problems import PROJECT_FILE, VastuuError
from vastuu import examples
from vastuu.examples import DEMO_YEAR, DEMO_YEARS, Example, commentary
from vastuu.examples.nation import hmd_files

_DEMO_HEADING = """\
# Vastuu's demo. Every number in this project is made up.

[project]
title = "Demo on made-up data"
currency = "EUR"
commentary = "commentary/{year}.md"
made_up = true  # remove this once every input is real

[inputs]
hmd = "inputs/hmd"
"""
_TEMPLATE_HEADING = """\
# A model runs when its section is present: uncomment those that you need, with their inputs.
# Rates are fractions (0.03), money is in plain currency units, and sex is female or male.
# Paths are relative to this file, and {year} in one stands for the valuation year.
# A table can be CSV, Excel or Parquet, with your own headers:
#     annuities = { path = "inputs/claims-{year}.xlsx", sheet = "Claims", columns = { claim_id = "Claim no." } }

[project]
title = "Yearly closing"
# currency = "EUR"  # as the report names it
# commentary = "commentary.md"  # your own words for the report

[inputs]
# One country's period 1x1 files from the Human Mortality Database: Deaths_1x1.txt and Exposures_1x1.txt.
# Keep each release in a folder of its own under this one.
hmd = "inputs/hmd"
"""


def write_demo(folder: Path) -> None:
    """Does nothing where the demo is there already, so that it can be run again with the user's changes."""
    project_file = folder / PROJECT_FILE
    if project_file.is_file() and project_file.read_bytes().startswith(_DEMO_HEADING.partition("\n")[0].encode()):
        return
    files, paths = hmd_files() | commentary.demo_files(), []
    for example in _examples():
        for name, (file, make) in example.inputs.items():
            paths.append(f'{name} = "inputs/{file}"\n')
            for year in DEMO_YEARS if "{year}" in file else [DEMO_YEAR]:
                made = make(year)
                files[f"inputs/{file.format(year=year)}"] = made if isinstance(made, str) else made.write_csv()
    sections = "".join(example.demo for example in _examples())
    _write(folder, files | {PROJECT_FILE: _DEMO_HEADING + "".join(paths) + sections})


def write_template(folder: Path) -> None:
    files, paths = {"commentary.md": commentary.TEMPLATE}, []
    for example in _examples():
        for name, header in example.headers.items():
            paths.append(f'{"# " * example.optional}{name} = "inputs/{name}.csv"\n')
            files[f"inputs/{name}.csv"] = header + "\n"
    sections = "".join(example.template for example in _examples())
    _write(folder, files | {PROJECT_FILE: _TEMPLATE_HEADING + "".join(paths) + sections})
    (folder / "inputs" / "hmd").mkdir(exist_ok=True)


def _examples() -> list[Example]:
    modules = (
        importlib.import_module(found.name) for found in pkgutil.iter_modules(examples.__path__, "vastuu.examples.")
    )
    return sorted(
        (module.EXAMPLE for module in modules if hasattr(module, "EXAMPLE")), key=lambda example: example.order
    )


def _write(folder: Path, files: dict[str, str]) -> None:
    if taken := [name for name in reversed(files) if (folder / name).exists()]:
        raise VastuuError(f"{folder / taken[0]} is there already, and nothing was written. Choose another folder.")
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
