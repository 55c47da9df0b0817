"""Step 2: what it would be worth to know next week's demand in advance, with no discount."""

import polars as pl

from ..demand.results import DemandTables
from ..store.steps import step
from .results import AdiValue

RESPONSE_SHARES = (0.25, 0.5, 0.75, 1.0)


@step("ADI value")
def adi_value(demand: DemandTables) -> AdiValue:
    """Value advance demand information for each SKU, at several shares of buyers who answer."""
    assortment = demand.assortment()
    values = [
        assortment.skus.select("sku").with_columns(
            response_share=share, value=assortment.sum_pools(assortment.market.adi_value(share))
        )
        for share in RESPONSE_SHARES
    ]
    table = pl.concat(values).sort("sku", "response_share")
    return AdiValue(demand.store, demand.store.write("adi_value", table))
