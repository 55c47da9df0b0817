"""Each planned SKU's demand by day: its weekdays, its lumps, and how far ahead it is ordered."""

import polars as pl

from ..ingest.results import Inputs
from ..store.steps import step
from .results import Days, PricedSkus, SalesTables, Weeks


@step("Count daily demand")
def count_days(inputs: Inputs, sales: SalesTables, skus: PricedSkus, weeks: Weeks) -> Days:
    """Sum each planned SKU's demand by day and by weekday."""
    store = inputs.store
    daily = store.build_large("history/daily_demand", sales.daily, skus.described)
    open_share = weeks.calendar.read().sort("week_start", descending=True)["open_share"]
    closed = (open_share < 1).arg_true().to_list()
    tables = daily, skus.odd_weeks, skus.calendar_weeks
    patterns = store.build_large("history/day_patterns", *tables, closed_weeks=closed)
    if inputs.orders.has_delivery_dates:
        preorders = store.build_large("history/preorders", sales.daily, skus.described)
    else:
        nothing = pl.DataFrame(schema={"sku": pl.String, "preordered_share": pl.Float64})
        preorders = store.write("preorders", nothing)
    return Days(store, daily, patterns, preorders)
