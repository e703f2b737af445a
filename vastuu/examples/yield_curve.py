"""The yield curve's place in the template. The demo discounts at a flat rate."""

from vastuu.examples import Example

EXAMPLE = Example(
    order=21,
    headers={"yield_curve": "maturity,rate"},
    demo="",
    template="""
# To discount on EIOPA's workbook as published, write this in place of the line for yield_curve under [inputs].
# [inputs.yield_curve]
# path = "inputs/EIOPA_RFR_{year}1231_Term_Structures.xlsx"
# area = "Euro"
# volatility_adjustment = false

# To rebuild a curve from its liquid rates:
# [annuities.smith_wilson]
# last_liquid_point = 20
# ufr = 0.033
# alpha = 0.1
""",
)
