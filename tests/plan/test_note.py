"""The IAS 19 note of the demo's plan, on a curve and taken over from another actuary: its parts must tie."""

import polars as pl
import pytest
from reports import page_of
from scratch import TARIFF, Scratch

from vastuu.examples.members import members
from vastuu.examples.plan import EXAMPLE, finances

PRICE, REPORTED = 150_000, 3e6


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    """A tenth of the members. In 2024 a pensioner is bought out."""
    project = Scratch(tmp_path_factory.mktemp("note"))
    plan = EXAMPLE.demo.replace('"reference"', '"tariff"').replace("years = 5", "years = 1")
    plan = plan[: plan.index("discount_rate = [")] + 'discount_rate = "yield_curve"\nfas87.expected_return = 0.05\n'
    plan += f"ssap24 = {{}}\nopening = {{ year = 2022, obligation = {REPORTED} }}"
    money = finances(2024).with_columns(pl.exclude("year", "contribution_time") / 10)
    money = money.with_columns(settlements_paid=PRICE * (pl.col("year") == 2024))
    for year, rate in ((2022, 0.03), (2023, 0.025), (2024, 0.028)):
        register = members(year).filter(pl.col("member_id").str.ends_with("7") | pl.col("event").is_not_null())
        if year == 2024:
            bought = pl.col("member_id") == register.filter(status="retired")["member_id"][0]
            register = register.with_columns(
                status=pl.when(bought).then(pl.lit("left")).otherwise("status"),
                event=pl.when(bought).then(pl.lit("settlement")).otherwise("event"),
            )
        curtailed = members(2024).filter(event="curtailment")["member_id"].implode()
        register = pl.concat([register, members(year).filter(pl.col("member_id").is_in(curtailed))])
        project.write(f"curve-{year}-12-31.csv", f"maturity,rate\n1,{rate}\n20,{rate + 0.01}\n")
        curve = '[inputs.yield_curve]\npath = "curve-{year}-12-31.csv"'
        register = register.unique("member_id", keep="first", maintain_order=True)
        project.settings(curve, TARIFF, plan, members=register, plan_finances=money).run(year)
        assert not [warning for warning in project.last.warnings if "no known cause" in warning]
    return project


def items(table, column="obligation"):
    return dict(table.select("item", column).rows())


def test_both_years_lead_from_the_opening_to_the_closing_balances(closed):
    this, last = closed.table("ias19_reconciliation"), closed.table("ias19_comparatives")
    for table in (this, last):
        for column in ("obligation", "assets", "net_liability"):
            assert table[column][:-1].sum() == pytest.approx(table[column][-1], abs=0.005)
    assert (items(last)["opening"], items(last)["closing"]) == (REPORTED, items(this)["opening"])
    own = closed.api.table("plan_obligations", year=2022)["obligation"].item()
    rate = closed.api.table("plan_obligation_movement", year=2023)["discount_rate"].item()
    assert items(last)["takeover"] == pytest.approx((own - REPORTED) * (1 + rate))
    assert "takeover" not in items(this)
    assert items(this)["curtailment"] < 0 < PRICE - items(this)["settlement"]


def test_the_older_standards_provisions_move_by_cost_less_contributions(closed):
    now, last = (closed.api.table("plan_historical_accounts", year=year) for year in (2024, 2023))
    paid = items(closed.table("ias19_reconciliation"), "assets")["contributions"]
    assert (last["accrued_cost"] + now["pension_cost"] - paid).to_list() == pytest.approx(now["accrued_cost"].to_list())


def test_members_statuses_groups_and_periods_add_up_to_the_obligation(closed):
    breakdown = closed.table("ias19_breakdown")
    parts = [closed.table("ias19_members"), *breakdown.partition_by("by")]
    totals = [*(part["obligation"].sum() for part in parts), closed.table("ias19_maturity")["present_value"].sum()]
    assert totals == pytest.approx([closed.figure("ias19_obligation")] * 4, rel=1e-10)
    next_year = items(closed.table("ias19_next_year"), "amount")
    gross = next_year["current_service_cost"] + next_year["member_contributions"]
    assert [part["next_service_cost"].sum() for part in parts] == pytest.approx([gross] * 3)


def test_explain_ties_to_the_note_or_to_the_table_that_is_named(closed, vastuu):
    member = closed.table("ias19_members").filter(status="active").row(0, named=True)
    funding = closed.table("plan_member_values").filter(member_id=member["member_id"])["accrued_value"].item()
    for name, value in (("ias19_obligation", member["obligation"]), ("plan_member_values", funding)):
        words = [
            "explain",
            name,
            "--member",
            member["member_id"],
            "--year",
            2024,
            "--format",
            "csv",
            "--project",
            closed.folder,
        ]
        rows = pl.read_csv(vastuu(*words).out.encode())
        assert (rows["amount"] * rows["probability"] * rows["discount_factor"]).sum() == pytest.approx(value)
        assert set(rows["paid_to"]) == {"member", "survivors"}


def test_the_report_has_the_note_with_last_years_figures(closed):
    text = page_of(closed).text
    this, last = (items(closed.table(name)) for name in ("ias19_reconciliation", "ias19_comparatives"))
    assert f"Interest expense {this['interest']:,.0f} {last['interest']:,.0f}" in text
    assert f"At 1 January {this['opening']:,.0f} {REPORTED:,.0f}" in text
    assert "Benefit (Hired-since-2012) A pension for life of 0.6% of that year's salary" in text
