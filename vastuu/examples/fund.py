"""The fund's forecast in the demo and the template."""

from vastuu.examples import Example

EXAMPLE = Example(
    order=36,
    headers={"fund_balances": "member_id,balance"},
    demo="""
[fund]
set_by = "Made-up board"
mortality = "tariff"
retirement_age = 65
discount_rate = 0.03
forecast_years = 10
salary_growth = 0.025
joiner_share = 0.02
leaver_share = 0.015

[[fund.overrides]]
birth_years = [1985, 2005]
salary_growth = 0.035
joiner_share = 0.15
reason = "Most made-up hires and promotions are among the young"
""",
    template="""
# A fund's liability with its intervals, and the forecast of its pensions and reserve, from the input "members".
# [fund]
# mortality = "reference"
# retirement_age = 65
# discount_rate = 0.03
# forecast_years = 5
# salary_growth = 0.025
# joiner_share = 0.02  # new members' payroll in a year, as a share of the old ones'
# leaver_share = 0.01
# Where accrual began from balances, give them in the input "fund_balances", and their date as rule_change_year.

# [[fund.overrides]]
# birth_years = [1985, 2005]
# salary_growth = 0.035
""",
)
