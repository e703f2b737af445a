"""Which of last year's claims have left the register, when and why."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from actuarial.arrays import Ints, total
from engine.step import Caution, Outcome
from engine.wording import some
from schemas.births import born
from schemas.problems import InputError, Problem
from schemas.table import Rule
from schemas.validation import broken_rules
from tasks.identifiers import changed_ids, changed_ids_warning

_DATE, _CAUSE = pl.col("date"), pl.col("cause")


def check_register(terminations: pl.DataFrame | None, register: pl.DataFrame, year: int) -> Outcome:
    """Checks the register of a year that has no opening version, and holds any terminations against it."""
    if register.is_empty():
        raise InputError(Problem("there are no rows.", "Fill in the table.", "annuities"))
    if terminations is None:
        return Outcome({})
    listed = Listed(terminations, register.clear(), register, year)
    note = f"There is no version of {year - 1} with annuities, so there is no movement."
    return Outcome({}, notes=[note], warnings=list(listed.still_in_force()))


class Listed:
    """The rows of `terminations` up to the end of `year`. Refuses a claim that is both dead and in the register."""

    def __init__(self, terminations: pl.DataFrame, opening: pl.DataFrame, closing: pl.DataFrame, year: int) -> None:
        rows = terminations.filter(_DATE.dt.year() <= year)

        def among(register: pl.DataFrame) -> pl.Expr:
            ids = register["claim_id"]
            return pl.col("claim_id").is_in(ids.filter(ids.is_in(rows["claim_id"].implode())).implode())

        self.year, self.rows = year, rows.with_columns(opened=among(opening), in_force=among(closing))
        self.rows = self.rows.with_columns(counts=pl.col("opened") | (_DATE.dt.year() == year))
        message = pl.format(
            f"the claimant of {{}} died on {{}}, and is still in the register of {year}.", "claim_id", _DATE
        )
        remedy = "Take the claim out of the register, and give a survivor's pension a claim_id of its own."
        dead = Rule("claim_id", pl.col("counts") & pl.col("in_force") & (_CAUSE == "death"), message, remedy)
        if problems := broken_rules(self.rows, [dead], "terminations"):
            raise InputError(problems)

    def deciding(self) -> pl.DataFrame:
        """The row that ended each opening claim: its first, unless it came back from one of an earlier year."""
        came_back = (_CAUSE == "other") & (_DATE.dt.year() < self.year)
        rows = self.rows.filter("opened").sort(came_back, "date", maintain_order=True)
        return rows.unique("claim_id", keep="first", maintain_order=True).select("claim_id", "date", "cause")

    def still_in_force(self) -> Iterator[str]:
        doubtful = self.rows.filter("in_force", (_DATE.dt.year() == self.year) | (_CAUSE == "death"))
        if len(claims := doubtful["claim_id"].unique(maintain_order=True)):
            yield (
                f"These claims are in `terminations` and still in the register, where they are valued: {some(claims)}. "
                "Take each out of one of the two."
            )

    def unknown(self) -> Iterator[str]:
        if len(claims := self.rows.filter("counts", ~pl.col("opened"), ~pl.col("in_force"))["claim_id"]):
            yield (
                f"These terminations are of unknown claims, which were not in the register of {self.year - 1}, and are "
                f"left out of the movement: {some(claims)}. Check their claim_id, unless they began in {self.year}."
            )


def places_among(ids: pl.Series, others: pl.Series) -> Ints:
    """The row of each id among the others, or −1. Sorted hashes take a third of the memory of a join."""
    if others.is_empty():
        return np.full(len(ids), -1)
    hashes, known = ids.hash().to_numpy(), others.hash().to_numpy()
    order, known_order = hashes.argsort(), known.argsort()
    hashes, known = hashes[order], known[known_order]
    nearest = np.searchsorted(known, hashes).clip(max=len(known) - 1)
    places = np.empty(len(ids), dtype=np.int64)
    places[order] = np.where(known[nearest] == hashes, known_order[nearest], -1)
    for row in np.flatnonzero((places >= 0) & (others.gather(places) != ids).to_numpy()).tolist():  # a shared hash
        found = others.index_of(ids[row])
        places[row] = -1 if found is None else found
    return places


def leavers(gone: pl.DataFrame, listed: Listed | None, year: int) -> pl.DataFrame:
    """The opening rows that are `gone`, with a `date`, a `cause` and whether they left `unlisted`.

    The cause is `death`, `other`, or `ended` for a claim that ran to its end date.
    """
    year_end, end = date(year, 12, 31), pl.col("end_date")
    if listed is None:
        rows = gone.with_columns(date=pl.lit(None, pl.Date), cause=pl.lit(None, pl.String))
    else:
        rows = gone.join(listed.deciding(), on="claim_id", how="left", maintain_order="left")
    ended = pl.when(_DATE.is_null()).then(end <= year_end).otherwise(end < _DATE).fill_null(False)
    return rows.with_columns(
        date=_DATE.fill_null(year_end),
        cause=pl.when(ended).then(pl.lit("ended")).otherwise(_CAUSE.fill_null("other" if listed else "death")),
        unlisted=_DATE.is_null() & ~ended,
    )


def doubts(left: pl.DataFrame, new: pl.DataFrame, listed: Listed | None) -> Iterator[str]:
    """From the `leavers` with their opening `reserve`, and the new claims."""
    unlisted = left.filter("unlisted")
    same = ["sex", "birth_date", "amount"] if not unlisted["birth_date"].has_nulls() else []
    if (pairs := changed_ids(unlisted, new, "claim_id", same)).height:
        consequence = "The reserve is right, but its movement has them as leavers and as new claims."
        at_stake = total(unlisted.filter(pl.col("claim_id").is_in(pairs["was"].implode()))["reserve"])
        yield Caution(changed_ids_warning(pairs, "claim_id", consequence), at_stake)
    if listed:
        if unlisted.height:
            text = (
                "These claims have left the register and are not in `terminations`, so the movement has them as other "
                f"terminations at the year's end: {some(unlisted['claim_id'])}. List them, or put them back."
            )
            yield Caution(text, total(unlisted["reserve"]))
        yield from listed.still_in_force()
        yield from listed.unknown()


def taken_over(was: pl.DataFrame, now: pl.DataFrame) -> Iterator[str]:
    """From last year's and this year's rows of the claims that have lost their spouse."""
    is_spouse = (pl.col("spouse_sex") == now["sex"]) & (born("spouse_") == now["birth_year"])
    is_claimant = (pl.col("sex") == now["sex"]) & (pl.col("birth_year") == now["birth_year"])
    if (claims := was.filter(is_spouse & ~is_claimant)).height:
        text = (
            f"Last year's spouse seems to be the claimant of these claims now: {some(claims['claim_id'])}. The reserve "
            "is right, but its movement has corrected data in place of the claimant's death. Give each survivor's "
            "pension a claim_id of its own."
        )
        yield Caution(text, total(claims["reserve"]))
