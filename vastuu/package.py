"""The auditor's package: one zip that is a project folder, with the program that gives its figures again."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from jinja2 import StrictUndefined, Template

from engine.audit.reproduce import require_inputs
from engine.release import PINS, running_code, source_archive
from reporting import rendered_reports
from reporting.published import Published
from schemas.problems import PROJECT_FILE, VastuuError
from warehouse.extract import extract, with_its_openings
from warehouse.files import Access
from warehouse.manifest import MADE_UP, Manifest, StoredFile
from warehouse.record import Record

_TAKEN = {"record", "reports", "source", "readme.md", ".venv", PINS, PROJECT_FILE}
_PACKED_ALREADY = (".parquet", ".zip", ".xlsx")


def export(record: Record, manifest: Manifest, to: Path, access: Access) -> None:
    """The zip is whole or it does not exist, and it is as private as the record."""
    if to.suffix.lower() != ".zip" or to.exists():
        why = "it is there already" if to.exists() else "its name does not end in .zip"
        raise VastuuError(f"The package cannot be {to}: {why}. Give a new name, such as audit-{manifest.version}.zip.")
    require_inputs(manifest, "exported")
    with access.writing(to, replace=False) as file, zipfile.ZipFile(file, "w") as package:
        for name, data in _contents(record, manifest):
            packing = zipfile.ZIP_STORED if name.endswith(_PACKED_ALREADY) else zipfile.ZIP_DEFLATED
            package.writestr(name, data, packing, compresslevel=3)


def what_it_lacks(record: Record, manifest: Manifest) -> Iterator[str]:
    """What the one who sends the package, and the one who gets it, must both be told."""
    if not manifest.source:
        yield (
            f"Version {manifest.version} was made by Vastuu {manifest.code.label}, which kept no source. The package "
            f"holds today's instead, {running_code().label}. Where that has corrected a fault, the figures differ."
        )
    for earlier in with_its_openings(record, manifest)[1:]:
        if earlier.erased:
            yield (
                f"Version {earlier.version} has been purged of personal data. Its tables {', '.join(earlier.erased)} "
                "and their files are gone, and what was calculated from them cannot be calculated again."
            )


def _contents(record: Record, manifest: Manifest) -> Iterator[tuple[str, bytes]]:
    versions = with_its_openings(record, manifest)
    for path, data in extract(record, versions):
        yield path.relative_to(record.project).as_posix(), data
    yield PROJECT_FILE, record.read_input(manifest.project_file.sha256)
    inputs: dict[str, StoredFile] = {}
    for file in manifest.files[1:]:
        if (name := _place_of(file, inputs)) not in inputs:
            yield name, record.read_input(file.sha256)
            inputs[name] = file
    rendered = rendered_reports(record, manifest)
    reports = {path.relative_to(record.project).as_posix(): data for path, data in rendered.items()}
    yield from reports.items()

    archive = record.read_file(record.source_path(manifest.source)) if manifest.source else source_archive()
    with zipfile.ZipFile(io.BytesIO(archive)) as source:
        yield from ((name if name == PINS else f"source/{name}", source.read(name)) for name in source.namelist())

    published, code = Published(record, manifest), manifest.code if manifest.source else running_code()
    readme = Template(
        Path(__file__).with_name("package.md").read_text(encoding="utf-8"),
        undefined=StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    yield (
        "README.md",
        readme.render(
            manifest=manifest,
            facts={name: " ".join(fact.split()) for name, fact in published.facts.items()},
            cautions=[*[MADE_UP] * manifest.made_up, *published.cautions, *what_it_lacks(record, manifest)],
            versions=[each.version for each in versions],
            python=code.libraries["python"].rpartition(".")[0],
            inputs=list(inputs),
            reports=list(reports),
        ).encode(),
    )


def _place_of(file: StoredFile, placed: dict[str, StoredFile]) -> str:
    """Where the project file says that it is, if that is inside the package and free."""
    path = PurePosixPath(file.name.replace("\\", "/"))
    is_outside = path.is_absolute() or ".." in path.parts or ":" in str(path) or path.parts[0].lower() in _TAKEN
    if is_outside or placed.get(str(path), file).sha256 != file.sha256:
        return f"inputs/{file.input}/{file.sha256[:8]}/{path.name.replace(':', '_')}"
    return str(path)
