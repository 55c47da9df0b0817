"""Cut out one shard's order lines."""

from dataclasses import replace

from .planning.made import Shards, Shop
from .store.steps import step


@step("Shard orders by SKU")
def shard_orders(shard: Shards, shop: Shop) -> Shop:
    """Every shard scans all lines. That is more work than one pass, but the workers share it."""
    own = shard.store.build_large("shard_orders/shard_sales", shop.sales, shard.skus)
    return replace(shop, sales=own.named("sales"))
