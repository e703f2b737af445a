"""The mortality that each claimant of a register meets."""

from typing import NamedTuple

import numpy as np
import polars as pl

from actuarial.arrays import Ints
from actuarial.survival import Mortality
from schemas.problems import InputError, suggest
from schemas.table import Rule
from schemas.validation import broken_rules


class Bases(NamedTuple):
    """The book's basis and then the others that its claimants have, and each claimant's place among them."""

    tables: list[Mortality]
    names: list[str]
    of_claims: Ints | None


def bases_of(rows: pl.DataFrame, projected: pl.DataFrame, book: str) -> Bases:
    """From a `described` register, and the rows of `projected_mortality`."""
    known = projected["basis"].unique().to_list()
    named = rows["mortality"].drop_nulls().unique().sort().to_list()
    if unknown := [name for name in named if name not in known]:
        message = pl.format('there is no mortality basis "{}".', "mortality")
        remedy = f"{suggest(unknown[0], known)} If the column means something else, list it in `ignore`."
        rule = Rule("mortality", ~pl.col("mortality").is_in(known), message, remedy)
        raise InputError(broken_rules(rows, [rule], "annuities"))
    names = list(dict.fromkeys([book, *named]))
    tables = [Mortality.from_frame(projected.filter(basis=name)) for name in names]
    if len(names) == 1:
        return Bases(tables, names, None)
    places = rows["mortality"].fill_null(book).cast(pl.Enum(names)).to_physical()
    return Bases(tables, names, places.to_numpy().astype(np.int64))
