import pytest

HEADER = "company,year,payroll,modified_payroll,result_old_age,result_disability,reserve_old_age,reserve_disability\n"
NO_INTEREST = "[equalisation]\ninterest_rate = 0"


def history(opening, *results):
    """One company whose limits are 15 and 80: a payroll of 1000, 600 of it from small employers."""
    rows = [f"A,2013,1000,600,0,0,{opening[0]},{opening[1]}"]
    rows += [f"A,{year},1000,600,{old},{disability},," for year, (old, disability) in enumerate(results, start=2014)]
    return HEADER + "\n".join(rows)


def test_an_excess_is_released_by_thirds_and_a_break_starts_the_count_again(project):
    results = [(0, 120), (0, 0), (0, 0), (0, 0), (0, -1), (0, 10)]
    project.settings(NO_INTEREST, insurers=history((10, 40), *results)).run(2019)
    table = project.table("equalisation_reserves")
    assert table["released"].to_list() == pytest.approx([0, 0, 30, 40, 20, 0, 0])
    assert table["to_bonuses"].to_list() == pytest.approx([0, 0, 0, 30, 40, 20, 0])
    assert table.select("lower_limit", "upper_limit").row(-1) == pytest.approx((15, 80))
    assert project.table("equalisation_zone").row(-1) == pytest.approx((2019, 1000, 32, 56))


def test_a_top_up_is_shared_by_each_lines_distance_from_the_limit(project):
    project.settings(NO_INTEREST, insurers=history((10, 40), (0, -45))).run(2014)
    assert project.table("equalisation_lines").filter(year=2014)["topped_up"].to_list() == pytest.approx([2, 8])
    assert project.figure("equalisation_reserve") == pytest.approx(15)


def test_old_age_alone_is_never_released_unless_shares_are_given(project):
    insurers = history((10, 0), (100, 0), (0, 0))
    result = project.settings(NO_INTEREST, insurers=insurers).run(2015)
    assert project.figure("equalisation_released") == 0
    assert "nothing is released" in result.warnings[0]
    project.settings(NO_INTEREST + "\nrelease_shares = { disability = 1 }", insurers=insurers).run(2015)
    assert project.figure("equalisation_released") == pytest.approx(10)


def test_each_year_earns_its_own_rate_and_lineage_lists_only_the_entries_used(project):
    entries = ", ".join(
        f"{{ from = {year}, value = {rate} }}" for year, rate in [(1990, 0.06), (2014, 0.04), (2015, 0.02), (2016, 0.2)]
    )
    project.settings(f"[equalisation]\ninterest_rate = [{entries}]", insurers=history((10, 40), (0, 5), (0, 0))).run(
        2015
    )
    assert project.figure("equalisation_reserve") == pytest.approx((50 * 1.04 + 5 * 1.04**0.5) * 1.02)
    assert project.table("assumptions").filter(key="equalisation.interest_rate")["from_year"].to_list() == [2014, 2015]


def test_a_year_before_the_first_dated_rate_is_refused(project):
    project.settings(
        "[[equalisation.interest_rate]]\nfrom = 2015\nvalue = 0.02", insurers=history((1, 1), (0, 0), (0, 0))
    )
    assert "no entry is in force in 2014" in project.problems(2015)[0]


def test_a_company_that_has_left_is_named_and_not_counted(project):
    insurers = history((10, 40), (0, 0)) + "\nB,2013,1000,600,0,0,20,20"
    result = project.settings(NO_INTEREST, insurers=insurers).run(2014)
    assert project.figure("equalisation_reserve") == 50
    (warning,) = result.warnings
    assert warning.startswith("B has no rows after 2013") and "merged_into" in warning


def test_gaps_and_missing_balances_are_refused(project):
    insurers = HEADER + "A,2012,1000,600,0,0,5,\nA,2014,1000,1600,0,0,,\n"
    problems = project.settings(NO_INTEREST, insurers=insurers).problems(2014)
    assert [problem.split(": ")[0] for problem in problems] == [
        'insurers.csv, line 2, column "reserve_disability"',
        'insurers.csv, line 3, column "modified_payroll"',
        'insurers.csv, line 3, column "year"',
    ]


MERGERS = (
    HEADER.replace("\n", ",merged_into,founded\n")
    + """\
Z,2013,1000,600,0,0,10,100,,
Z,2014,1000,600,0,0,,,M,
M,2013,1000,600,0,0,5,15,,
M,2014,1000,600,0,0,,,,
M,2015,2000,1200,1,2,,,A,
B,2015,1000,600,0,0,20,0,A,
A,2016,3000,1800,0,-4,,,,2016
N,2016,1000,600,2,-3,,,,2016
"""
)


def test_reserves_pass_along_a_chain_of_mergers_and_a_new_company_has_its_first_year(project):
    result = project.settings(NO_INTEREST, insurers=MERGERS).run(2016)
    table = project.table("equalisation_reserves").select(
        "company", "year", "opening", "merged_in", "reserve", "to_bonuses"
    )
    # Z is 30 above its limit for a second year, so it releases 10, which its successor passes on to the clients.
    assert table.filter(company="M", year=2015).row(0)[2:] == pytest.approx((120, 100, 123, 10))
    assert table.filter(company="A").row(0)[2:] == pytest.approx((143, 143, 139, 0))
    assert table.filter(company="N").row(0)[2:] == pytest.approx((0, 0, 15, 0))
    assert project.table("equalisation_lines").filter(company="A")["reserve"].to_list() == pytest.approx([36, 103])
    assert [warning[:32] for warning in result.warnings] == ["Z starts above its upper limit; "]
    project.run(2015)  # the merger of that year's end has not taken effect
    assert project.figure("equalisation_reserve") == pytest.approx(143)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        (",,,M,", ",,,Q,", '"Q" has no row for 2015'),
        (",,,M,", ",,,Z,", "Z cannot be merged into Z"),
        ("10,100,,", "10,100,M,", "Z cannot be merged into M after 2013"),
        ("-3,,,,2016", "-3,0,0,,2017", "2017 is after 2016"),
        ("-3,,,,2016", "-3,,,,1990", 'give that year in a column "founded"'),
    ],
)
def test_a_merger_or_a_founding_that_cannot_be_is_refused(project, old, new, told):
    assert told in project.settings(NO_INTEREST, insurers=MERGERS.replace(old, new)).problems(2016)[0]


def test_zeros_in_place_of_a_founding_are_warned_of(project):
    insurers = MERGERS.replace(",,,,2016", ",0,0,,")
    warnings = " ".join(project.settings(NO_INTEREST, insurers=insurers).run(2016).warnings)
    assert "The reserve of M is not added to that of A" in warnings
    assert "N enters in 2016 with no reserve" in warnings
