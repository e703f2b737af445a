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
    assert result.warnings == ["B has no rows after 2013, so its equalisation reserve is not in the key figures."]


def test_gaps_and_missing_balances_are_refused(project):
    insurers = HEADER + "A,2012,1000,600,0,0,5,\nA,2014,1000,1600,0,0,,\n"
    problems = project.settings(NO_INTEREST, insurers=insurers).problems(2014)
    assert [problem.split(": ")[0] for problem in problems] == [
        'insurers.csv, line 2, column "reserve_disability"',
        'insurers.csv, line 3, column "modified_payroll"',
        'insurers.csv, line 3, column "year"',
    ]
