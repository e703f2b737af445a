"""The plan in the employer's accounts."""

from collections.abc import Iterator

from reporting.blocks import Chart, Listing, Topic
from reporting.published import Published
from reporting.sections.ias19_note import note
from reporting.shaping import line_items
from schemas.plan.older_standards import STANDARDS

OLDER_ITEMS = {
    "obligation": "Obligation",
    "assets": "Assets",
    "market_related_value": "Market-related value of the assets",
    "unrecognised_loss": "Unrecognised losses",
    "unrecognised_past_service": "Unrecognised past service cost",
    "unrecognised_transition": "Unrecognised transition amount",
    "accrued_cost": "Provision",
    "pension_cost": "The year's pension cost",
}


def blocks(version: Published) -> Iterator[Chart | Listing]:
    if version.has("ias19_reconciliation"):
        yield from note(version)
    if version.has("plan_historical_accounts"):
        yield line_items(
            "The older standards",
            rows := version.table("plan_historical_accounts"),
            {name: words for name, words in OLDER_ITEMS.items() if name in rows.columns},
            by="standard",
            headings=STANDARDS,
        )


TOPIC = Topic(
    "Pension accounts",
    ["plan.accounts"],
    blocks,
    {
        "ias19_net_liability": "Pension plan's net liability under IAS 19",
        "ias19_obligation": "Pension plan's obligation under IAS 19",
        "ias19_pension_cost": "Pension cost in profit or loss",
    },
)
