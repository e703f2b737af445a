"""The pooled coefficients with their line."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import AGE, INK, Axis, Chart, Line, Listing, Topic
from reporting.published import Published
from reporting.shaping import SEX_COLOURS, groups, in_words, whole_table, worded

SHARE = Axis("Pooled share of the contribution", "fraction")


def blocks(version: Published) -> Iterator[Chart | Listing]:
    coefficients = version.table("pooling_coefficients")
    retirement_age = max(coefficients["retirement_age"])
    panels = {}
    for benefits, rows in groups(coefficients.filter(retirement_age=retirement_age), "benefits").items():
        lines = [
            Line(in_words(sex), each["age"], each["coefficient"], SEX_COLOURS[sex])
            for sex, each in groups(rows, "sex").items()
        ]
        if version.has("pooling_tariff_rates"):
            tariff = version.table("pooling_tariff_rates").filter(benefits=benefits, retirement_age=retirement_age)
            lines.append(Line("The tariff's line", tariff["age"], tariff["coefficient"], INK, "dashed"))
        panels[in_words(benefits)] = lines
    note = (
        "The coefficient is the share of the gross contribution that goes to the pool. "
        "Each set of benefits includes the ones before it in this order: old age, waiver, disability, unemployment."
    )
    yield Chart(f"Coefficients for retirement at {retirement_age}", AGE, SHARE, panels, note)

    line = {
        "benefits": "Benefits",
        "retirement_age": "Retirement age",
        "level": f"At age {min(coefficients['age'])}",
        "age_slope": "For each year of age",
    }
    yield from whole_table(version, "pooling_tariff", "The tariff's line", line, ["benefits"])
    if version.has("pooling_sensitivities"):
        yield _sensitivities(version.table("pooling_sensitivities").filter(retirement_age=retirement_age))


def _sensitivities(table: pl.DataFrame) -> Listing:
    change = pl.col("change")
    means = worded(table, "assumption", "benefits").group_by("assumption", "shift", "benefits", maintain_order=True)
    complete = means.agg(pl.when(change.null_count() == 0).then(change.mean()))
    benefits = {name: name for name in complete["benefits"]}
    return Listing(
        "The change in the coefficients when one rate is shifted",
        complete.pivot("benefits", values="change"),
        {"assumption": "Rate", "shift": "Shift", **benefits},
        dict.fromkeys(["shift", *benefits], "fraction"),
        "Percentage points, averaged over sexes and ages. Blank where no coefficient balances the pool at some age.",
    )


TOPIC = Topic(
    "Pooled contribution",
    ["pooling"],
    blocks,
    {
        f"pooling_share_{benefits}": f"Pooled share of contributions, with {benefits.replace('_', ' ')} cover"
        for benefits in ("unemployment", "disability", "waiver", "old_age")
    },
    leading=1,
)
