"""The yield curve's place in the template. The demo discounts at a flat rate."""

from vastuu.examples import Example

EXAMPLE = Example(
    order=21,
    headers={"yield_curve": "maturity,rate"},
    demo="",
    template="""
# The input yield_curve is a table of maturity and rate or, as here, EIOPA's workbook as published.
# [inputs.yield_curve]
# path = "inputs/EIOPA_RFR_{year}1231_Term_Structures.xlsx"
# area = "Euro"
# volatility_adjustment = false
""",
)
