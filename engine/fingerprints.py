"""Hashes that say when two steps, or two whole runs, must give the same result."""

import json
from typing import Any

from engine.planning import Plan
from engine.release import running_code
from engine.step import Carried, Files, Part, Step
from schemas.settings import Assumed, History
from warehouse.manifest import Link
from warehouse.sealing import sha256


def run_fingerprint(plan: Plan) -> str:
    """Known before anything is calculated, so that a run that would change nothing costs almost nothing."""
    project = plan.run.setting("project").value
    labels = [project.title, project.currency, project.made_up]
    return _digest([plan.run.year, labels, [_declared(step) for step in plan.steps]])


def step_fingerprint(step: Step, reads: list[Link]) -> str:
    """It includes the files' names, because the step's notes and warnings may quote them."""
    names = [file.name for given in step.given(Files) for file in given.files]
    return _digest([_declared(step), names, [link.model_dump() for link in reads]])


def _declared(step: Step) -> list[Any]:
    return [step.name, {name: _identity(argument) for name, argument in step.arguments.items()}]


def _identity(argument: Any) -> Any:
    match argument:
        case Part(table, step):
            return [table.table_name(), step]
        case Carried(links):
            return [link.model_dump() for link in links]
        case Files(_, files):
            return [(file.sha256, file.role, file.release, file.origin) for file in files]
        case Assumed():
            return {each.key: each.model_dump() for each in argument.assumptions}
        case History():
            return argument.written
    return argument


def _digest(facts: Any) -> str:
    return sha256(json.dumps([running_code().model_dump(), facts], sort_keys=True, default=str).encode())
