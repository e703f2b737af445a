"""The closing flow: it ingests, does each step, publishes the version and reports on it."""

from dataclasses import replace

from engine.arrivals import repeated_registers
from engine.closing import Closing, RunResult
from flows import ingest
from flows.orchestration.redaction import impersonal_warnings
from flows.orchestration.runner import Progress, Runner
from flows.orchestration.starting import runner_for
from reporting import reports_of_run
from warehouse.manifest import MADE_UP, Manifest

FLOW = "vastuu-year"


def run_year(
    closing: Closing, progress: Progress = lambda *_: None, direct: bool = False, unattended: bool = False
) -> RunResult:
    """Prefect takes seconds to start, so it is left alone when nothing has changed or the run is bound to fail."""
    with runner_for(direct or bool(closing.plan.problems or closing.unchanged()), progress) as runner:
        return runner.flow(FLOW, str(closing.plan.run.year), close, closing, runner, unattended)


def close(closing: Closing, runner: Runner, unattended: bool = False) -> RunResult:
    """Values 31 December of the year, and publishes the result as a version."""
    manifest, new = publish(closing, runner)
    result = runner.task("report", ["publish"], finish, closing, manifest, new)
    result.warnings.extend(closing.remarks(manifest))
    if unattended:
        result.warnings.extend(repeated_registers(closing.record, manifest))
    label = f"version {result.version}. {MADE_UP * result.made_up}".strip()
    runner.show(result.key_figures, impersonal_warnings(closing.as_run(manifest), result.warnings), label)
    return result


def publish(closing: Closing, runner: Runner) -> tuple[Manifest, bool]:
    """The version, and whether it is new."""
    if unchanged := closing.unchanged():
        return unchanged, False
    plan, execution = closing.plan, closing.execution
    runner.flow(ingest.FLOW, str(plan.run.year), ingest.ingest, closing, runner)
    runner.steps(execution, [step for step in plan.steps if step not in plan.readers])
    if execution.problems:
        raise closing.error(execution.problems)
    runner.progress("publishing", len(plan.steps), len(plan.steps))
    return runner.task("publish", plan.last_steps, closing.publish)


def finish(closing: Closing, manifest: Manifest, new: bool) -> RunResult:
    """Brings the database up to date, and writes the report and the workbook."""
    result = closing.finish(manifest, new)
    paths, failures = reports_of_run(closing.record, manifest, closing.access, new)
    return replace(result, warnings=result.warnings + failures, reports=paths)
