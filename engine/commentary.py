"""The actuary's commentary. It is read and recorded like an input, but gives no table, and so changes no figure."""

import json
from pathlib import Path
from typing import cast

from engine.planning import Plan
from engine.step import Files, Outcome, ReceivedFile, Step
from schemas.problems import InputError, Problem

INPUT, STEP, SETTING = "commentary", "read.commentary", "project.commentary"
MOST_BYTES = 1_000_000


def with_commentary(plan: Plan, folder: Path) -> Plan:
    """A commentary is written after the figures are seen, so a year may go without one of its own."""
    if "project" not in plan.run.settings.sections or not (path := plan.run.setting("project").value.commentary):
        return plan
    name = path.replace("{year}", str(plan.run.year)).replace("\\", "/")
    try:
        with (folder / name).open("rb") as file:
            files = cast(list[ReceivedFile], Files(INPUT, [ReceivedFile(name, file.read(MOST_BYTES + 1))]))
        plan.steps.append(Step(STEP, read_commentary, gives=[], files=files))
    except OSError as error:
        if isinstance(error, FileNotFoundError) and "{year}" in path:
            plan.warnings.append(f"The report has no commentary, since there is no {name}. Write it, and run again.")
        else:
            remedy = "Put the commentary there, or correct its path."
            plan.problems.append(Problem(f"{name} cannot be read: {error.strerror}.", remedy, setting=SETTING))
    return plan


def read_commentary(files: list[ReceivedFile]) -> Outcome:
    """Keeps the actuary's commentary for the report."""
    (file,) = files
    if len(file.data) > MOST_BYTES:
        message = f"the commentary has over {MOST_BYTES:,} bytes."
        raise InputError(Problem(message, "Shorten it, and leave out any pictures.", file.name))
    try:
        text_of(file.data)
    except UnicodeDecodeError as error:
        line = file.data[: error.start].count(b"\n") + 1
        raise InputError(Problem("this is not Unicode text.", "Save it as UTF-8.", file.name, line)) from None
    return Outcome({})


def text_of(data: bytes) -> str:
    return data.decode(json.detect_encoding(data))
