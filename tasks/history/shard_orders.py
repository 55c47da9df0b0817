"""Cut out one shard's order lines."""

from dataclasses import replace

from ..ingest.results import Inputs
from ..store.steps import step
from .results import Shards


@step("Shard orders by SKU")
def shard_orders(shard: Shards, inputs: Inputs) -> Inputs:
    """Keep the order lines of one shard's SKUs.

    Every shard scans all lines. That is more work than one pass, but the workers share it.
    """
    own = shard.store.build_large("history/shard_sales", inputs.sales, shard.skus)
    return replace(inputs, sales=own.named("sales"))
