"""A version's lineage as OpenLineage events: names, hashes, columns and assumptions, and no rows."""

import os
import uuid
from collections.abc import Iterator

import attr
from openlineage.client.event_v2 import InputDataset, Job, OutputDataset, Run, RunEvent, RunState
from openlineage.client.facet_v2 import (
    DatasetFacet,
    RunFacet,
    dataset_version_dataset,
    documentation_job,
    output_statistics_output_dataset,
    parent_run,
    schema_dataset,
)
from openlineage.client.serde import Serde
from openlineage.client.transport.http import HttpConfig, HttpTransport

from schemas.problems import VastuuError
from warehouse.manifest import Manifest, StepRecord, StoredTable

PRODUCER = "urn:vastuu"
WHOLE_RUN = "closing"


@attr.define
class AssumptionsFacet(RunFacet):
    assumptions: list[dict[str, object]]
    made_up: bool


def events(manifest: Manifest, namespace: str) -> Iterator[RunEvent]:
    """The start and completion of the whole run and, between them, of each step. The same version gives the same."""

    def run_id(job: str) -> str:
        return str(uuid.uuid5(uuid.NAMESPACE_URL, f"{PRODUCER}:{namespace}:{manifest.fingerprint}:{job}"))

    def event(state: RunState, step: StepRecord | None) -> RunEvent:
        name = step.name if step else WHOLE_RUN
        about = documentation_job.DocumentationJobFacet(step.description if step else f"Version {manifest.version}")
        assumed = [each.model_dump() for each in step.assumptions] if step else []
        facets: dict[str, RunFacet] = {"vastuu_assumptions": AssumptionsFacet(assumed, manifest.made_up)}
        if step:
            whole = parent_run.Run(run_id(WHOLE_RUN)), parent_run.Job(namespace, WHOLE_RUN)
            facets["parent"] = parent_run.ParentRunFacet(*whole)
        return RunEvent(
            eventType=state,
            eventTime=manifest.created.isoformat(),
            producer=PRODUCER,
            run=Run(run_id(name), facets),
            job=Job(namespace, name, {"documentation": about}),
            inputs=_inputs(step, namespace) if step else [],
            outputs=[_output(step, part, namespace) for part in step.tables] if step else [],
        )

    yield event(RunState.START, None)
    for step in manifest.steps:
        yield from (event(state, step) for state in (RunState.START, RunState.COMPLETE))
    yield event(RunState.COMPLETE, None)


def as_json(event: RunEvent) -> str:
    return Serde.to_json(event)


def send(sent: list[RunEvent], url: str) -> None:
    """The key and the endpoint come from the environment, under the names that OpenLineage's own client reads."""
    endpoint = os.environ.get("OPENLINEAGE_ENDPOINT", HttpConfig(url).endpoint).strip("/")
    # The client would drop the last part of a path that does not end in a slash.
    config: dict[str, object] = {"url": url.rstrip("/").removesuffix(f"/{endpoint}") + "/", "endpoint": endpoint}
    if key := os.environ.get("OPENLINEAGE_API_KEY"):
        config["auth"] = {"type": "api_key", "apiKey": key}
    try:
        transport = HttpTransport(HttpConfig.from_dict(config))
        for event in sent:
            transport.emit(event)
    except (OSError, ValueError) as error:  # the client's own errors derive from these
        raise VastuuError(f"The events could not be sent to {url}: {error}") from None


def _versioned(digest: str) -> dict[str, DatasetFacet]:
    return {"version": dataset_version_dataset.DatasetVersionDatasetFacet(digest)}


def _inputs(step: StepRecord, namespace: str) -> list[InputDataset]:
    files = [InputDataset(namespace, file.name, facets=_versioned(file.sha256)) for file in step.files]
    return files + [
        InputDataset(namespace, f"{link.step}/{link.table}", facets=_versioned(link.sha256)) for link in step.reads
    ]


def _output(step: StepRecord, part: StoredTable, namespace: str) -> OutputDataset:
    fields = [schema_dataset.SchemaDatasetFacetFields(each.name, each.type, each.description) for each in part.columns]
    return OutputDataset(
        namespace,
        f"{step.name}/{part.name}",
        facets={**_versioned(part.sha256), "schema": schema_dataset.SchemaDatasetFacet(fields)},
        outputFacets={
            "outputStatistics": output_statistics_output_dataset.OutputStatisticsOutputDatasetFacet(part.rows)
        },
    )
