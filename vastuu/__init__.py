"""Vastuu: a pension or annuity actuary's yearly closing. The names in `__all__` are its Python interface."""

from vastuu import packages  # noqa: F401  (before any of those is imported)

# isort: split
from schemas.problems import InputError, Problem, RecordError, VastuuError
from vastuu.project import Project

__all__ = ["InputError", "Problem", "Project", "RecordError", "VastuuError"]
