"""Each planned SKU's demand by day: its weekdays, its lumps, and how far ahead it is ordered."""

import numpy as np
import polars as pl

from .planning.histories import is_open
from .planning.made import Days, Promotions, Sales, Shop, Weeks
from .store.steps import step


@step("Count daily demand")
def count_days(shop: Shop, sales: Sales, skus: Promotions, weeks: Weeks) -> Days:
    store = shop.store
    daily = store.build_large("count_days/daily_demand", sales.daily, skus.described)
    closed = np.flatnonzero(~is_open(weeks)[::-1]).tolist()
    patterns = store.build_large(
        "count_days/day_patterns", daily, skus.bulk_weeks, closed_weeks=closed
    )
    if shop.account.has_delivery_dates:
        preorders = store.build_large("count_days/preorders", sales.daily, skus.described)
    else:
        nothing = pl.DataFrame(schema={"sku": pl.String, "preordered_share": pl.Float64})
        preorders = store.write("preorders", nothing)
    return Days(store, daily, patterns, preorders)
