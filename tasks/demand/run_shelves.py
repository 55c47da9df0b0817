"""Put every planned SKU on its shelf, and cut them into batches for the three steps."""

from dataclasses import replace

import numpy as np
import polars as pl

from ..planning.models import Model
from ..store.steps import step
from ..store.tables import joined
from .results import DemandTables

_SKUS_PER_BATCH = 10_000  # A batch has a tenth of a second of overhead, whatever its size.
_MAX_BATCHES = 32  # Prefect's temporary server loses track of many more task runs


@step("Run the shelves")
def run_shelves(demand: DemandTables, model: Model) -> DemandTables:
    """Work out each SKU's waste and lost sales, and cut the SKUs into batches."""
    assortment = demand.assortment()
    skus, segments = model.shelve(assortment, demand.weekdays), assortment.segments
    count = int(np.clip(-(-skus.height // _SKUS_PER_BATCH), 1, _MAX_BATCHES))
    size, sku_parts, segment_parts = -(-skus.height // count), [], []
    for number in range(count):
        batch, own = demand.store.at(f"batch-{number:02}"), skus.slice(number * size, size)
        theirs = segments.filter(pl.col("sku").is_in(own["sku"].implode()))
        sku_parts.append(batch.write("sku_demand", own))
        segment_parts.append(batch.write("segment_demand", theirs))
    return replace(demand, skus=joined(*sku_parts), segments=joined(*segment_parts))
