"""Each segment's buying probability, calibrated on the shop's own past."""

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ...model.demand.calibration import Record, predict_by_segment
from ..history.results import Skus
from ..planning.forecasts import typical_skus
from ..planning.models import Model
from ..store.steps import step
from .results import Habits, Probabilities

# A segment's purchases count for half of its purchase size once there are this many.
_SIZE_STRENGTH = 5


@step("Estimate buying probabilities")
def estimate_buying_probabilities(habits: Habits, skus: Skus, model: Model) -> Probabilities:
    """Estimate the chance that a customer of each segment buys the SKU in a week."""
    counts = habits.counts.read().with_columns(pl.col("segment").cast(pl.String))
    counts = counts.sort("sku_id", "segment", "origin").with_columns(
        row=pl.col("sku_id").rank("dense") - 1, column=pl.col("segment").rank("dense") - 1
    )
    shape = counts["sku_id"].n_unique(), counts["segment"].n_unique()
    at_origin = [counts.filter(origin=origin) for origin in range(3)]

    def grid(origin: int, name: str) -> Floats:
        cells, values = at_origin[origin], np.zeros(shape)
        values[cells["row"].to_numpy(), cells["column"].to_numpy()] = cells[name].to_numpy()
        return values

    counted = skus.described.read().join(counts, on="sku_id", how="semi").sort("sku_id")
    typical = typical_skus(counted)[:, None]
    later, earlier = (
        Record(grid(origin, "chances"), grid(origin, "habitual"), grid(origin, "actual"), typical)
        for origin in (1, 2)
    )
    probability = model.buy_probability(grid(0, "mean_habit"), earlier, later)

    def at_cells(origin: int, name: str, values: Floats) -> pl.DataFrame:
        cells = at_origin[origin]
        picked = values[cells["row"].to_numpy(), cells["column"].to_numpy()]
        return cells.with_columns(pl.Series(name, picked))

    usual_size = (pl.col("units").sum() / pl.col("purchases").sum()).over("sku_id").fill_nan(1)
    cell = "sku_id", pl.col("segment").cast(pl.String)
    declined = habits.answered.read().group_by(*cell).agg(pl.col("declined").sum())
    segments = at_cells(0, "buy_probability", probability)
    segments = segments.join(declined, on=["sku_id", "segment"], how="left", maintain_order="left")
    segments = segments.select(
        "sku_id",
        "segment",
        "customers",
        "buy_probability",
        declined=pl.col("declined").fill_null(0).cast(pl.Int64),
        habit="mean_habit",
        units_per_purchase=(pl.col("units") + _SIZE_STRENGTH * usual_size)
        / (pl.col("purchases") + _SIZE_STRENGTH),
    )
    store, checks = habits.store, at_cells(1, "predicted", predict_by_segment(earlier, later))
    return Probabilities(
        store,
        store.write("buying_probabilities", segments),
        store.write("probability_checks", checks),
    )
