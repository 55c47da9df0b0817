"""Forecast each planned SKU's demand, and split it among its segments and its other buyers."""

import polars as pl

from ...model.offers.selection import habit_variance
from ..history.arrays import explained_history
from ..history.results import Days, PricedSkus, Weeks
from ..planning.forecasts import with_days
from ..planning.frames import numbers, shop_values
from ..planning.models import Model
from ..store.steps import step
from .results import DemandTables, Probabilities, SalesForecast, SettledAssumptions


@step("Forecast demand")
def forecast_demand(skus: PricedSkus, weeks: Weeks, days: Days, model: Model) -> SalesForecast:
    """Forecast each planned SKU's demand in the coming week and in an average week."""
    planned, history = explained_history(skus, weeks)
    planned, weekdays = with_days(model.forecast(planned, history), days.patterns.read(), history)
    planned = planned.join(days.preorders.read(), on="sku", how="left", maintain_order="left")
    planned = planned.with_columns(pl.col("preordered_share").fill_null(0))
    return SalesForecast(skus.store, skus.store.write("sales_forecasts", planned), weekdays)


@step("Split demand among segments")
def split_demand(
    forecast: SalesForecast,
    probabilities: Probabilities,
    assumptions: SettledAssumptions,
    model: Model,
) -> DemandTables:
    """Divide each SKU's forecast among its segments and its other buyers."""
    store, planned, figures = forecast.store, forecast.skus.read(), assumptions.table.read()
    segments = probabilities.segments.read().join(planned.select("sku_id", "sku"), on="sku_id")
    planned, segments = model.split(planned, segments.sort("sku_id", "segment"))
    planned = planned.with_columns(pl.col("popularity") * assumptions.rescaling)
    # The low end of what a pilot has measured. An assumed share has none.
    proven = figures.filter(name="extra_volume_share")["low"].item()
    # A pilot's measure is against the segment's habit, so it already allows for who subscribes.
    varies = model.learns_from_what_followed and proven is None
    habits = (numbers(segments, name) for name in ("customers", "habit", "buy_probability"))
    spread = habit_variance(segments["sku_id"].cast(pl.Int64).to_numpy(), *habits)
    segments = segments.with_columns(habit_variance=spread * varies)
    return DemandTables(
        store,
        store.write("sku_forecasts", _with_popularity(planned, figures)),
        store.write("segment_forecasts", segments),
        shop_values(figures) | {"proven_extra_volume": proven or 0.0},
        model.stock_per_segment,
        forecast.weekdays,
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
