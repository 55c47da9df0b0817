"""Cut out one shard's order lines."""

from dataclasses import replace

from ..ingest.results import Inputs
from ..store.steps import step
from .results import Shards


@step("Store the lines by key")
def shard_orders(shard: Shards, inputs: Inputs) -> Inputs:
    """Store the order lines of one shard's SKUs, with keys in place of identifiers.

    Every shard scans all lines. That is more work than one pass, but the workers share it.
    """
    constants: dict[str, int] = {} if inputs.orders.has_delivery_dates else {"notice_days": 0}
    constants |= {} if inputs.orders.has_warehouses else {"warehouse": 0}
    own = shard.store.build_large(
        "history/shard_sales", inputs.sales, shard.skus, *shard.skus.keys, constants=constants
    )
    return replace(inputs, sales=own.named("sales"))
