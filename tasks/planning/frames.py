"""Columns as the engine's arrays."""

import polars as pl

from ...model.arrays import Floats

# The price without tax, as the macro `net_of_tax` gives it in SQL.
NET_PRICE = (pl.col("price") / (1 + pl.col("tax_rate"))).alias("net_price")
COST_SHARE = pl.col("unit_cost") / NET_PRICE


def numbers(frame: pl.DataFrame, column: str) -> Floats:
    """Return a column as an array of floats, with NaN for NULL."""
    return frame[column].cast(pl.Float64).to_numpy()


def shop_values(assumptions: pl.DataFrame) -> dict[str, float]:
    """Return the `assumptions` that hold for the whole shop, by name."""
    return dict(assumptions.filter(pl.col("category").is_null()).select("name", "value").rows())
