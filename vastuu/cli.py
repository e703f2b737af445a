"""The `vastuu` command. Each module of `vastuu.commands` adds its own commands."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys

from schemas.problems import VastuuError
from vastuu import commands

ALLOCATIONS_BETWEEN_COLLECTIONS = 300_000


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 1 bad data or a failed check, 2 wrong usage."""
    # Most of what a command allocates is the libraries that it imports. Searching those for garbage, again and again
    # and once more at the exit, would take a fifth of a small run.
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for module in pkgutil.iter_modules(commands.__path__, "vastuu.commands."):
        importlib.import_module(module.name)
    commands.app.registered_commands.sort(key=lambda command: command.rich_help_panel != "Start and run")
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would write a redirected table in its own code page
    try:
        commands.app(arguments, prog_name="vastuu")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (VastuuError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(1)
