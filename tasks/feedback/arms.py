"""Which arm of a pilot each customer is in, whatever it tries."""

import polars as pl

from ..ingest.pilots import Pilot
from ..ingest.results import Inputs
from ..settings import Settings
from ..store.tables import Table


def draw_arms(
    pilot: Pilot, customers: pl.DataFrame, inputs: Inputs, settings: Settings, is_new: bool
) -> Table:
    """Give each `customer_id` of these rows its arm. A pilot that `is_new` has enrolled nobody."""
    enrolled = pilot.published(settings, "pilot_customers", inputs.moves)
    members = customers.select("customer_id").unique()
    members = members.join(enrolled.filter(not is_new), on="customer_id", how="left")
    if accounts := inputs.customer_accounts:
        firsts = accounts.read().group_by("customer_id").agg(pl.col("first_id").min())
        members = members.join(firsts, on="customer_id", how="left")
    else:
        members = members.with_columns(first_id="customer_id")
    return inputs.store.build(
        "feedback/drawn_arms",
        inputs.store.write("pilot_members", members),
        salt=f"{pilot.seed}:{pilot.pilot}:",
        control_share=pilot.control_share,
        arms=len(pilot.arm_shares) - 1,
    )
