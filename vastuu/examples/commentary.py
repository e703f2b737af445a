"""The actuary's commentary: a made-up one for each of the demo's years, and the outline that `init` writes."""

from vastuu.examples import DEMO_YEARS

_DEMO = """\
# Conclusion

*This commentary is made up, like the data.* In my opinion the reserves at 31 December {year} are adequate on the
assumptions that this report states, and I recommend that the board adopt them. The level of interest rates is the
largest risk, and longer lives are the next. The pension plan's assets do not cover its liability, so contributions
must go on exceeding the cost of new benefits.

# Data and reliance on others

I have relied on the made-up company's registers of claims and members, and on its statement of the assets. I have
compared them with last year's, and have not audited them.

# Events after the valuation date

I know of no event after 31 December {year} that would change these figures materially.
"""
TEMPLATE = """\
# Conclusion

Your opinion and your recommendations. This first part goes on the report's first page, so keep it to a paragraph.

# Scope and intended use

Who asked for the work, what it is for, who may rely on it, and to whom it may be passed.

# Assumptions and methods

Why they suit the purpose. Name any that law or the client has prescribed, and say whether you support them.

# Data and reliance on others

What you were given and by whom, how you checked it, and what is wrong or missing.

# Events after the valuation date

What has happened since that would change the figures.

# The responsible actuary

Your name, qualification and capacity, the standards that you followed, and any departure from them.
"""


def demo_files() -> dict[str, str]:
    return {f"commentary/{year}.md": _DEMO.format(year=year) for year in DEMO_YEARS}
