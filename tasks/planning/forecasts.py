"""The calibrated model's forecast, split among a SKU's segments and its other buyers."""

import numpy as np
import polars as pl

from ...model.demand.forecast import Sales, fit_weights, forecast
from ...model.demand.pools import Demand, reconcile
from ...model.stock.shelf_life import spoiled_share
from .frames import numbers


def forecast_from_sales(
    skus: pl.DataFrame, segments: pl.DataFrame, sales: Sales, service_level: float
) -> tuple[pl.DataFrame, pl.DataFrame]:
    coming = forecast(sales, fit_weights(sales, service_level)).at(-1)
    demand = reconcile(
        pool=np.searchsorted(skus["sku_id"].to_numpy(), segments["sku_id"].to_numpy()),
        customers=numbers(segments, "customers"),
        buy_probability=numbers(segments, "buy_probability"),
        units=numbers(segments, "units_per_purchase"),
        mean=coming.mean,
        sigma=coming.sigma,
        skew=coming.skew,
        pool_units=sales.units_per_purchase[:, -1],
        size_spread=numbers(skus, "size_spread"),
    )
    # Subscribers' deliveries clear old stock too.
    known = numbers(skus, "subscribed_units")
    spoiled = spoiled_share(
        numbers(skus, "shelf_life_days"),
        coming.stock(numbers(skus, "service_level")) + known,
        coming.mean + known,
        coming.sigma,
        coming.skew,
    )
    skus = skus.with_columns(
        other_units=demand.other_mean,
        other_variance=demand.other_variance,
        swing=demand.swing,
        skew=demand.skew,
        spoiled_share=spoiled,
    )
    return skus, with_demand(segments, demand)


def with_demand(segments: pl.DataFrame, demand: Demand) -> pl.DataFrame:
    return segments.with_columns(
        buy_probability=demand.buy_probability,
        units_per_purchase=demand.units,
        variance=demand.own_variance,
    )
