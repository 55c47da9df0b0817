"""What a run remembers of the one before, so that offers hold from night to night."""

import polars as pl

from .. import sql
from .planning.made import LastRun, Shop
from .planning.models import Model
from .store.previous import open_result, previous_table
from .store.steps import step


@step("Recall the last run")
def recall_last_run(shop: Shop, model: Model) -> LastRun:
    store, settings = shop.store, model.settings
    offers = previous_table(settings, "subscription_offers")
    members = pl.DataFrame(schema=dict.fromkeys(["sku", "customer_id", "segment"], pl.String))
    if model.keeps_offers and offers.height:
        with open_result(settings.out) as result:
            members = result.sql(sql.statement("recall_last_run/held_members")).pl()
    slack = pl.lit(settings.habit_slack, pl.Float64)
    return LastRun(
        store,
        store.write("previous_offers", offers),
        store.write("previous_single_offers", previous_table(settings, "single_discount_offers")),
        store.write("held_members", members.with_columns(slack=slack)),
    )
