"""The risks in the annuity reserve, in the demo and the template."""

from vastuu.examples import Example

EXAMPLE = Example(
    order=22,
    demo="""
[annuities.risks]
revision = 0.05
unreported = 0.02

[longevity]
scenarios = 4000
seed = 1
""",
    template="""
# Duration, individual lifetimes, shocks to interest, mortality and amounts, and Solvency II's risk margin.
# [annuities.risks]
# rate_shifts = [-0.01, 0.01]
# revision = 0.05  # a rise in the amounts
# unreported = 0.02  # a loading for claims not yet reported
# solvency.revision = 0.04  # Solvency II has 0.03 for life and 0.04 for health insurance

# The annuities' value in many random futures of mortality, and its 99.5% quantile.
# [longevity]
# scenarios = 100000
# seed = 1
""",
)
