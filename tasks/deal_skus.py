"""Deal the SKUs out to shards, so that workers can estimate each on their own."""

from .planning.made import Shards, Shop
from .store.steps import step
from .store.tables import joined


@step("Deal SKUs to shards")
def deal_skus(shop: Shop, shards: int) -> Shards:
    dealt = shop.store.query("deal_skus/shard_skus", shop.order_lines, shards=shards)
    parts = (
        shop.store.at(f"shard-{number:02}").write("shard_skus", own)
        for (number,), own in dealt.sort("shard").group_by("shard", maintain_order=True)
    )
    return Shards(shop.store, joined(*parts))
