"""Whether a year's own inputs are there, for runs that nobody is watching."""

from pathlib import Path

from engine.planning import Plan
from warehouse.manifest import Manifest
from warehouse.record import Record

REGISTERS = ("annuities", "members")  # they have no column of years: each is a picture of one day


def not_arrived(folder: Path, plan: Plan) -> list[str]:
    """The inputs that the run needs and that are absent, each with its path."""
    blamed = {problem.file for problem in plan.problems}
    sources = {
        key.removeprefix("inputs."): section.value
        for key, section in sorted(plan.run.settings.sections.items())
        if key.startswith("inputs.")
    }
    return [
        f"{name} ({path})"
        for name, source in sources.items()
        for path in source.paths(plan.run.year)
        if path in blamed and _is_absent(folder / path)
    ]


def repeated_registers(record: Record, manifest: Manifest) -> list[str]:
    """A warning for each register that is, byte for byte, the one that the year before was valued on."""
    earlier = {file.sha256 for each in record.manifests(manifest.year - 1) for file in each.files}
    return [
        f'The input "{file.input}" is the same file as the year before. '
        "If each year has its own, put {year} in its path."
        for file in manifest.files
        if file.input in REGISTERS and file.sha256 in earlier
    ]


def _is_absent(path: Path) -> bool:
    return not any(path.iterdir()) if path.is_dir() else not path.exists()
