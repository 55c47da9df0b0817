"""Each planned SKU's demand in the coming week, and in an average one."""

import polars as pl

from .planning.forecasts import with_days
from .planning.frames import shop_values
from .planning.histories import open_history
from .planning.made import Assumptions, Days, Demand, Probabilities, Skus, Weeks
from .planning.models import Model
from .store.steps import step


@step("Forecast demand")
def forecast_demand(
    skus: Skus,
    weeks: Weeks,
    days: Days,
    probabilities: Probabilities,
    assumptions: Assumptions,
    model: Model,
) -> Demand:
    store, figures = skus.store, assumptions.table.read()
    planned, history = open_history(skus, weeks)
    segments = probabilities.segments.read().join(planned.select("sku_id", "sku"), on="sku_id")
    planned, segments = model.forecast(planned, segments.sort("sku_id", "segment"), history)
    planned, weekdays = with_days(planned, days.patterns.read(), history)
    planned = planned.join(days.preorders.read(), on="sku", how="left", maintain_order="left")
    planned = planned.with_columns(
        pl.col("popularity") * assumptions.rescaling, pl.col("preordered_share").fill_null(0)
    )
    return Demand(
        store,
        store.write("sku_forecasts", _with_popularity(planned, figures)),
        store.write("segment_forecasts", segments),
        shop_values(figures),
        model.stock_per_segment,
        weekdays,
    )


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
