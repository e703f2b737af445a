"""Finding an input's files in the project folder."""

from pathlib import Path

from schemas.problems import InputError, Problem
from schemas.section import Source
from tasks.catalogue import Receipt
from tasks.planning import Run
from tasks.step import ReceivedFile


def receive_file(folder: Path, name: str) -> ReceivedFile:
    try:
        return ReceivedFile(name, (folder / name).read_bytes())
    except FileNotFoundError:
        problem = Problem("there is no such file.", "Put it there, or correct its path under [inputs].", name)
    except OSError as error:
        problem = Problem(f"it cannot be read: {error.strerror}.", "Give a file that you may read.", name)
    raise InputError(problem)


def receive_one_file(folder: Path, source: Source, run: Run) -> Receipt:
    names = source.paths(run.year)
    if len(names) != 1:
        raise InputError(Problem(f"{names} is not one file.", "Give a single path for each table.", setting="inputs"))
    return Receipt([receive_file(folder, names[0])])
