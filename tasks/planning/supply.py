"""Each shelf's terms of supply, for the ordering rule."""

from datetime import date

import numpy as np
import polars as pl

from ...model.stock.ordering import Supply
from ..input_files import MOST_DAYS, WEEKDAYS
from .frames import numbers

# The columns of `sku_plan` that hold them.
TERMS = (
    *("shelf_life_days", "lead_time_days", "order_every_days", "order_days"),
    *("case_size", "service_level", "sold_by_weight"),
)
_GAP = pl.when(pl.col("order_days").is_null()).then("order_every_days").otherwise(7)
# The weeks that hold all days that a SKU's orders of the coming week cover, and at least two.
WEEKS_AHEAD = ((12 + pl.col("lead_time_days") + _GAP) // 7).clip(lower_bound=2)
MOST_WEEKS_AHEAD = (12 + 2 * MOST_DAYS) // 7


def supply_of(shelves: pl.DataFrame, first_day: date) -> Supply:
    """Read TERMS and `is_stocked`, for weeks that begin on the weekday of `first_day`."""
    life, lead, every = (numbers(shelves, name).round().astype(np.int64) for name in TERMS[:3])
    listed = [shelves["order_days"].fill_null("").str.contains(day) for day in WEEKDAYS]
    order_days = np.roll(np.column_stack(listed), -first_day.weekday(), axis=1)
    amounts = numbers(shelves, "case_size"), numbers(shelves, "service_level")
    flags = shelves["sold_by_weight"].to_numpy(), shelves["is_stocked"].to_numpy()
    return Supply(np.maximum(life, 1), lead, every, order_days, *amounts, *flags)


def on_shelves(rows: pl.DataFrame, shelves: pl.DataFrame) -> pl.DataFrame:
    """Number each row's `shelf`. A row from a warehouse without one goes to its SKU's busiest."""
    shelves, key = shelves.with_columns(shelf=pl.int_range(pl.len())), ["sku", "warehouse"]
    busiest = shelves.group_by("sku").agg(
        busiest=pl.col("shelf").get(pl.col("demand_share").arg_max())
    )
    return (
        rows.join(shelves.select(*key, "shelf"), on=key, how="left", maintain_order="left")
        .join(busiest, on="sku", maintain_order="left")
        .with_columns(shelf=pl.coalesce("shelf", "busiest"))
    )
