"""What a run remembers of the one before, so that offers hold from night to night."""

import polars as pl

from .. import sql
from .planning.made import LastRun, Shop
from .planning.models import Model
from .store.previous import last_as_of, open_result, previous_table
from .store.steps import step


@step("Recall the last run")
def recall_last_run(shop: Shop, model: Model) -> LastRun:
    store, settings = shop.store, model.settings
    made_for = last_as_of(settings)

    def recalled(name: str) -> pl.DataFrame:
        """A run that looks back knows nothing of a later one."""
        rows = previous_table(settings, name)
        return rows.clear() if made_for and made_for > store.as_of else rows

    offers = recalled("subscription_offers")
    members = pl.DataFrame(schema=dict.fromkeys(["sku", "customer_id", "segment"], pl.String))
    if model.keeps_offers and offers.height:
        with open_result(settings.out) as result:
            members = result.sql(sql.statement("recall_last_run/held_members")).pl()
    slack = pl.lit(settings.habit_slack, pl.Float64)
    return LastRun(
        store,
        store.write("previous_offers", offers),
        store.write("previous_single_offers", recalled("single_discount_offers")),
        store.write("held_members", members.with_columns(slack=slack)),
    )
