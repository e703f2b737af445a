"""The registers reconciled with last year's, and what else the reader should know of the data."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from reporting.blocks import Listing
from reporting.published import Published
from reporting.shaping import in_words
from reporting.wording import cut_short, listed
from schemas.members import ENDED
from tasks.ingest.hmd_title import STATFIN_TABLES

MOST_INPUTS_NAMED = 12


class Register(NamedTuple):
    """`amounts` are the control totals: columns of the register, each with its label."""

    table: str
    key: str
    label: str
    amounts: dict[str, str]


REGISTERS = (
    Register("annuities", "claim_id", "Annuities", {"amount": "Their yearly amounts, as registered"}),
    Register(
        "members", "member_id", "Members", {"salary": "Their yearly salaries", "pension": "Their yearly pensions"}
    ),
)
CONTENTS = {
    "annuities": "the register of annuities",
    "members": "the register of members",
    "terminations": "ended claims",
    "lives": "records of lives",
    "experience": "moves between states",
    "insurers": "insurers' results",
    "plan_finances": "the plan's finances",
    "hmd": "population mortality",
}
FLOWS = {"before": float, "new": float, "gone": float, "changed": float, "now": float}


def reconciliations(version: Published) -> list[Listing]:
    """One table of all the registers, or none. Each line adds up from last year's figure to this year's."""
    rows = [row for register in REGISTERS for row in _reconciled(version, register)]
    frame = pl.DataFrame(rows, schema={"label": str, **FLOWS}, orient="row").with_columns(pl.col(*FLOWS).round())
    years = {"before": f"End of {version.year - 1}", "now": f"End of {version.year}"}
    headings = {"label": "", **{name: years.get(name, in_words(name)) for name in FLOWS}}
    return [Listing("", frame, headings)] if rows else []


def remarks_on_data(version: Published) -> Iterator[str]:
    manifest = version.manifest
    inputs = dict.fromkeys(file.input for step in manifest.steps if step.tables for file in step.files)
    if names := [CONTENTS.get(name, name.replace("_", " ")) for name in inputs][:MOST_INPUTS_NAMED]:
        yield (
            f"The data are {listed(names)}. Every row was checked for missing, impossible and repeated values. "
            "The program has not compared them with the books of account."
        )
    if file := next((file for file in manifest.files if file.input == "hmd" and file.origin), None):
        publisher = " by Statistics Finland" * (file.role == STATFIN_TABLES)
        release = f", as published{publisher} on {file.release.day} {file.release:%B %Y}" if file.release else ""
        yield f"The population is that of {cut_short(file.origin or '', 60)}{release}."
    if version.has("annuity_deaths"):
        actual, expected = version.table("annuity_deaths").filter(measure="count").select("actual", "expected").row(0)
        yield f"Of the annuitants, {actual:,.0f} died in the year, against {expected:,.1f} expected."
    years = [each for each in (version.earlier, version) if each]
    if any(each.is_purged(register.table) for each in years for register in REGISTERS):
        yield "The registers are not reconciled in full, since personal data has been erased."
    elif any(each.is_slow(register.table) for each in years for register in REGISTERS):
        yield f"Long registers are only counted. “vastuu report --version {manifest.version}” reconciles them."


def _reconciled(version: Published, register: Register) -> Iterator[tuple[object, ...]]:
    earlier = version.earlier if version.earlier and version.earlier.rows(register.table) else None
    if not version.rows(register.table):
        return
    if not _can_be_read(version, register):
        before = earlier.rows(register.table) if earlier else None
        yield f"{register.label}: rows in the register", before, None, None, None, version.rows(register.table)
        return
    now = _measures(version, register)
    if not (earlier and _can_be_read(earlier, register)):
        yield from ((each.name, None, None, None, None, each.sum()) for each in now.drop(register.key) if each.sum())
        return
    then = _measures(earlier, register)
    stays, stayed = (
        one[register.key].is_in(other[register.key].implode()) for one, other in ((then, now), (now, then))
    )
    for label in now.columns[1:]:
        opening, closing = then[label], now[label]
        if opening.sum() or closing.sum():
            new, gone = float(closing.filter(~stayed).sum()), float(opening.filter(~stays).sum())
            changed = float(closing.filter(stayed).sum()) - float(opening.filter(stays).sum())
            yield label, opening.sum(), new, -gone, changed, closing.sum()


def _can_be_read(version: Published, register: Register) -> bool:
    return version.has(register.table) and not version.is_slow(register.table)


def _measures(version: Published, register: Register) -> pl.DataFrame:
    """The key of each row that is valued, and what it adds to each line."""
    rows = version.table(register.table)
    if "status" in rows.columns:
        rows = rows.filter(~pl.col("status").is_in(ENDED).fill_null(False))
    count = pl.col("count").fill_null(1) if "count" in rows.columns else pl.lit(1.0)
    amounts = {
        label: count * pl.col(name).fill_null(0) if name in rows.columns else pl.lit(0.0)
        for name, label in register.amounts.items()
    }
    return rows.select(register.key, count.alias(register.label), **amounts)
