"""Vastuu's packages have plain names, which a file of the user's can take. Importing this module checks for that."""

from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("flows", "reporting", "tasks", "engine", "warehouse", "schemas", "actuarial")

for _name in PACKAGES:
    _found = find_spec(_name)
    _place = Path(_found.origin or next(iter(_found.submodule_search_locations or ()), _name)) if _found else None
    if _place and _place.resolve() != Path(__file__).resolve().parents[1] / _name / "__init__.py":
        raise ImportError(
            f'{_place} hides the package "{_name}" of Vastuu. Rename it, or move it away from your script and out of '
            "the working folder. The `vastuu` command is not affected by those.",
            name=_name,
        )
