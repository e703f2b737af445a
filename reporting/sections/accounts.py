"""The plan in the employer's accounts."""

from collections.abc import Iterator

from reporting.blocks import Chart, Listing, Topic
from reporting.published import Published
from reporting.shaping import line_items, whole_table

NOTE = {
    "item": "",
    "recognised_in": "Recognised in",
    "obligation": "Obligation",
    "assets": "Assets",
    "ceiling_effect": "Asset ceiling",
    "net_liability": "Net liability",
}
SHIFTS = {
    "assumption": "Assumption",
    "shift": "Shift",
    "obligation": "Obligation",
    "change": "Change",
    "relative_change": "Share",
}
STANDARDS = {"fas87": "FAS 87", "ias19_1998": "IAS 19 (1998)", "ssap24": "SSAP 24"}
OLDER_ITEMS = {
    "obligation": "Obligation",
    "assets": "Assets",
    "unrecognised_loss": "Unrecognised losses",
    "unrecognised_past_service": "Unrecognised past service cost",
    "unrecognised_transition": "Unrecognised transition amount",
    "accrued_cost": "Provision",
    "pension_cost": "The year's pension cost",
}


def blocks(version: Published) -> Iterator[Chart | Listing]:
    yield from whole_table(
        version,
        "ias19_reconciliation",
        "IAS 19: from the opening to the closing balance",
        NOTE,
        ["item", "recognised_in"],
        ends_in_total=True,
    )
    yield from whole_table(
        version, "ias19_sensitivities", "IAS 19: the obligation with one assumption shifted", SHIFTS, ["assumption"]
    )
    if version.has("plan_historical_accounts"):
        yield line_items(
            "The older standards",
            version.table("plan_historical_accounts"),
            OLDER_ITEMS,
            by="standard",
            headings=STANDARDS,
        )


TOPIC = Topic(
    "Pension accounts",
    ["plan.accounts"],
    blocks,
    {"ias19_net_liability": "Net liability under IAS 19", "ias19_obligation": "Obligation under IAS 19"},
)
