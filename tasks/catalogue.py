"""Every model and input that Vastuu knows. Each module of `tasks` adds its own when it is imported."""

import importlib
import pkgutil
from functools import cache

import tasks
from engine.catalogue import Catalogue

_WITHOUT_STEPS = ("tasks.ingest.hmd_fetching", "tasks.ingest.hmd_site")  # and slow to import
_CATALOGUE = Catalogue()
model, add_input, add_breakdown = _CATALOGUE.model, _CATALOGUE.add_input, _CATALOGUE.add_breakdown


@cache
def catalogue() -> Catalogue:
    """The catalogue, complete."""
    for module in pkgutil.walk_packages(tasks.__path__, "tasks."):
        if module.name not in _WITHOUT_STEPS:
            importlib.import_module(module.name)
    return _CATALOGUE
