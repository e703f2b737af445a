"""Every figure in the demo's report and workbook against the stored tables. Sums are made again here, in SQL."""

import io
import re
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import duckdb
import fastexcel
import numpy as np
import polars as pl
import pytest
from reports import OPENING, Page, published, xml_parts
from scratch import Scratch, made_up_hmd

from vastuu.cli import main

pytestmark = pytest.mark.system

NUMBER = re.compile(r"([+−]?[\d,]+(?:\.(\d+))?)( ?(?:%|pp|million|billion))?")
SIZES = {"": 1, "%": 0.01, "pp": 0.01, "million": 1e6, "billion": 1e9}
RESERVES = """
    SELECT count(*), sum(reserve * (sex = 'female')::INT), sum(reserve * (sex = 'male')::INT), sum(reserve),
        sum(reserve) / max(sum(reserve)) OVER ()
    FROM annuity_reserves WHERE {now} GROUP BY ROLLUP ({by})"""
COMPANIES = """
    SELECT sum(COLUMNS(* EXCLUDE (version, company))), sum(reserve) / sum(payroll)
    FROM equalisation_reserves WHERE {now} AND year = 2024 GROUP BY ROLLUP (company)"""
TWO_YEARS = """
    WITH years AS (
        SELECT *, 1 AS now FROM ias19_reconciliation WHERE {now}
        UNION ALL BY NAME SELECT *, 0 AS now FROM ias19_comparatives WHERE {now}),
    amounts AS (UNPIVOT (SELECT *, -assets AS deducted FROM years)
        ON obligation, assets, deducted, ceiling_effect, net_liability INTO NAME balance VALUE amount)
    SELECT sum(amount * now), sum(amount * (1 - now)) FROM amounts GROUP BY balance, ROLLUP (recognised_in, item)"""
# The listings that are not a stored table's rows or columns as they stand, by how their captions begin.
DERIVED = {
    **dict.fromkeys(["Amounts in the statement", "Cost recognised", "Remeasurements", "Changes in the"], TWO_YEARS),
    "Plan assets by kind": "SELECT sum(market_value) FROM asset_holdings WHERE {now} GROUP BY ROLLUP (kind)",
    "The obligation by": """
        SELECT sum(count), sum(obligation), sum(next_service_cost)
        FROM ias19_breakdown WHERE {now} GROUP BY "by", ROLLUP (name)""",
    "Maturity": """
        SELECT sum(expected_payment), sum(present_value) FROM ias19_maturity WHERE {now} GROUP BY ROLLUP (from_year)""",
    "The reserve by age": RESERVES.replace("{by}", "age // 10"),
    "The reserve by line": RESERVES.replace("{by}", "line"),
    "The movement in 2024": COMPANIES,
    "The limits at the end of 2024": COMPANIES,
    "The forecast reserve": """
        SELECT year, sum(reserve), sum(reserve_lower), sum(reserve_upper)
        FROM fund_forecast WHERE {now} GROUP BY year""",
    "The change in the coefficients": """
        PIVOT (SELECT assumption, shift, benefits, change FROM pooling_sensitivities WHERE {now})
        ON benefits IN ('old_age', 'waiver', 'disability', 'unemployment') USING avg(change)""",
    "Life expectancy, in years": """
        PIVOT (SELECT basis, sex, age, period, cohort FROM mortality_life_expectancies WHERE {now})
        ON age IN (0, 40, 65, 80) USING sum(period) AS period, sum(cohort) AS cohort""",
    "The annuities over all refits": """
        SELECT max(years_ahead), sum(comparisons), weighted_avg(COLUMNS('bias|absolute_error|coverage'), comparisons)
        FROM backtest_scores WHERE {now} AND measure = 'annuity' GROUP BY basis, sex""",
    "The pooled experience": """
        SELECT sum(exposure), sum(events), weighted_avg(crude_probability, exposure),
            weighted_avg(probability, adjusted_exposure)
        FROM transition_intensities WHERE {now} GROUP BY from_state, to_state""",
}


@pytest.fixture(scope="module")
def no_database_and_no_waiting_for_the_disk():
    """Here the database is built, since the figures are held against it."""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """What `vastuu demo` leaves and says. It is slow, so all the tests of the whole demo are here."""
    project, told = Scratch(tmp_path_factory.mktemp("demo")), io.StringIO()
    with redirect_stdout(told), redirect_stderr(told), pytest.raises(SystemExit, match="0"):
        main(["demo", str(project.folder), "--direct"])
    project.told = told.getvalue()
    project.page = Page(Path(re.search("Report: (.*)", project.told)[1]))
    project.table = published(project, "2024.1").table
    project.now, project.before = (
        dict(project.api.table("key_figures", year=year)["figure", "value"].rows()) for year in (2024, 2023)
    )
    return project


@pytest.fixture
def sql(demo):
    with duckdb.connect(demo.folder / "vastuu.duckdb", read_only=True) as connection:
        yield lambda query: pl.DataFrame(connection.sql(query))


def shown(text):
    """What a written number stands for: anything that rounds to it."""
    digits, decimals, size = NUMBER.fullmatch(text).groups("")
    value, size = float(digits.replace(",", "").replace("−", "-")), SIZES[size.strip()]
    return pytest.approx(value * size, abs=0.500001 * size / 10 ** len(decimals), rel=0)


def numbers(cells):
    return [shown(cell) for cell in cells if NUMBER.fullmatch(cell)]


def amounts_in(text):
    return [shown(each) for each in re.findall(r"[\d.]+ [mb]illion|\d+(?:,\d{3})+(?! annuities)", text)]


def holds(table, rows):
    """Whether the numbers of each row are all in one row of the table, or all in one of its columns."""
    values = table.select(pl.selectors.numeric().cast(pl.Float64)).to_numpy()

    def has(row):
        found = np.array([abs(values - each.expected) <= each.abs for each in row])
        return found.any(axis=2).all(axis=0).any() or found.any(axis=1).all(axis=0).any()

    return values.size and all(has(row) for row in rows if row)


def test_the_demo_is_labelled_as_made_up_wherever_it_shows(demo, vastuu):
    assert "Made-up data" in demo.told
    assert len(demo.told.splitlines()) <= 24
    assert all("Made-up data" in demo.page.sections[part] for part in ("head", "top"))
    assert "This commentary is made up" in demo.page.sections["opinion"]
    for words in (
        ["show", "key_figures", "--year", 2024],
        ["explain", "annuity_reserve", "--year", 2024],
        ["sql", "SELECT 1"],
    ):
        answer = vastuu(*words, "--project", demo.folder)
        assert "Made-up data" in answer.out + answer.err
    assert all(text.startswith("Made-up Land") for text in made_up_hmd().values())
    assert demo.table("life_tables").filter(year=2024, age=0)["ex"].is_between(77, 88).all()


def test_every_key_figure_is_this_years_and_last_years(demo):
    seen = set()
    for table in (table for table in demo.page.tables if table.kind == "key-figures"):
        for link, (_, *cells) in zip(table.links, table.rows, strict=True):
            seen.add(name := link.removeprefix("#lineage-"))
            now, before = demo.now[name], demo.before.get(name)
            expected = [now] if before is None else [now, before, now - before, before and now / before - 1]
            assert numbers(cells) == expected[: len(numbers(cells))]
            assert len(numbers(cells)) >= len(expected[:3])
    assert seen == demo.now.keys()


def test_every_table_of_the_appendices_has_the_stored_numbers(demo, sql):
    parts = demo.table("step_tables").group_by("table_name").agg(pl.col("rows").sum())
    stored = [demo.table(name) for name in parts.filter(pl.col("rows") < 500)["table_name"]]
    listings = [table for table in demo.page.tables if table.caption and table.section not in OPENING]
    assert len(listings) > 30
    wrong = []
    for listing in listings:
        queries = [query for start, query in DERIVED.items() if listing.caption.startswith(start)]
        tables = [sql(query.format(now="version = '2024.1'")) for query in queries] or stored
        if not any(holds(table, [numbers(row) for row in listing.rows]) for table in tables):
            wrong.append(listing.caption)
    assert wrong == []


def test_the_waterfalls_and_their_words_are_the_stored_movements(demo):
    movements = [
        demo.table("annuity_movement").filter(line="total")["amount"].to_list(),
        demo.table("ias19_reconciliation")["net_liability"].to_list(),
    ]
    tables = [table for table in demo.page.tables if table.section == "why-they-moved"]
    told = []
    for table, (opening, *items, closing) in zip(tables, movements, strict=True):
        items = [item for item in items if round(item, 2)]
        large = items if len(items) <= 8 else [item for item in items if item in sorted(items, key=abs)[-7:]]
        rest = [sum(items) - sum(large)] * (large != items)
        assert [shown(row[1]) for row in table.rows] == [opening, *large, *rest, closing]
        sign = np.sign(closing - opening)
        along, against = (
            sorted((each * item for item in items if each * item > 0), reverse=True) for each in (sign, -sign)
        )
        told.append([abs(closing - opening), *along[:2], *against[:2]])
    words = demo.page.sections["why-they-moved"]
    for text, expected in zip(re.findall(r"It (?:rose|fell) .*?(?= At 31)", words), told, strict=True):
        assert amounts_in(text) == expected

    fund, worst = "fund_liability_mean", demo.table("annuity_risks")["increase"].max()
    assert amounts_in(demo.page.sections["key-figures"].partition("Amounts in EUR")[0]) == [
        *(demo.now["annuity_reserve"], *told[0][:2]),
        *(abs(demo.now["ias19_net_liability"]), *told[1][:2]),
        *(demo.now[fund], abs(demo.now[fund] - demo.before[fund])),
        worst,
    ]


def test_the_sensitivities_are_the_stored_ones_under_the_right_words(demo):
    risks, shifts = demo.table("annuity_risks"), demo.table("ias19_sensitivities")
    fund = demo.table("fund_intervals").select(rise=pl.col("upper") - pl.col("mean")).head(1)
    fund = fund.with_columns(share=pl.col("rise") / demo.now["fund_liability_mean"])
    tables = [table for table in demo.page.tables if table.section == "sensitivities"]
    for table, stored in zip(tables, (risks, shifts, fund), strict=True):
        assert holds(stored, [numbers(row) for row in table.rows])
    rises = {event: shown(rise) for event, rise, *_ in demo.page.rows("sensitivities")}
    assert rises["Interest rates are 1 percentage point lower"] == risks.filter(risk="interest_-100bp")["increase"][0]
    assert rises["Death rates are 20% lower for good"] == risks.filter(risk="solvency_longevity")["increase"][0]
    assert rises["Death rates are 10% lower"] == shifts.filter(assumption="mortality", shift=-0.1)["change"][0]


def test_the_assumptions_and_the_data_are_the_stored_ones(demo, sql):
    assumed = [demo.api.table("assumptions", year=year) for year in (2024, 2023)]
    values = [table.select(pl.col("value").cast(pl.Float64, strict=False)) for table in assumed]
    for label, *cells, _ in demo.page.rows("assumptions"):
        for cell, table, figures in zip(cells, values, (demo.now, demo.before), strict=True):
            if " / " in cell:
                basis = re.search("“(.*)”", label)[1]
                assert numbers(cell.split(" / ")) == [
                    figures[f"mortality_{basis}_cohort_e65_{sex}"] for sex in ("female", "male")
                ]
            else:
                assert holds(table, [numbers([cell])])

    query = """
        WITH old AS (FROM {0} WHERE version = '2023.1' AND {3}), new AS (FROM {0} WHERE version = '2024.1' AND {3}),
            pairs AS (SELECT a.{1} IS NULL AS joined, b.{1} IS NULL AS gone, a.x AS was, b.x AS now
                FROM (SELECT {1}, coalesce({2}, 0) AS x FROM old) a
                FULL JOIN (SELECT {1}, coalesce({2}, 0) AS x FROM new) b
                ON a.{1} = b.{1})
        SELECT sum(was), sum(now * joined::INT), -sum(was * gone::INT), sum(now - was), sum(now) FROM pairs"""
    lines = [("annuities", "claim_id", each, "true") for each in ("1.0", "amount")]
    lines += [("members", "member_id", each, "status NOT IN ('left', 'dead')") for each in ("1.0", "salary", "pension")]
    sums = sql(" UNION ALL ".join(f"(SELECT {n} AS n, * FROM ({query.format(*line)}))" for n, line in enumerate(lines)))
    assert [numbers(row) for row in demo.page.rows("data")] == [list(row[1:]) for row in sums.sort("n").rows()]
    actual, expected = demo.table("annuity_deaths").filter(measure="count")["actual", "expected"].row(0)
    assert f"{actual:.0f} died in the year, against {expected:.1f} expected" in demo.page.sections["data"]
    assert f"{demo.table('annuities').height:,} annuities" in demo.page.sections["scope"]


def test_the_opening_pages_speak_plainly_and_the_appendices_end_in_the_lineage(demo):
    opening = " ".join(demo.page.sections[part] for part in OPENING)
    assert re.findall(r"\b(?:steps?|hash|SHA|fingerprint|None)\b|\w+_\w+|[a-z]\.[a-z]+", opening) == []
    assert "Amounts in EUR" in opening
    assert "repealed on 1 January 2017" in demo.page.sections["limits"]
    assert list(demo.page.sections)[-1] == "lineage"


def test_the_workbook_opens_on_a_summary_whose_totals_are_formulas_that_tie(demo):
    path = demo.folder / "reports" / "2024.1" / "tables-2024.1.xlsx"
    book, summary = fastexcel.read_excel(path), xml_parts(path)["xl/worksheets/sheet1.xml"]
    assert book.sheet_names[0] == "Summary"
    assert len(book.sheet_names) <= 30
    links = {each.get("location").split("'")[1] for each in summary.iterfind(".//{*}hyperlink")}
    assert links == set(book.sheet_names[1:])
    formulas = {
        cell.get("r"): (cell.findtext("{*}f"), float(cell.findtext("{*}v")))
        for cell in summary.iterfind(".//{*}c[{*}f]")
    }
    totals = {place: value for place, (formula, value) in formulas.items() if formula.startswith("SUM")}
    assert len(totals) >= 10
    for place, total in totals.items():
        formula, value = formulas[place.replace("B", "C")]
        row = int(formula.removeprefix("key_figures!B")) - 2
        assert total == pytest.approx(value, abs=0.005) == demo.table("key_figures")["value"][row]
    members = book.load_sheet("plan_member_values").to_polars()
    assert {"birth_date", "salary", "age", "factor", "accrued_value"} <= {*members.columns}
