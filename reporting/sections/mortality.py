"""Observed and projected mortality, with the fan of the longevity simulation where there is one."""

from collections.abc import Iterator

import polars as pl

from reporting.blocks import AGE, GREY, YEAR, Axis, Chart, Line, Listing, Mark, Topic
from reporting.published import Published
from reporting.shaping import by_sex, fan, groups, styles, whole_table, worded

YEARS_BACK, YEARS_AHEAD = 60, 40
OLDEST_SHOWN = 100
AGES_FOLLOWED = (50, 65, 80)
EXPECTANCY_AGES = (0, 40, 65, 80)
FAN_TAILS = (0.005, 0.05, 0.25)


def blocks(version: Published) -> Iterator[Chart | Listing]:
    projected = version.table("projected_mortality")
    observed = version.table("life_tables") if version.has("life_tables") else projected.clear()
    yield _over_time(version, observed, projected)
    yield _by_age(version.year + 1, observed, projected)
    if version.has("mortality_life_expectancies"):
        yield _life_expectancies(version)
    fit = {
        "basis": "Basis",
        "sex": "Sex",
        "first_year": "From",
        "last_year": "To",
        "deviance": "Deviance",
        "degrees_of_freedom": "Degrees of freedom",
        "bic": "BIC",
        "drift": "Drift",
        "volatility": "Volatility",
    }
    yield from whole_table(version, "mortality_fits", "The fitted bases", fit, ["sex"])
    if version.has("mortality_actual_to_expected"):
        yield _actual_to_expected(version)


def _over_time(version: Published, observed: pl.DataFrame, projected: pl.DataFrame) -> Chart:
    looks, panels, last_year = styles(projected["basis"]), {}, version.year + YEARS_AHEAD
    ahead = pl.col("year").is_between(max(observed["year"], default=version.year), last_year)
    quantiles = version.table("longevity_fan").filter(ahead) if version.has("longevity_fan") else None
    for title, rows in by_sex(projected.filter(ahead)).items():
        for age in AGES_FOLLOWED:
            these = {"sex": rows["sex"][0], "age": age}
            past = observed.filter(pl.col("year") >= version.year - YEARS_BACK, **these)
            marks: list[Mark] = [Line("Observed", past["year"], past["qx"], GREY, "points")] if past.height else []
            bases = groups(rows.filter(age=age), "basis")
            marks += [Line(name, each["year"], each["qx"], *looks[name]) for name, each in bases.items()]
            if quantiles is not None:
                marks += fan(quantiles.filter(**these), "qx", FAN_TAILS, looks[quantiles["basis"][0]][0])
            if marks:
                panels[f"{title}, age {age}"] = marks
    note = (
        ""
        if quantiles is None
        else f"The fan is that of the longevity simulation, on the basis “{quantiles['basis'][0]}”."
    )
    return Chart(
        "Observed and projected mortality",
        YEAR,
        Axis("Probability of death", "fraction", from_zero=True),
        panels,
        note,
        same_scale=False,
    )


def _by_age(year: int, observed: pl.DataFrame, projected: pl.DataFrame) -> Chart:
    looks, panels, shown = styles(projected["basis"]), {}, pl.col("age") <= OLDEST_SHOWN
    for title, rows in by_sex(projected.filter(shown, year=year)).items():
        last = observed.filter(shown, pl.col("year") == pl.col("year").max(), sex=rows["sex"][0])
        dots = [Line(f"Observed in {last['year'][0]}", last["age"], last["qx"], GREY, "points")] if last.height else []
        bases = groups(rows, "basis")
        panels[title] = dots + [Line(name, each["age"], each["qx"], *looks[name]) for name, each in bases.items()]
    return Chart(f"Mortality by age in {year}", AGE, Axis("Probability of death", "fraction", log=True), panels)


def _life_expectancies(version: Published) -> Listing:
    table = version.table("mortality_life_expectancies").filter(pl.col("age").is_in(EXPECTANCY_AGES))
    wide = table.pivot("age", index=["basis", "sex"], values=["period", "cohort"])
    ages = {
        f"{kind}_{age}": f"{kind.capitalize()} at {age}" for kind in ("period", "cohort") for age in EXPECTANCY_AGES
    }
    note = f"Period: on the rates of {version.year + 1}. Cohort: with the improvement that the basis projects."
    return Listing(
        "Life expectancy, in years",
        worded(wide, "sex"),
        {"basis": "Basis", "sex": "Sex", **ages},
        dict.fromkeys(ages, "years"),
        note,
    )


def _actual_to_expected(version: Published) -> Listing:
    table = worded(version.table("mortality_actual_to_expected"), "sex", "state")
    headings = {
        "basis": "Basis",
        "sex": "Sex",
        "state": "State",
        "actual": "Actual",
        "expected": "Expected",
        "ratio": "Ratio",
        "lower": "Lower limit",
        "upper": "Upper limit",
    }
    units = dict.fromkeys(["ratio", "lower", "upper"], "fraction")
    note = "The limits are the ratio's 95% confidence interval."
    return Listing("The company's deaths against those that each basis expects", table, headings, units, note)


TOPIC = Topic("Mortality", ["life_tables", "mortality", "doubts", "life_expectancies", "actual_to_expected"], blocks)
