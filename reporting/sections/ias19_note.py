"""The employer's IAS 19 note, laid out as in financial statements, with last year's figures beside this year's."""

import math
from collections.abc import Iterator, Mapping

import polars as pl

from actuarial.arrays import sum_by, total
from reporting.blocks import Listing
from reporting.published import Published
from reporting.sections.plan_terms import described
from reporting.shaping import in_words, worded

ITEMS = {
    "opening": "At 1 January",
    "current_service_cost": "Current service cost",
    "past_service_cost": "Past service cost from plan amendments",
    "curtailment": "Past service cost from curtailments",
    "settlement": "Loss (gain) on settlements",
    "interest": "Net interest",
    "demographic_assumptions": "Actuarial loss (gain) from changes in demographic assumptions",
    "financial_assumptions": "Actuarial loss (gain) from changes in financial assumptions",
    "experience": "Actuarial loss (gain) from experience",
    "takeover": "Change of estimate on a change of actuary",
    "return_on_assets": "Return on plan assets, excluding interest income",
    "asset_ceiling": "Change in the effect of the asset ceiling, excluding interest",
    "contributions": "Contributions by the employer",
    "member_contributions": "Contributions by members",
    "benefits_paid": "Benefits paid",
    "settlements_paid": "Payments for settlements",
    "closing": "At 31 December",
}
BALANCES = {  # each column of the reconciliation: its name, and that of the interest on it
    "obligation": ("Present value of the defined benefit obligation", "Interest expense"),
    "assets": ("Fair value of plan assets", "Interest income"),
    "ceiling_effect": ("Effect of the asset ceiling", "Interest"),
    "net_liability": ("Net defined benefit liability (asset)", "Net interest"),
}
STATUSES = {
    "active": "Active members",
    "deferred": "Deferred members",
    "retired": "Old-age pensioners",
    "disabled": "Disability pensioners",
    "survivor": "Surviving spouses",
}
ASSUMPTIONS = {
    "discount_rate": "Discount rate",
    "salary_growth": "Salary growth",
    "indexation": "Increase of pensions in payment",
    "deferred_indexation": "Increase of deferred pensions",
    "revaluation": "Revaluation of career-average pensions",
    "mortality": "Probabilities of death",
    "retirement_age": "Retirement age",
    "life_expectancy_male": "Men who reach it now",
    "life_expectancy_female": "Women who reach it now",
    "life_expectancy_male_in_20_years": "Men who reach it in 20 years",
    "life_expectancy_female_in_20_years": "Women who reach it in 20 years",
}
PERIODS = {1: "Within a year", 2: "In years 2 to 5", 6: "In years 6 to 10", 11: "In years 11 to 20", 21: "Later"}
NEXT_YEAR = {
    "current_service_cost": "Current service cost, net of members' contributions",
    "net_interest": "Net interest",
    **{
        f"{who}_contributions": ITEMS[item]
        for who, item in (("employer", "contributions"), ("member", "member_contributions"))
    },
    "benefits_paid": "Benefits to be paid",
}
Years = Mapping[str, pl.DataFrame]  # reconciliations by their heading, this year's first


def note(version: Published) -> Iterator[Listing]:
    years = {str(version.year): version.table("ias19_reconciliation")}
    if version.has("ias19_comparatives"):
        years[str(version.year - 1)] = version.table("ias19_comparatives")
    yield from described(version)
    yield _balance_sheet(years)
    if moved := {year: rows for year, rows in years.items() if rows.height > 1}:
        yield _recognised(moved, "profit_or_loss", "Cost recognised in profit or loss")
        yield _recognised(
            moved, "other_comprehensive_income", "Remeasurements recognised in other comprehensive income"
        )
        yield from _reconciliations(moved)
    yield from _assets_by_kind(version, years[str(version.year)]["assets"][-1])
    if version.has("ias19_breakdown"):
        yield from _breakdowns(version.table("ias19_breakdown"))
    if version.has("ias19_assumptions"):
        yield from _assumptions(version)
    yield _sensitivities(version.table("ias19_sensitivities"))
    if version.has("ias19_maturity"):
        yield _maturity(version.table("ias19_maturity"), version.figures["ias19_duration"]["value"])
    if version.has("ias19_next_year"):
        rows = version.table("ias19_next_year").with_columns(pl.col("item").replace(NEXT_YEAR))
        title, basis = (
            f"Expected in {version.year + 1}",
            "The funding method's contribution is taken to be paid on 1 January.",
        )
        yield Listing(title, rows, {"item": "", "amount": "Amount"}, {"amount": "currency"}, basis)


def _side_by_side(title: str, lines: Mapping[str, Mapping[str, float]], order: list[str], remark: str = "") -> Listing:
    """A column for each year. Lines that are nil in every year are left out, but for the first and the last."""
    shown = [name for name in order if name in (order[0], order[-1]) or any(each.get(name) for each in lines.values())]
    amounts = {
        year: pl.Series([each.get(name, 0.0) for name in shown], dtype=pl.Float64) for year, each in lines.items()
    }
    headings = {"item": "", **{year: year for year in lines}}
    return Listing(
        title, pl.DataFrame({"item": shown, **amounts}), headings, dict.fromkeys(lines, "currency"), remark, True
    )


def _balance_sheet(years: Years) -> Listing:
    lines = {
        year: {name: rows[column][-1] * (-1 if column == "assets" else 1) for column, (name, _) in BALANCES.items()}
        for year, rows in years.items()
    }
    method = "The obligation is measured by the projected unit credit method. Sums may differ through rounding."
    return _side_by_side(
        "Amounts in the statement of financial position", lines, [name for name, _ in BALANCES.values()], method
    )


def _recognised(years: Years, place: str, title: str) -> Listing:
    parts = {year: rows.filter(recognised_in=place) for year, rows in years.items()}
    lines = {
        year: {
            **{ITEMS[item]: cost for item, cost in rows["item", "net_liability"].rows()},
            "Total": total(rows["net_liability"]),
        }
        for year, rows in parts.items()
    }
    order = [name for name in ITEMS.values() if any(name in each for each in lines.values())]
    return _side_by_side(title, lines, [*order, "Total"], "A cost or loss is positive, and an income or gain negative.")


def _reconciliations(years: Years) -> Iterator[Listing]:
    for column, (name, interest) in BALANCES.items():
        if any(rows[column].abs().max() for rows in years.values()):
            names = ITEMS | {"interest": interest}
            lines = {
                year: {names[item]: amount for item, amount in rows["item", column].rows()}
                for year, rows in years.items()
            }
            yield _side_by_side(f"Changes in the {name[0].lower()}{name[1:]}", lines, list(names.values()))


def _assets_by_kind(version: Published, fair_value: float) -> Iterator[Listing]:
    """Where the holdings are the plan's assets."""
    if version.has("asset_holdings"):
        kinds = sum_by(version.table("asset_holdings"), ["kind"], ["market_value"])
        if math.isclose(total(kinds["market_value"]), fair_value, rel_tol=1e-6):
            rows = _with_total(worded(kinds, "kind"), "kind")
            headings = {"kind": "", "market_value": "Fair value"}
            yield Listing("Plan assets by kind", rows, headings, {"market_value": "currency"}, ends_in_total=True)


def _breakdowns(breakdown: pl.DataFrame) -> Iterator[Listing]:
    headings = {
        "name": "",
        "count": "Members",
        "obligation": "Obligation",
        "next_service_cost": "Next year's service cost",
    }
    units = {"count": "count", "obligation": "currency", "next_service_cost": "currency"}
    for by, names in (("status", STATUSES), ("group", {"default": "The plan's general terms"})):
        rows = breakdown.filter(by=by).drop("by").with_columns(pl.col("name").replace(names))
        if by == "status" or rows.height > 1:
            remark = "The service cost is before members' contributions."
            yield Listing(f"The obligation by members' {by}", _with_total(rows, "name"), headings, units, remark, True)


def _assumptions(version: Published) -> Iterator[Listing]:
    rows, headings = (
        version.table("ias19_assumptions"),
        {"value": str(version.year), "last_year": str(version.year - 1)},
    )
    in_years = pl.col("assumption").str.contains("^(life_expectancy|retirement_age)")
    on_curve = version.has("plan_curves") and "accounts" in version.table("plan_curves")["purpose"]
    for title, unit, which, remark in (
        (
            "Principal financial assumptions",
            "fraction",
            ~in_years,
            "The discount rate is the single rate equivalent to the yield curve." * on_curve,
        ),
        ("Life expectancy at retirement age, in years", "years", in_years, ""),
    ):
        named = _named(rows.filter(which))
        yield Listing(title, named, {"assumption": "", **headings}, dict.fromkeys(headings, unit), remark)


def _sensitivities(rows: pl.DataFrame) -> Listing:
    headings = {
        "assumption": "",
        "shift": "Shift",
        "obligation": "Obligation",
        "change": "Change",
        "relative_change": "Share",
    }
    units = {"shift": "fraction", "obligation": "currency", "change": "currency", "relative_change": "fraction"}
    method = (
        "The obligation is measured again by the same method, with one assumption moved and the others held. Rates "
        "move by percentage points, and probabilities of death in proportion. In practice, several may move together."
    )
    return Listing("Sensitivity of the obligation", _named(rows), headings, units, method)


def _maturity(rows: pl.DataFrame, duration: float) -> Listing:
    periods = _with_total(rows.with_columns(pl.col("from_year").replace_strict(PERIODS)), "from_year")
    headings = {"from_year": "", "expected_payment": "Expected payments", "present_value": "Present value"}
    units = dict.fromkeys(["expected_payment", "present_value"], "currency")
    remark = f"The weighted average duration of the obligation is {duration:.1f} years."
    return Listing("Maturity of the benefits for past service", periods, headings, units, remark, True)


def _named(rows: pl.DataFrame) -> pl.DataFrame:
    """A group's own assumption has its name after it."""
    parts = (name.partition(" ") for name in rows["assumption"])
    names = [f"{ASSUMPTIONS.get(name, in_words(name))} {group}".strip() for name, _, group in parts]
    return rows.with_columns(assumption=pl.Series(names, dtype=pl.String))


def _with_total(rows: pl.DataFrame, label: str) -> pl.DataFrame:
    sums = {name: "Total" if name == label else total(rows[name]) for name in rows.columns}
    return pl.concat([rows, pl.DataFrame([sums], rows.schema)])
