"""Choosing one release among HMD files: the newest that is complete, and never a mix."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

from schemas.problems import InputError, Problem
from schemas.section import Source
from tasks.catalogue import Receipt
from tasks.planning import Run
from tasks.readers.hmd_title import DEATHS, EXPOSURES, FEMALE_TABLES, MALE_TABLES, Title, read_title
from tasks.readers.receiving import receive_file
from tasks.step import ReceivedFile

COUNTS, LIFE_TABLES = (DEATHS, EXPOSURES), (FEMALE_TABLES, MALE_TABLES)
Release = dict[str, ReceivedFile]


def receive_hmd(folder: Path, source: Source, run: Run) -> Receipt:
    paths = source.paths(run.year)
    titled = [(file, read_title(file.data)) for path in paths for file in _files_at(folder, path)]
    # A folder may hold HMD's other products too. A file that was asked for by name, or a web page, is a mistake.
    problems = [
        title.problem(file.name)
        for file, title in titled
        if title.is_web_page or (not title.role and file.name in paths)
    ]
    problems += _mixed_countries(titled)
    releases = _by_release(titled, problems)
    if problems:
        raise InputError(problems)

    bases = run.settings.get("mortality").value or {}
    wanted = [COUNTS] if any(basis.needs_counts for basis in bases.values()) else [COUNTS, LIFE_TABLES]
    known = sorted((day for day in releases if day <= (run.known_at or date.max)), reverse=True)
    warnings = [
        f"{file.name} was passed over: {title.refusal}"
        for file, title in titled
        if not title.country and file.name.endswith(".txt")
    ]
    for day in known:
        for roles in wanted:
            if releases[day].keys() >= set(roles):
                return Receipt([releases[day][role] for role in roles], warnings)
        warnings.append(f"The HMD release of {day} was passed over: it lacks {_lacking(releases[day], wanted)}.")

    where = ", ".join(paths)
    for day in known:
        message = f"the release of {day} lacks {_lacking(releases[day], wanted)}."
        problems.append(
            Problem(message, "Add what is missing, from the same release: releases are never mixed.", where)
        )
    if releases and not known:
        message = f"no release is dated {run.known_at} or earlier; the first is of {min(releases)}."
        problems.append(Problem(message, "Add an earlier release, or give a later date.", where))
    problems += [title.problem(file.name) for file, title in titled if not title.role]
    raise InputError(
        problems or Problem("there are no HMD files here.", "Add Deaths_1x1.txt and Exposures_1x1.txt.", where)
    )


def _files_at(folder: Path, path: str) -> Iterator[ReceivedFile]:
    if not (folder / path).is_dir():
        yield receive_file(folder, path)
        return
    for found in sorted((folder / path).rglob("*")):
        inside = found.relative_to(folder / path)
        if found.is_file() and not any(part.startswith(".") for part in inside.parts):
            yield receive_file(folder, (path / inside).as_posix())


def _mixed_countries(titled: list[tuple[ReceivedFile, Title]]) -> list[Problem]:
    examples = {title.country: file.name for file, title in reversed(titled) if title.role and title.country}
    if len(examples) < 2:
        return []
    message = f"the files are of several countries ({', '.join(sorted(examples))}), and this is of"
    return [
        Problem(f"{message} {country}.", "Keep one country's files.", name, 1)
        for country, name in sorted(examples.items())
    ]


def _by_release(titled: list[tuple[ReceivedFile, Title]], problems: list[Problem]) -> dict[date, Release]:
    releases: dict[date, Release] = defaultdict(dict)
    for file, title in titled:
        if title.release and title.role:
            known = replace(file, role=title.role, release=title.release, origin=title.country)
            first = releases[title.release].setdefault(title.role, known)
            if first is not known and first.origin == title.country and first.data.split() != file.data.split():
                message = (
                    f"this and {first.name} both hold the {title.role} of the release of {title.release}, and differ."
                )
                problems.append(Problem(message, "Keep one of them.", file.name))
        elif title.release:
            releases.setdefault(title.release, {})
    return releases


def _lacking(release: Release, wanted: list[tuple[str, str]]) -> str:
    nearest = max(wanted, key=lambda roles: len(release.keys() & set(roles)))
    return "period 1x1 " + " and ".join(role for role in nearest if role not in release)
