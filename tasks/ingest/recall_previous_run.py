"""What a run remembers of the one before, so that offers hold from night to night."""

import polars as pl

from ... import sql
from ..output.previous import last_as_of, open_result, previous_table
from ..planning.models import Model
from ..store.steps import step
from .results import Inputs, PreviousRun


@step("Recall the last run")
def recall_previous_run(inputs: Inputs, model: Model) -> PreviousRun:
    """Read the previous run's offers, and who was in their segments, from the output file."""
    store, settings = inputs.store, model.settings
    made_for = last_as_of(settings)

    def recalled(name: str) -> pl.DataFrame:
        """A run that looks back knows nothing of a later one."""
        rows = inputs.under_current_skus(previous_table(settings, name), "segment")
        return rows.clear() if made_for and made_for > store.as_of else rows

    offers = recalled("subscription_offers")
    members = pl.DataFrame(schema=dict.fromkeys(["sku", "customer_id", "segment"], pl.String))
    if model.keeps_offers and offers.height:
        with open_result(settings.out, inputs.moves) as result:
            members = result.sql(sql.statement("ingest/held_members")).pl()
        members = inputs.under_current_skus(members, "customer_id")
    slack = pl.lit(settings.habit_slack, pl.Float64)
    return PreviousRun(
        store,
        store.write("previous_offers", offers),
        store.write("previous_single_offers", recalled("single_discount_offers")),
        store.write("previous_launch_offers", recalled("launch_offers")),
        store.write("held_members", members.with_columns(slack=slack)),
    )
