"""Steps name inputs, their columns and settings; the user needs files, their headers and lines."""

from collections.abc import Iterable
from dataclasses import replace

from engine.planning import Plan
from engine.project_file import line_of
from schemas.problems import PROJECT_FILE, InputError, Problem
from schemas.sources import TableSource


def located(problems: Iterable[Problem], plan: Plan, project_file: bytes | None = None) -> InputError:
    """The problems where the user will look for them. Without a `project_file`, a setting is named by its key alone."""
    paths = {given.input: given.files[0].name for given in plan.files if len(given.files) == 1}

    def place(problem: Problem) -> Problem:
        if project_file is not None and problem.setting and not problem.file:
            return replace(problem, file=PROJECT_FILE, line=line_of(project_file, problem.setting))
        if (name := problem.file or "") not in paths:
            return problem
        if isinstance(source := plan.run.setting(f"inputs.{name}").value, TableSource):
            problem = source.under_own_header(problem)
        return replace(problem, file=paths[name])

    return InputError(map(place, problems))
