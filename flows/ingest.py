"""The ingest flow: the year's files are read, validated and loaded into the warehouse. Nothing is valued."""

from engine.closing import Closing
from engine.ingestion import IngestResult, compared_with_last_year
from flows.orchestration.runner import Progress, Runner
from flows.orchestration.starting import runner_for
from schemas.problems import PROJECT_FILE, Problem

FLOW = "vastuu-ingest"


def ingest(closing: Closing, runner: Runner) -> None:
    """Reads and validates each input, and loads those that are sound into DuckDB."""
    readers = closing.plan.readers
    runner.steps(closing.execution, readers)
    runner.task("stage", [step.name for step in readers], closing.stage)


def ingest_year(closing: Closing, progress: Progress = lambda *_: None, direct: bool = False) -> IngestResult:
    """The registers arrive before the assumptions are settled, so only a problem of the inputs stops it."""
    with runner_for(direct, progress) as runner:
        return runner.flow(FLOW, str(closing.plan.run.year), _ingest_and_compare, closing, runner)


def _ingest_and_compare(closing: Closing, runner: Runner) -> IngestResult:
    """Reads and validates each input, loads it into DuckDB, and compares it with last year's."""
    ingest(closing, runner)
    problems = closing.execution.problems
    if of_inputs := [problem for problem in problems if not _waits_for_the_run(problem, closing)]:
        raise closing.error(of_inputs)
    result = runner.task("compare", ["stage"], compared_with_last_year, closing.execution)
    if problems:
        result.warnings.append("The settings are not yet ready for a run. `vastuu check` lists what they lack.")
    return result


def _waits_for_the_run(problem: Problem, closing: Closing) -> bool:
    if problem not in closing.plan.problems:
        return False
    return not problem.setting.startswith(("inputs", "project")) if problem.setting else problem.file == PROJECT_FILE
