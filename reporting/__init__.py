"""A version's HTML report and Excel workbook, made from the record alone.

`sections/` says what each model shows, in the `blocks` that `page` lays out and `drawing` draws.
"""

from pathlib import Path

from reporting.published import Published
from schemas.problems import VastuuError
from warehouse.files import Access
from warehouse.manifest import Manifest
from warehouse.record import Record


def report_paths(record: Record, manifest: Manifest) -> list[Path]:
    """The page and the workbook. Their names hold the version, since Excel will not open two files of one name."""
    folder = record.project / "reports" / manifest.version
    return [folder / f"report-{manifest.version}.html", folder / f"tables-{manifest.version}.xlsx"]


def write_reports(record: Record, manifest: Manifest, access: Access) -> list[Path]:
    """Writes both afresh, and in full however long that takes."""
    paths, version = report_paths(record, manifest), Published(record, manifest)
    for path in paths:
        _write(path, version, access)
    return paths


def reports_of_run(record: Record, manifest: Manifest, access: Access, new: bool) -> tuple[list[Path], list[str]]:
    """Writes those that the version lacks, without what would be slow. Returns the paths, and any warnings."""
    paths, warnings, version = [], [], Published(record, manifest, quick=True)
    for path in report_paths(record, manifest):
        try:
            if new or not path.exists():
                _write(path, version, access)
            paths.append(path)
        except VastuuError as error:
            warnings.append(f"Version {manifest.version} is published, but without its {path.name}. {error}")
        except Exception as error:  # a fault in a chart must not hide that the figures are published
            warnings.append(
                f"Version {manifest.version} is published, but {path.name} could not be made "
                f"({type(error).__name__}). Report this as a fault in Vastuu; `vastuu report` shows its details."
            )
    return paths, warnings


def _write(path: Path, version: Published, access: Access) -> None:
    if path.suffix == ".html":
        from reporting.page import render
    else:
        from reporting.workbook import render
    data = render(version)
    try:
        access.write(path, data)
    except OSError as error:
        raise VastuuError(
            f"Could not write {path}: {error.strerror or error}. Close it if it is open, check the free space and the "
            f"permissions, and use `vastuu report --version {version.manifest.version}`."
        ) from None
