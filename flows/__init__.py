"""The Prefect flows. Importing this package sets Prefect's environment, which it reads once, when it is imported."""

from flows.orchestration.environment import set_prefect_defaults

set_prefect_defaults()
