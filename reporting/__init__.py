"""A version's HTML report and Excel workbook, made from the record alone.

`summary/` makes the opening pages. `sections/` says what each model's appendix shows, in the `blocks` that `page` lays
out and `drawing` draws. `workbook/` makes the workbook.
"""

import re
import zipfile
from collections.abc import Collection, Iterable, Iterator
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


def write_reports(record: Record, manifest: Manifest, access: Access, all_tables: bool = False) -> list[Path]:
    """Writes both afresh, and in full however long that takes."""
    paths, version = report_paths(record, manifest), Published(record, manifest)
    for path in paths:
        _write(path, version, access, None if all_tables else ())
    return paths


def rendered_reports(record: Record, manifest: Manifest) -> dict[Path, bytes]:
    """Both, with every table, under their paths. Nothing is written."""
    version = Published(record, manifest)
    return {path: _rendered(path, version, None) for path in report_paths(record, manifest)}


def reports_of_run(record: Record, manifest: Manifest, access: Access, new: bool) -> tuple[list[Path], list[str]]:
    """Writes those that the version lacks, without what would be slow. Returns the paths, and any warnings."""
    paths, warnings, version = [], [], Published(record, manifest, quick=True)
    for path in report_paths(record, manifest):
        if (new or not path.exists()) and (failure := _failure(path, version, access)):
            warnings.append(f"Version {manifest.version} is published, but without its {path.name}. {failure}")
        else:
            paths.append(path)
    return paths, warnings


def renew_reports(record: Record, manifests: Iterable[Manifest], access: Access) -> Iterator[str]:
    """Rewrites those that are on disk, after an approval. Yields a warning for each that it cannot."""
    for manifest in manifests:
        version = Published(record, manifest)
        for path in filter(Path.is_file, report_paths(record, manifest)):
            sheets = _sheets_as_written(path) if path.suffix == ".xlsx" else ()
            edited = f"It has been edited. To replace it, use `vastuu report --version {manifest.version}`."
            if failure := edited if sheets is None else _failure(path, version, access, sheets):
                yield f"{path.name} does not tell of the approval. {failure}"


def _sheets_as_written(path: Path) -> list[str] | None:
    """The names of a workbook's sheets; None if it has been saved again, and so may hold someone's work."""
    try:
        with zipfile.ZipFile(path) as book:
            times = re.findall(r"<dcterms:(?:created|modified)[^>]*>([^<]*)", book.read("docProps/core.xml").decode())
            names = re.findall(r'<sheet name="([^"]*)"', book.read("xl/workbook.xml").decode())
            # LibreOffice may keep the times. But no spreadsheet saves its texts inline, as they are written here.
            is_inline = b't="inlineStr"' in book.read(f"xl/worksheets/sheet{len(names)}.xml")
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):
        return None
    return names if is_inline and len(times) == 2 and times[0] == times[1] else None


def _failure(path: Path, version: Published, access: Access, sheets: Collection[str] = ()) -> str | None:
    """Writes the file, or says why not: a fault in a chart must not hide that the record has been added to."""
    try:
        _write(path, version, access, sheets)
    except VastuuError as error:
        return str(error)
    except Exception as error:
        return f"Report this as a fault in Vastuu ({type(error).__name__}); `vastuu report` shows its details."
    return None


def _rendered(path: Path, version: Published, sheets: Collection[str] | None) -> bytes:
    """`sheets` are the workbook's: all if None, and the working ones if none are named."""
    if path.suffix == ".html":
        from reporting import page

        return page.render(version)
    from reporting import workbook
    from reporting.workbook.contents import working_sheets

    return workbook.render(version, None if sheets is None else sheets or working_sheets(version))


def _write(path: Path, version: Published, access: Access, sheets: Collection[str] | None) -> None:
    data = _rendered(path, version, sheets)
    try:
        access.write(path, data)
    except OSError as error:
        raise VastuuError(
            f"Could not write {path}: {error.strerror or error}. Close it if it is open, check the free space and the "
            f"permissions, and use `vastuu report --version {version.manifest.version}`."
        ) from None
