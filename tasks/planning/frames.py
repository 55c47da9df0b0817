"""Columns as the engine's arrays."""

import polars as pl

from ...model.arrays import Floats


def numbers(frame: pl.DataFrame, column: str) -> Floats:
    return frame[column].cast(pl.Float64).to_numpy()


def shop_values(assumptions: pl.DataFrame) -> dict[str, float]:
    """The rows of the table `assumptions` that hold for the whole shop, by name."""
    return dict(assumptions.filter(pl.col("category").is_null()).select("name", "value").rows())
