"""Deal the SKUs out to shards, so that workers can estimate each on their own."""

from ..ingest.results import Inputs
from ..store.steps import step
from ..store.tables import joined
from .results import Shards


@step("Deal SKUs to shards")
def deal_skus(inputs: Inputs, shards: int) -> Shards:
    """Divide the SKUs among shards of about equal size."""
    dealt = inputs.store.query("history/shard_skus", inputs.order_lines, shards=shards)
    parts = (
        inputs.store.at(f"shard-{number:02}").write("shard_skus", own)
        for (number,), own in dealt.sort("shard").group_by("shard", maintain_order=True)
    )
    return Shards(inputs.store, joined(*parts))
