"""The command that tries other assumptions or files on a version, and publishes nothing."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import polars as pl
import typer

from vastuu.commands import (
    ApprovedOption,
    Format,
    FormatOption,
    OfVersionOption,
    OfYearOption,
    ProjectOption,
    app,
    chosen_version,
)
from vastuu.commands.reading import remark_on
from vastuu.display import print_table, print_warnings, remark
from warehouse.record import Record

_WORD = re.compile(r"[^\W\d][\w-]*")


def _repeated(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{meaning} It can be given many times.", show_default=False)


@app.command(rich_help_panel="Start and run")
def what_if(
    year: OfYearOption = None,
    version: OfVersionOption = None,
    approved: ApprovedOption = False,
    settings: Annotated[list[str] | None, _repeated("--set", "KEY=VALUE", "A setting, written as in TOML.")] = None,
    vary: Annotated[list[str] | None, _repeated("--vary", "KEY=A,B,…", "A scenario for each value.")] = None,
    inputs: Annotated[list[str] | None, _repeated("--input", "NAME=PATH", "Another file for an input.")] = None,
    project: ProjectOption = Path(),
    form: FormatOption = Format.TABLE,
) -> None:
    """Value a version again with other settings or files. Nothing is published or stored."""
    from engine.scenarios import check_changes
    from engine.what_if import what_if
    from tasks.catalogue import catalogue

    changes = (
        {key: _value(text) for key, text in _pairs("--set", settings)},
        {key: _values(text) for key, text in _pairs("--vary", vary)},
        {name: Path(path) for name, path in _pairs("--input", inputs)},
    )
    try:
        check_changes(*changes)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    manifest = chosen_version(project, year, version, approved)
    trials = what_if(catalogue(), Record(project), manifest, *changes)
    if form == Format.TABLE:
        moved = trials.figures.filter(pl.col("base").ne_missing(pl.col("value")))
        print_table(moved.with_columns(unit=pl.col("figure").replace_strict(trials.units, default=None)), form)
        remark(f"These are the key figures of version {manifest.version} that change. Nothing was published.")
    else:
        print_table(trials.figures, form)
    print_warnings(trials.warnings)
    remark_on(project, manifest)


def _pairs(flag: str, given: list[str] | None) -> Iterator[tuple[str, str]]:
    seen = set()
    for each in given or ():
        key, _, text = map(str.strip, each.partition("="))
        if not (key and text):
            raise typer.BadParameter(f'"{each}" needs a name, = and a value.', param_hint=flag)
        if key in seen:
            raise typer.BadParameter(f"{key} is given twice. To try several values, use --vary.", param_hint=flag)
        seen.add(key)
        yield key, text


def _value(text: str) -> Any:
    """A single word needs no quotes, which a shell would remove."""
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except ValueError:
        if _WORD.fullmatch(text):
            return text
        raise typer.BadParameter(
            f"{text} is not a TOML value. Write 2% as 0.02, with a point, and text in quotes."
        ) from None
    return value


def _values(text: str) -> list[Any]:
    try:
        return list(_value(f"[{text}]"))
    except typer.BadParameter:
        return [_value(each.strip()) for each in text.split(",")]
