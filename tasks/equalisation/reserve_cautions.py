"""What the actuary must know before relying on the roll-forward."""

from collections.abc import Iterator

import polars as pl

from actuarial.arrays import total
from engine.step import Caution
from engine.wording import spans
from schemas.equalisation.insurers import FOUNDED, ITS_FIRST_YEAR, ITS_LAST_YEAR, YEAR
from schemas.equalisation.statutory import EqualisationSettings
from schemas.settings import History

FIRST_YEAR_OF_DEFAULT_INTEREST = 2013
MOST_ABOVE_DEFAULT = 0.0625 - 0.03


def reserve_cautions(table: pl.DataFrame, year: int) -> Iterator[str]:
    """`table` has the insurers' rows with their movements, and the sum of any balances `given` on each."""
    if (last_year := max(table["year"])) < year:
        yield (
            f"The insurers' statistics end in {last_year}: the equalisation figures are of that year, not {year}. "
            "Add the later years' rows."
        )
    reserve, given, successor = pl.col("reserve"), pl.col("given"), pl.col("merged_into")
    starts = (YEAR == ITS_FIRST_YEAR) & ~pl.col("is_new")
    from_nothing = starts & (given == 0) & (YEAR.min() < YEAR)
    to_a_start = pl.format("{} {}", YEAR + 1, successor).is_in(
        pl.format("{} {}", YEAR, "company").filter(starts).implode()
    )
    difference = pl.when(YEAR > ITS_FIRST_YEAR).then((given - reserve).abs())
    doubts = [  # the rows, what is at stake, and the words
        (
            (YEAR == ITS_LAST_YEAR) & (last_year > YEAR) & successor.is_null(),
            reserve,
            "{company} has no rows after {year}, so its equalisation reserve is not in the key figures. If another "
            'company took it over, name that one in a column "merged_into" on its last row.',
        ),
        (
            to_a_start,
            reserve,
            "The reserve of {company} is not added to that of {merged_into}, which starts from the balances given for "
            'it. Check that those include it, or give "founded" in their place.',
        ),
        (
            from_nothing,
            pl.col("lower_limit"),
            "{company} enters in {year} with no reserve at the end of that year, so the year's result and top-up are "
            'left out. If it is a new company, give that year in a column "founded".',
        ),
        (
            starts & FOUNDED,
            given,
            "{company} is founded in {year}, yet has reserves on that row. They are taken as those at the end of the "
            'year. Leave them empty to have the year rolled forward, or else leave "founded" empty.',
        ),
        (
            starts & (reserve > pl.col("upper_limit")),
            reserve - pl.col("upper_limit"),
            "{company} starts above its upper limit; {year} is taken as its first year above it. If it was above it "
            "before, start its rows earlier, since the excess is then released sooner.",
        ),
        (
            pl.col("release_withheld"),
            reserve - pl.col("upper_limit"),
            "{company} is above its upper limit in {year}, but nothing is released: no line other than old age has a "
            "positive balance. To release it all the same, give equalisation.release_shares.",
        ),
        (
            YEAR.filter(difference.is_not_null()).max().over("company") == YEAR,
            difference,
            "{company} has reserves after its first row. They are not used: the reserve is rolled forward, to "
            "{reserve:,.0f} in {year} against the {given:,.0f} given. Explain any difference, and leave them empty.",
        ),
    ]
    for which, at_stake, words in doubts:
        for row in table.with_columns(at_stake=at_stake).filter(which).iter_rows(named=True):
            yield Caution(words.format(**row), row["at_stake"])


def default_interest(what: str, balances: pl.DataFrame, rules: History[EqualisationSettings]) -> Iterator[Caution]:
    """`balances` are rows of a `year` and the `opening` amount that earns its interest."""
    early = balances.filter(YEAR < FIRST_YEAR_OF_DEFAULT_INTEREST)
    if years := [each for each in early["year"] if "interest_rate" not in rules[each].model_fields_set]:
        yield Caution(
            f"{what} earns the default 3% in {spans(years)}, when the statutory rate was between 3% and 6.25%. "
            "Give equalisation.interest_rate as a dated history.",
            MOST_ABOVE_DEFAULT * total(early["opening"]),
        )
