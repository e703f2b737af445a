"""Finland's life-expectancy coefficient, in the demo on a made-up nation."""

from vastuu.examples import Example

EXAMPLE = Example(
    order=44,
    demo="""
[life_expectancy_coefficient]
mortality = "poisson"
""",
    template="""
# Finland's life-expectancy coefficient, from Finland's statistics in the input "hmd".
# [life_expectancy_coefficient]
# mortality = "reference"  # projects the years after the statistics
""",
)
