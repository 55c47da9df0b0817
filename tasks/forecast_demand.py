"""Each planned SKU's demand for the coming week, cut into batches for the three steps."""

import numpy as np
import polars as pl

from .planning.frames import shop_values
from .planning.made import Assumptions, Demand, Probabilities, Skus, Weeks
from .planning.models import Model
from .planning.weekly import is_open, planned_skus, weekly_sales
from .store.steps import step
from .store.tables import Store, Table, joined

_SKUS_PER_BATCH = 2500
_MAX_BATCHES = 32  # Prefect's temporary server loses track of many more task runs


@step("Forecast demand")
def forecast_demand(
    skus: Skus, weeks: Weeks, probabilities: Probabilities, assumptions: Assumptions, model: Model
) -> Demand:
    planned, figures = planned_skus(skus), assumptions.table.read()
    segments = probabilities.segments.read().join(planned.select("sku_id", "sku"), on="sku_id")
    sales = weekly_sales(skus, planned).during(is_open(weeks))
    planned, segments = model.forecast(planned, segments.sort("sku_id", "segment"), sales)
    planned = planned.with_columns(pl.col("popularity") * assumptions.rescaling)
    planned = _with_popularity(_with_leftover_value(planned), figures)
    batches = _in_batches(skus.store, planned, segments)
    return Demand(skus.store, *batches, shop_values(figures), model.stock_per_segment)


def _in_batches(store: Store, skus: pl.DataFrame, segments: pl.DataFrame) -> tuple[Table, Table]:
    count = int(np.clip(-(-skus.height // _SKUS_PER_BATCH), 1, _MAX_BATCHES))
    size, sku_parts, segment_parts = -(-skus.height // count), [], []
    for number in range(count):
        batch, own = store.at(f"batch-{number:02}"), skus.slice(number * size, size)
        theirs = segments.filter(pl.col("sku").is_in(own["sku"].implode()))
        sku_parts.append(batch.write("sku_demand", own))
        segment_parts.append(batch.write("segment_demand", theirs))
    return joined(*sku_parts), joined(*segment_parts)


def _with_leftover_value(skus: pl.DataFrame) -> pl.DataFrame:
    """Never above cost or price, or overstocking would look like a profit."""
    value = pl.coalesce("salvage_value", pl.col("unit_cost") * (1 - pl.col("spoiled_share")))
    return skus.with_columns(leftover_value=pl.min_horizontal(value, "unit_cost", "price"))


def _with_popularity(skus: pl.DataFrame, assumptions: pl.DataFrame) -> pl.DataFrame:
    """The product's own value, else its category's, else the shop's, each with its range."""
    rows = assumptions.filter(name="popularity").select(
        "category", "value", "low", "high", "source"
    )
    shop = rows.filter(pl.col("category").is_null()).row(0, named=True)
    own = pl.col("popularity")

    def pick(name: str, from_own: pl.Expr) -> pl.Expr:
        return pl.when(own.is_null()).then(pl.col(name).fill_null(shop[name])).otherwise(from_own)

    return (
        skus.join(rows, on="category", how="left", maintain_order="left")
        .with_columns(
            popularity=pick("value", own),
            popularity_low=pick("low", own * 0.5),
            popularity_high=pick("high", (own * 1.5).clip(upper_bound=pl.max_horizontal(own, 1))),
            popularity_source=pick("source", pl.lit("assumed")),
        )
        .drop("value", "low", "high", "source")
    )
