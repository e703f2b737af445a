"""One release of national mortality as a table, with a note of how its country and date are known."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from actuarial.arrays import total
from engine.step import Outcome, ReceivedFile
from schemas.mortality.tables import Hmd
from schemas.problems import InputError, Problem
from schemas.sources import HmdSource
from tasks.ingest.cells import setting
from tasks.ingest.hmd_releases import DATE_IT
from tasks.ingest.hmd_rows import read_rows
from tasks.ingest.hmd_title import DEATHS, STATFIN_TABLES, read_title
from tasks.ingest.statfin import read_statfin

_CRUDE_DEATH_RATES = (0.001, 0.2)  # those of any nation, famine and war included


def read_hmd(files: Sequence[ReceivedFile], source: HmdSource, year: int) -> Outcome:
    """Reads and validates one release of national mortality statistics, up to the valuation year."""
    outcome, last_year = read_statfin(files[0], year) if files[0].role == STATFIN_TABLES else _read_pair(files, year)
    release, country = files[0].release, next((file.origin for file in files if file.origin), "An unnamed country")
    undated = [file for file in files if not read_title(file.data, file.name).release]
    if release and undated and release.year <= last_year:
        message = f"it has statistics of {last_year}, so it cannot be of a release of {release}."
        raise InputError(Problem(message, "Correct `release`, or the name of its folder.", undated[0].name))

    when = f"release of {release}" if release else "release unknown"
    notes = [f"{country}, {when}: {' and '.join(str(file.role) for file in files)}.", *outcome.notes]
    if release and undated:
        whence = "the setting `release`" if source.release else "the name of its folder"
        notes += [f"{file.name} does not date itself; its release is from {whence}." for file in undated]
    return replace(outcome, notes=notes, warnings=[*_doubts(files), *outcome.warnings])


def _read_pair(files: Sequence[ReceivedFile], year: int) -> tuple[Outcome, int]:
    frames, last_years, problems = [], [], []
    for file in files:
        try:
            frame, last_year = read_rows(file, year)
            frames.append(frame)
            last_years.append(last_year)
        except InputError as error:
            problems += error.problems
    if problems or (problems := _different_years(files, frames)):
        raise InputError(problems)
    table = frames[0].join(frames[1], on=Hmd.key()) if files[0].role == DEATHS else pl.concat(frames)
    table = table.sort(Hmd.key())
    if _untitled(files) and (problems := _misnamed(files, table, last_years)):
        raise InputError(problems)
    return Outcome({Hmd: table}), max(last_years)


def _different_years(files: Sequence[ReceivedFile], frames: list[pl.DataFrame]) -> list[Problem]:
    first, second = ("{}-{}".format(*frame["year"].sort().gather([0, -1])) for frame in frames)
    if first == second:
        return []
    message = f"the years here are {first}, and those of {files[1].name} are {second}."
    return [Problem(message, "Download both files again.", files[0].name, column="Year")]


def _untitled(files: Sequence[ReceivedFile]) -> list[str]:
    return [file.name for file in files if not read_title(file.data, file.name).country]


def _misnamed(files: Sequence[ReceivedFile], table: pl.DataFrame, last_years: list[int]) -> list[Problem]:
    """What shows that files without titles are not the pair that their names and their folder make them."""
    if last_years[0] != last_years[1]:
        message = f"it ends in {last_years[0]} and {files[1].name} in {last_years[1]}, so they are of two releases."
    elif files[0].role == DEATHS and not _are_counts(table):
        message = f"this and {files[1].name} cannot be one nation's deaths and exposures, as their names say."
    elif files[0].role != DEATHS and _life_expectancy(table, "female") <= _life_expectancy(table, "male"):
        message = f"by their names, the women here would live no longer than the men in {files[1].name}."
    else:
        return []
    return [Problem(message, "Download both files again, and keep their titles.", files[0].name)]


def _are_counts(table: pl.DataFrame) -> bool:
    lowest, highest = (rate * total(table["exposure"]) for rate in _CRUDE_DEATH_RATES)
    return lowest < total(table["deaths"]) < highest


def _life_expectancy(table: pl.DataFrame, sex: str) -> float:
    return total(table.filter(sex=sex, age=0)["ex"])


def _doubts(files: Sequence[ReceivedFile]) -> Iterator[str]:
    if untitled := _untitled(files):
        yield (
            f"Only the names of these files say what they hold, since they have no title: {', '.join(untitled)}. "
            "Check that each is named rightly, or use the files as HMD publishes them."
        )
    if not any(file.origin for file in files):
        naming = setting("hmd", 'country = "..."')
        yield f"The country of the mortality statistics is not recorded. Set {naming}."
    if not files[0].release:
        yield f"The release of {files[0].name} is not recorded. To record it, {DATE_IT}."
