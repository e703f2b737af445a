"""Choosing one release of national mortality: the newest that is complete, and never a mix."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path, PurePosixPath

from engine.catalogue import Receipt
from engine.run import Run
from engine.step import ReceivedFile
from engine.wording import some
from schemas.problems import InputError, Problem
from schemas.sources import HmdSource
from tasks.ingest.cells import setting
from tasks.ingest.decoding import decoded
from tasks.ingest.hmd_search import Found, find_files
from tasks.ingest.hmd_title import DEATHS, EXPOSURES, FEMALE_TABLES, MALE_TABLES, STATFIN_TABLES

Roles = tuple[str, ...]
COUNTS, LIFE_TABLES, STATFIN = (DEATHS, EXPOSURES), (FEMALE_TABLES, MALE_TABLES), (STATFIN_TABLES,)
DATE_IT = f"put it in a folder named for the date of its release, or set {setting('hmd', 'release = YYYY-MM-DD')}"


class Release:
    """The files of one date or, where they have none, of one folder."""

    def __init__(self, files: Sequence[Found], wanted: Sequence[Roles]) -> None:
        self.files, self.day = files, files[0].title.release
        self._held = {file.title.role for file in files}
        self.roles = min(wanted, key=lambda roles: (not self._held >= set(roles), self._held.isdisjoint(roles)))
        self.is_complete = self._held >= set(self.roles)
        self.name = f"release of {self.day}" if self.day else f"undated release ({some(f.name for f in files)})"

    @property
    def lack(self) -> str:
        lacking = "period 1x1 " + " and ".join(role for role in self.roles if role not in self._held)
        has_tables = self._held >= set(LIFE_TABLES) or self._held >= set(STATFIN)
        return lacking + ", and life tables will not do for one of the mortality bases" * has_tables

    def receive(self) -> list[ReceivedFile]:
        return [self._the_one(role) for role in self.roles]

    def _the_one(self, role: str) -> ReceivedFile:
        first, *copies = (file for file in self.files if file.title.role == role)
        received = first.received()
        for copy in copies:
            if decoded(copy.received()).utf8.split() != decoded(received).utf8.split():
                message = f"this and {first.name} both hold the {role} of one release, and differ."
                raise InputError(Problem(message, "Keep one of them.", copy.name))
        return received


def receive_hmd(folder: Path, source: HmdSource, run: Run) -> Receipt:
    paths = source.paths(run.year)
    files = find_files(folder, source, run.year)
    if problems := [*_mistakes(files, paths), *_mixed_countries(files)]:
        raise InputError(problems)

    bases = run.settings.get("mortality").value or {}
    wanted = [COUNTS] if any(basis.needs_counts for basis in bases.values()) else [COUNTS, LIFE_TABLES, STATFIN]
    releases = [Release(each, wanted) for each in _by_release(files)]
    known = [release for release in releases if not run.known_at or (release.day or date.max) <= run.known_at]
    complete = [release for release in known if release.is_complete]
    if not complete:
        raise InputError(_why_none(files, releases, known, run.known_at, ", ".join(paths)))
    chosen = complete[0]
    if not chosen.day and len(complete) > 1:
        message = f"there is no telling whether the {chosen.name} or the {complete[1].name} is newer."
        raise InputError(Problem(message, "Name each one's folder for its date, as 2025-06-02.", ", ".join(paths)))

    warnings = [f"{file.name} was passed over: {file.title.refusal}" for file in files if file.title.may_be_wanted]
    for release in releases:
        if chosen.day and not release.day:
            warnings.append(f"The {release.name} was passed over. To use it, {DATE_IT}.")
        elif release in known[: known.index(chosen)]:
            warnings.append(f"The HMD {release.name} was passed over: it lacks {release.lack}.")
    return Receipt(chosen.receive(), warnings)


def _mistakes(files: Sequence[Found], paths: Sequence[str]) -> Iterator[Problem]:
    """A folder may hold HMD's other products too. A file that was asked for by name, or a saved login, is a mistake."""
    for file in files:
        poses_as_data = file.title.is_web_page and not file.name.lower().endswith((".html", ".htm"))
        if poses_as_data or (not file.title.role and file.name in paths):
            yield file.title.problem(file.name)


def _mixed_countries(files: Sequence[Found]) -> Iterator[Problem]:
    examples = {file.title.country: file.name for file in reversed(files) if file.title.role and file.title.country}
    if len({country.casefold() for country in examples}) > 1:
        remedy = "Keep one country's files. For those without a title, `country` gives its name as the titles have it."
        for country, name in sorted(examples.items()):
            message = f"the files are of several countries ({', '.join(sorted(examples))}), and this is of {country}."
            yield Problem(message, remedy, name)


def _by_release(files: Sequence[Found]) -> list[list[Found]]:
    """The newest first, and the undated last. A release of which nothing can be read still counts as passed over."""
    dated: dict[date, list[Found]] = defaultdict(list)
    undated: dict[PurePosixPath, list[Found]] = defaultdict(list)
    for file in files:
        if file.title.release:
            dated[file.title.release].append(file)
        elif file.title.role:
            undated[PurePosixPath(file.name).parent].append(file)
    return [*(dated[day] for day in sorted(dated, reverse=True)), *undated.values()]


def _why_none(
    files: Sequence[Found], releases: Sequence[Release], known: Sequence[Release], known_at: date | None, where: str
) -> Iterator[Problem]:
    for release in releases:
        if release in known and any(file.title.role for file in release.files):
            remedy = "Add what is missing, from the same release: releases are never mixed."
            dating = "" if release.day else f" If it is of the same release as other files, {DATE_IT}."
            yield Problem(f"the {release.name} lacks {release.lack}.", remedy + dating, where)
        elif not release.day:
            yield Problem(f"the {release.name} may not have been known on {known_at}.", f"To use it, {DATE_IT}.", where)
    if (days := [release.day for release in releases if release.day]) and not known:
        message = f"no release is dated {known_at} or earlier; the first is of {min(days)}."
        yield Problem(message, "Add an earlier release, or give a later date.", where)
    if not files:
        yield Problem("there are no HMD files here.", "Add Deaths_1x1.txt and Exposures_1x1.txt.", where)
    yield from (file.title.problem(file.name) for file in files if not file.title.role)
