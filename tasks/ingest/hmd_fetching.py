"""Adding HMD's current release to the project, beside the old ones, whole or not at all."""

import os
import re
import shutil
import uuid
from dataclasses import dataclass
from datetime import date
from itertools import count
from pathlib import Path

from engine.project_file import parse_project_file, read_project_file
from engine.run import Run
from engine.step import ReceivedFile
from schemas.problems import PROJECT_FILE, ImpersonalError, InputError
from schemas.sources import HmdSource
from schemas.table import LAST_YEAR
from tasks.catalogue import catalogue
from tasks.ingest.decoding import decoded
from tasks.ingest.hmd import read_hmd
from tasks.ingest.hmd_search import find_files
from tasks.ingest.hmd_site import Account, logged_in
from tasks.ingest.hmd_title import DEATHS, EXPOSURES, read_title
from warehouse.files import PARTIAL, sync_folder

FILES = {DEATHS: "Deaths_1x1.txt", EXPOSURES: "Exposures_1x1.txt"}


@dataclass(frozen=True)
class Fetched:
    """`new` is False when the project had the release already."""

    country: str
    release: date
    folder: Path
    new: bool


def country_code(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{3}[A-Za-z_]{0,5}", text):
        raise ValueError(f'"{text}" is not one of HMD\'s country codes, such as FIN, DEUTNP or GBR_NP.')
    return text.upper()


def releases_folder(project: Path) -> Path:
    """The first folder that `inputs.hmd` names. It need not exist yet."""
    source = _source(project)
    for path in source.paths(LAST_YEAR):
        folder = project / path
        if path in source.paths(LAST_YEAR - 1) and (folder.is_dir() or not (folder.exists() or folder.suffix)):
            return folder
    raise ImpersonalError(
        f"{PROJECT_FILE} names no folder for HMD's releases. "
        'Write hmd = "inputs/hmd" under [inputs], without {year}.'
    )


def fetch_hmd(project: Path, country: str) -> Fetched:
    code, folder = country_code(country), releases_folder(project)
    with logged_in(Account.from_environment()) as session:
        files = [_titled(session.download(code, name), role, code) for role, name in FILES.items()]
    name, release = _one_sound_release(files)
    held = _held_already(project, files)
    if len(held) == len(files):
        return Fetched(name, release, held[0].parent, new=False)
    return Fetched(name, release, _add(folder, str(release), files), new=True)


def _source(project: Path) -> HmdSource:
    settings = catalogue().settings_for(parse_project_file(read_project_file(project)), LAST_YEAR)
    source: HmdSource | None = Run(settings).setting("inputs.hmd").value
    return source or HmdSource(path=[])


def _titled(data: bytes, role: str, code: str) -> ReceivedFile:
    title = read_title(data, name="")  # a download must say itself what it is
    if title.role != role or not title.release:
        raise ImpersonalError(
            f"HMD did not give {FILES[role]} of {code}: {title.refusal or 'the title is not as expected.'} "
            "Check the country's code, and your login in a browser."
        )
    return ReceivedFile(FILES[role], data, role, title.release, title.country)


def _one_sound_release(files: list[ReceivedFile]) -> tuple[str, date]:
    if len({(file.origin, file.release) for file in files}) > 1:
        dates = " and ".join(f"{file.name} of {file.release}" for file in files)
        raise ImpersonalError(f"HMD gave {dates}, and releases are never mixed. Try again later.")
    try:
        read_hmd(files, HmdSource(path=[]), LAST_YEAR)
    except InputError as error:
        raise ImpersonalError(f"The download is damaged, and was not kept. {error}") from None
    assert files[0].origin and files[0].release
    return files[0].origin, files[0].release


def _held_already(project: Path, files: list[ReceivedFile]) -> list[Path]:
    """The project's copies of the files. It refuses what would stop every later run."""
    source, country, held = _source(project), str(files[0].origin), {}
    present = [path for path in source.paths(LAST_YEAR) if (project / path).exists()]
    for found in find_files(project, source.model_copy(update={"path": present}), LAST_YEAR):
        if found.title.role and (found.title.country or country).casefold() != country.casefold():
            raise ImpersonalError(
                f"{found.name} is of {found.title.country}, and the download is of {country}. "
                "A project has one country, so nothing was added."
            )
        for file in files:
            if (found.title.role, found.title.release) == (file.role, file.release):
                if decoded(found.received()).utf8.split() != decoded(file).utf8.split():
                    raise ImpersonalError(
                        f"{found.name} differs from HMD's file of the same date, so nothing was added. "
                        "To use the new one, move it away and fetch again."
                    )
                held[file.role] = project / found.name
    return list(held.values())


def _add(folder: Path, name: str, files: list[ReceivedFile]) -> Path:
    """Runs pass over a hidden folder, so the release appears at once when it is renamed. The data are public."""
    names = (folder / (name if number == 1 else f"{name}-{number}") for number in count(1))
    target, partial = next(path for path in names if not path.exists()), folder / f".{uuid.uuid4().hex}{PARTIAL}"
    try:
        partial.mkdir(parents=True)
        for file in files:
            with (partial / file.name).open("wb") as stream:
                stream.write(file.data)
                stream.flush()
                os.fsync(stream.fileno())
        sync_folder(partial)
        partial.rename(target)
        sync_folder(folder)
    except OSError as error:
        raise ImpersonalError(f"Could not write to {folder}: {error.strerror}. Nothing was added.") from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return target
