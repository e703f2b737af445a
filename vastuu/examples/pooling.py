"""The pooled contribution in the demo and the template."""

from schemas.pooling.tables import CapitalValues
from vastuu.examples import Example

EXAMPLE = Example(
    order=45,
    headers={"disability_tariff": ",".join(CapitalValues.types())},
    demo="""
[pooling]
set_by = "Made-up board"
mortality = "tariff"
retirement_ages = [65]
funding_rate = 0.03
technical_rate = 0.045
wage_growth = 0.03
inflation = 0.02
disabled_multiplier = 1.5
""",
    template="""
# The share of a contribution that must go to the pool. It needs [intensities], unless only "old_age" is priced.
# With the input "members" the straight-line tariff is neutral over them, and otherwise over the active exposure.
# With the input "disability_tariff" your own capital values replace those derived from the intensities.
# [pooling]
# mortality = "reference"
# Where pensioners outlive that basis, name their own as pensioner_mortality.
# benefits = ["old_age", "waiver", "disability", "unemployment"]
# retirement_ages = [63, 65]
# funding_rate = 0.03  # prices and reserves the funded pension
# technical_rate = 0.045  # earned by the reserves
# wage_growth = 0.03
# inflation = 0.02
""",
)
