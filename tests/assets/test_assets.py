import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scratch import CLAIMS, TARIFF

from actuarial.assets import prices
from actuarial.assets.matching import Exposure, Flows, bond_flows, redington
from actuarial.interest import present_value

ASSETS = "[assets]\ndiscount_rate = 0.055\ninflation = 0.02\n"
HOLDINGS = """\
holding_id,kind,market_value,book_value,income,income_growth,nominal,coupon_rate,maturity_date
cash,cash,50,50,,,,,
bond,bond,100,95,,,100,0.06,2022-12-31
linker,index_linked_bond,200,180,,,200,0.01,2014-12-31
shares,equity,400,250,12,,,,
house,property,250,200,10,0.01,,,
"""
HISTORY = "year,market_value,net_cash_flow\n2009,500,\n2010,700,100\n2011,600,40\n2012,1000,250\n2013,5,0\n"
ANNUITIES = '[annuities]\nmortality = "tariff"\ndiscount_rate = 0.055'
rates = st.floats(-0.02, 0.15)


def by_hand(rate):
    """The discounted values of HOLDINGS, payment by payment."""
    v, t = 1 / (1 + rate), np.arange(1, 3000)
    linker = 2 * 1.02 * v + 202 * (1.02 * v) ** 2
    return [
        50,
        6 * (v ** t[:10]).sum() + 100 * v**10,
        linker,
        12 * ((1.02 * v) ** t).sum(),
        10 * ((1.01 * v) ** t).sum(),
    ]


def test_a_ten_year_bond_at_6_percent_gains_3_8_percent_when_yields_fall_to_5_5():
    assert prices.bond_price(0.06, 10, 0.055) / prices.bond_price(0.06, 10, 0.06) - 1 == pytest.approx(0.038, abs=5e-4)


@given(st.floats(0, 0.12), st.floats(0.01, 100), rates, st.floats(0, 0.1))
def test_a_bonds_price_is_its_discounted_payments_and_its_yield_gives_the_rate_back(coupon, years, rate, inflation):
    coupon, years, inflation = np.array([[coupon], [years], [inflation]])
    flows, real = bond_flows(np.ones(1), coupon, years, inflation), prices.real_rate(rate, inflation)
    price = prices.bond_price(coupon, years, real)
    assert price == pytest.approx(present_value(flows.amounts, rate, flows.times))
    assert prices.nominal_rate(prices.redemption_yield(price, coupon, years), inflation) == pytest.approx(
        rate, abs=1e-9
    )


@given(st.floats(0.005, 0.1), rates, rates)
def test_an_equitys_return_prices_it_and_has_the_same_form_in_real_terms(dividend_yield, growth, inflation):
    earned = prices.equity_return(dividend_yield, growth)
    assert prices.equity_price(dividend_yield, growth, earned) == pytest.approx(1)
    real = prices.equity_return(dividend_yield, prices.real_rate(growth, inflation))
    assert prices.real_rate(earned, inflation) == pytest.approx(real)


@given(st.integers(0, 10_000), st.integers(1, 8))
def test_the_smoothed_value_is_the_units_held_at_their_mean_price(seed, years):
    price, units = np.random.default_rng(seed).uniform(0.5, 2, (2, 8))
    results = np.append(np.nan, units[:-1] * np.diff(price))
    smoothed = prices.smoothed_values(units * price, prices.unit_prices(units * price, results), years)
    assert smoothed[-1] == pytest.approx(units[-1] * price[-years:].mean())
    assert np.isnan(smoothed).sum() == years - 1


@given(rates, st.floats(1, 9), st.floats(11, 40), st.floats(-0.01, 0.01))
def test_assets_that_meet_redingtons_conditions_cover_the_liability_after_a_shift(rate, early, late, shift):
    times = np.array([early, late])
    barbell = Flows(np.array([late - 10, 10 - early]) / (late - early) * (1 + rate) ** (times - 10), times)
    bullet = Flows(np.ones(1), np.array([10.0]))
    spread, single = Exposure.of_flows(barbell, rate), Exposure.of_flows(bullet, rate)
    assert redington(spread, single, 0) == (True, True, True)
    assert redington(single, spread, 0) == (True, True, False)
    assert Exposure.of_flows(barbell, rate + shift).value >= Exposure.of_flows(bullet, rate + shift).value - 1e-12


def test_every_way_of_valuing(project):
    more = """
        smoothing_years = 3
        model_portfolio = { equity = 0.5, index_linked_bond = 0.4, cash = 0.1 }
        benchmarks.equity = { market_yield = 0.04 }
        benchmarks.bond = { market_yield = 0.06, years = 1, coupon_rate = 0 }
        benchmarks.index_linked_bond = { market_yield = 0.01, years = 2 }
        """
    assert not project.settings(ASSETS, more, holdings=HOLDINGS, asset_history=HISTORY).run(2012).warnings
    cash, _, linker, shares, house = each = by_hand(0.055)
    expected = {
        "market": 1000,
        "book": 775,
        "discounted": sum(each),
        "discounted_by_group": cash + 100 * 1.06 / 1.055 + linker + shares * 4 / 3 + house,
        "model_portfolio": 500 * shares / 300 + 2 * linker + 100,
        "smoothed": 1000 * (1.2 + 0.96 + 1.2) / 3 / 1.2,
    }
    assert dict(project.table("asset_values").rows()) == pytest.approx(expected)
    assert project.figure("assets_smoothed") == pytest.approx(expected["smoothed"])
    table = project.table("asset_holdings")
    assert table["discounted_value"].to_list() == pytest.approx(each)
    assert table["expected_return"].to_list() == pytest.approx([None, 0.06, 0.0302, 0.0506, 0.0504])
    assert table["real_return"][2:4].to_list() == pytest.approx([0.01, 0.03])


def test_duration_and_convexity_are_the_derivatives_of_the_discounted_value(project):
    project.settings(ASSETS, holdings=HOLDINGS).run(2012)
    down, value, up = (sum(by_hand(0.055 + shift)) for shift in (-1e-5, 0, 1e-5))
    modified, convexity = (down - up) / 2e-5 / value, (down - 2 * value + up) / 1e-10 / value
    row = project.table("asset_durations").drop("side").row(0)
    assert row == pytest.approx((value, 1.055 * modified, modified, convexity), rel=1e-5)


def test_zero_coupon_bonds_that_match_the_annuities_leave_no_gap(project):
    project.settings(TARIFF, ANNUITIES, annuities=CLAIMS).run(2012)
    holdings = project.table("annuity_cash_flows").select(
        holding_id="year",
        kind=pl.lit("bond"),
        market_value="present_value",
        nominal="expected_payment",
        coupon_rate=0,
        maturity_date=pl.date("year", 12, 31),
    )

    def run(holdings):
        project.settings(TARIFF, ANNUITIES, ASSETS, 'liabilities = "annuities"', annuities=CLAIMS, holdings=holdings)
        project.run(2012)
        return project.table("asset_immunisation")["holds"].to_list(), project.table("asset_cash_flows")

    holds, flows = run(holdings)
    assert holds == [True, True, True]
    assert flows["gap"].to_numpy() == pytest.approx(0, abs=1e-6)
    assert project.figure("assets_duration_gap") == pytest.approx(0, abs=1e-9)
    assert project.figure("assets_discounted") == pytest.approx(project.figure("annuity_reserve"))

    holds, flows = run(HOLDINGS)
    assert holds == [False, False, False]
    assert flows["income"][0] == pytest.approx(50 + 6 + 2.04 + 12.24 + 10.1)
    assert flows["cumulative_gap"][1] == pytest.approx(flows["income"][:2].sum() - flows["benefits"][:2].sum())


def test_the_plans_cash_flows_can_be_matched(project):
    plan = '[plan]\nmortality = "tariff"\nfirst_year = 2012\nretirement_age = 65\ntarget_share = 0.5\n'
    plan += "discount_rate = 0.055\nsalary_growth = 0.02\namortisation_years = 10\nassets = 0.0"
    members = "member_id,sex,birth_date,hire_date,salary\nA,male,1960-05-17,1990-01-01,40000\n"
    project.settings(TARIFF, plan, ASSETS, 'liabilities = "plan"', members=members, holdings=HOLDINGS).run(2012)
    owed = project.table("asset_durations").filter(side="liabilities")["present_value"].item()
    assert owed == pytest.approx(project.table("plan_cash_flows")["present_value"].sum())
    project.edit("vastuu.toml", "first_year = 2012", "first_year = 2013").run(2012)
    assert project.table("asset_durations")["side"].to_list() == ["assets"]


@pytest.mark.parametrize(
    ("file", "old", "new", "told"),
    [
        ("holdings.csv", "2022-12-31", "2012-12-31", 'line 3, column "maturity_date": 2012-12-31 is not after'),
        ("holdings.csv", "250,12,", "250,,", 'line 5, column "income": it is missing'),
        ("holdings.csv", "equity,400", "equity,-400", "only cash can be overdrawn"),
        ("holdings.csv", "10,0.01", "10,0.055", "there is no finite value of house"),
        ("asset_history.csv", "600,40", "600,", 'line 4, column "net_cash_flow": the cell is empty'),
        ("asset_history.csv", "600,40", "600,600", "takes all of the opening market value"),
        ("vastuu.toml", "years = 4", "years = 6", "needs the market values of 2007-2008"),
        ("vastuu.toml", "years = 4", "years = 4\nmodel_portfolio = { cash = 0.9 }", "add up to 0.9"),
        ("vastuu.toml", "years = 4", "years = 4\nmodel_portfolio = { bond = 1 }", "Add [assets.benchmarks.bond]"),
        ("vastuu.toml", "years = 4", 'years = 4\nliabilities = "plan"', "there is no section [plan]"),
    ],
)
def test_bad_input_is_refused(project, file, old, new, told):
    project.settings(ASSETS, "smoothing_years = 4", holdings=HOLDINGS, asset_history=HISTORY)
    assert told in project.edit(file, old, new).problems(2012)[0]


def test_doubtful_input_is_warned_of(project):
    holdings = HOLDINGS.replace("bond,100,95", "bond,1,95").replace("250,12,", "250,0,")
    project.settings(ASSETS, "smoothing_years = 4", holdings=holdings, asset_history=HISTORY)
    odd, barren, unequal = project.run(2012).warnings
    assert odd.endswith("market value: bond.") and barren.endswith("zero: shares.") and "worth 901" in unequal


@pytest.mark.parametrize("line", [1, 2, 4])
def test_one_kind_of_holding_is_enough(project, line):
    lines = HOLDINGS.splitlines()
    project.settings(ASSETS, holdings=f"{lines[0]}\n{lines[line]}\n").run(2012)
    assert project.figure("assets_discounted") == pytest.approx(by_hand(0.055)[line - 1])


def test_an_overdraft_counts_against_every_value_and_what_is_written_off_counts_for_nothing(project):
    holdings = (
        HOLDINGS.replace("cash,50,50", "cash,-50,-50") + "gone,equity,0,0,,,,,\nbust,bond,0,9,,,90,0.05,2011-06-30\n"
    )
    more = 'liabilities = "annuities"\nbenchmarks.equity = { market_yield = 0.03 }'
    assert not project.settings(TARIFF, ANNUITIES, ASSETS, more, annuities=CLAIMS, holdings=holdings).run(2012).warnings
    discounted = sum(by_hand(0.055)) - 100
    assert project.table("asset_values")["value"].to_list() == pytest.approx([900, 684, discounted, discounted])
    assert project.table("asset_durations")["present_value"][0] == pytest.approx(discounted)
    assert project.table("asset_cash_flows")["income"][0] == pytest.approx(-50 + 6 + 2.04 + 12.24 + 10.1)


def test_an_overdraft_that_offsets_the_bonds_leaves_their_risk():
    exposure = Exposure.of_flows(Flows(np.array([-100.0, 200]), np.array([0.0, 1])), rate=1.0)
    assert exposure == (0, 50, 50)


def test_a_fund_that_began_and_ends_with_nothing_has_a_value_of_zero_and_no_duration(project):
    holdings = "holding_id,kind,market_value\nbank,cash,0\n"
    history = "year,market_value,net_cash_flow\n2010,0,\n2011,100,98\n2012,0,-110\n"
    assert (
        not project.settings(ASSETS, "smoothing_years = 3", holdings=holdings, asset_history=history).run(2012).warnings
    )
    assert project.table("asset_values")["value"].to_list() == [0, 0, 0]
    assert project.table("asset_smoothing")["unit_price"].to_list() == pytest.approx([1, 1, 1.1])
    assert project.table("asset_durations").row(0) == ("assets", 0, None, None, None)


def test_a_worthless_bond_whose_payments_still_count_is_warned_of(project):
    (warning,) = project.settings(ASSETS, holdings=HOLDINGS.replace("bond,100,95", "bond,0,95")).run(2012).warnings
    assert warning.endswith("set their nominal or income to 0: bond.")
