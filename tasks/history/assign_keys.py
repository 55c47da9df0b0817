"""Number the SKUs and customers, since large tables group and join far faster on numbers."""

from dataclasses import replace

from ..ingest.results import Inputs
from ..settings import Settings
from ..store.sharing import share_all
from ..store.steps import step
from ..store.tables import joined
from .results import Shards


@step("Number SKUs and customers")
def assign_keys(inputs: Inputs, settings: Settings) -> Shards:
    """Give each SKU and customer a whole-number key, and deal the SKUs out to shards."""
    store, lines = inputs.store, inputs.order_lines
    keys = store.build("history/sku_keys", lines), store.build("history/customer_keys", lines)
    skus = keys[0].named("shard_skus")
    # One machine needs one shard only: DuckDB uses all cores, and spills to disk.
    if settings.dask.scheduler:
        share_all(store.folder)  # Workers read the lines that loading has left there.
        dealt = store.query("history/shard_skus", lines, shards=settings.dask.shards)
        shards = dealt.sort("shard").group_by("shard", maintain_order=True)
        skus = joined(*(store.at(f"shard-{n:02}").write("shard_skus", own) for (n,), own in shards))
    return Shards(store, replace(skus, keys=keys))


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
