"""Which warehouses serve each segment, and so whose shelves its subscriptions relieve."""

import numpy as np
import polars as pl

from ...model.arrays import Floats, ratio, sum_by
from .frames import numbers


def served_by(segments: pl.DataFrame, shelves: pl.DataFrame, sales: pl.DataFrame) -> pl.DataFrame:
    """Pair rows of `segments` with rows of `shelves`, from `warehouse_sales`.

    `presence` is the shelf's share of the segment's units, over its share of all the SKU's. A
    segment that has bought in no known warehouse is spread like the rest, and has 1 throughout.
    """
    units = pl.col("units").fill_null(0)
    share = units / units.sum().over("segment_row")
    return (
        segments.select("sku", "segment")
        .with_row_index("segment_row")
        .join(shelves.select("sku", "warehouse", "demand_share").with_row_index("shelf"), on="sku")
        .join(sales, on=["sku", "segment", "warehouse"], how="left")
        .sort("segment_row", "shelf")
        .select("segment_row", "shelf", presence=(share / pl.col("demand_share")).fill_nan(1))
    )


def shelf_relief(segments: pl.DataFrame, shelves: pl.DataFrame, sales: pl.DataFrame) -> Floats:
    """Return what knowing each segment's demand saves, against the same from all warehouses."""
    pairs = served_by(segments, shelves, sales)
    segment, saving = pairs["segment_row"].to_numpy(), numbers(shelves, "step_saving")
    saving = saving[pairs["shelf"].to_numpy()]
    own, usual = (
        sum_by(segment, each, segments.height)
        for each in (saving * numbers(pairs, "presence"), saving)
    )
    return np.round(ratio(own, usual, otherwise=1.0), 9)
