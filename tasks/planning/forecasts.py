"""The calibrated model's forecasts: the coming week for stock, and an average week for money."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Flags
from ...model.demand.days import lump_sizes, own_weekday_shares, weekday_shares
from ...model.demand.forecast import average_week, coming_weeks, credible, fit_weights
from ...model.demand.history import History
from ...model.demand.pools import Demand, purchase_sizes, reconcile
from .frames import numbers

# An average week's spread must not depend on the level at which the shop stocks.
_FITTED_LEVEL = 0.97
_LARGE_SHOP = 100  # planned SKUs
_LARGEST_SEGMENT_SIZE = 2  # times the SKU's, where a bulk order has swollen a segment's purchases


def typical_skus(skus: pl.DataFrame) -> Flags:
    """Flag the SKUs to which shop-wide figures are fitted, so that an odd one moves no other.

    A large shop keeps them all. No single SKU can move it, and without the products that went out
    of season the others would look safer than they are.
    """
    may_have_offers = skus["no_offer_reason"].is_null().to_numpy()
    return may_have_offers | ~may_have_offers.any() | (skus.height >= _LARGE_SHOP)


def with_forecasts(skus: pl.DataFrame, history: History, service_level: float) -> pl.DataFrame:
    """Add each SKU's forecasts for the coming weeks and for an average week."""
    sales, by_chance = history.foreseen(), history.left_to_chance()
    weeks = history.calendar.share.shape[1] - history.units.shape[1]
    ahead, regular = coming_weeks(sales, fit_weights(sales, service_level), weeks)
    coming = ahead.at(0)
    is_typical = typical_skus(skus)
    typical = replace(by_chance, left_out=~(by_chance.on_sale & is_typical[:, None]))
    average, planned_spread = average_week(by_chance, fit_weights(typical, _FITTED_LEVEL))
    size, size_spread = purchase_sizes(sales.units, sales.buyers)
    average = credible(average, average.mean * size * (1 + size_spread), is_typical)
    return skus.with_columns(
        coming_units=coming.mean,
        coming_sd=coming.sigma,
        coming_stock=coming.stock(numbers(skus, "service_level")),
        weeks_mean=ahead.mean,
        weeks_sd=ahead.sigma,
        regular_units=regular,
        average_mean=average.mean,
        average_sd=average.sigma,
        skew=average.skew,
        promotion_spread=planned_spread,
        purchase_size=size,
        size_spread=size_spread,
        has_bulk=np.count_nonzero(history.bulk, axis=1) > 0,
    )


def split_among_segments(
    skus: pl.DataFrame, segments: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Divide each SKU's average week among its segments, its other buyers and its swing."""
    pool = np.searchsorted(skus["sku_id"].to_numpy(), segments["sku_id"].to_numpy())
    size, units = numbers(skus, "purchase_size"), numbers(segments, "units_per_purchase")
    most = np.where(skus["has_bulk"].to_numpy(), _LARGEST_SEGMENT_SIZE * size, np.inf)[pool]
    demand = reconcile(
        pool=pool,
        customers=numbers(segments, "customers"),
        buy_probability=numbers(segments, "buy_probability"),
        units=np.where(units > most, size[pool], units),
        mean=numbers(skus, "average_mean"),
        sigma=numbers(skus, "average_sd"),
        skew=numbers(skus, "skew"),
        pool_units=size,
        size_spread=numbers(skus, "size_spread"),
    )
    skus = skus.with_columns(
        other_units=demand.other_mean, other_variance=demand.other_variance, swing=demand.swing
    )
    return skus, with_demand(segments, demand)


def with_demand(segments: pl.DataFrame, demand: Demand) -> pl.DataFrame:
    """Add each segment's buying probability, purchase size and variance."""
    return segments.with_columns(
        buy_probability=demand.buy_probability,
        units_per_purchase=demand.units,
        variance=demand.own_variance,
    )


def with_days(
    skus: pl.DataFrame, patterns: pl.DataFrame, history: History
) -> tuple[pl.DataFrame, tuple[float, ...]]:
    """Add each SKU's `lump` and `weekday_shares`, and return the shop's shares too."""
    cells = patterns.join(skus.select("sku").with_row_index("row"), on="sku")
    sums = np.zeros((4, skus.height, 7))
    for layer, name in zip(sums, ("units", "times_day", "times_week", "even_units"), strict=True):
        layer[cells["row"].to_numpy(), cells["weekday"].to_numpy()] = numbers(cells, name)
    size, _ = purchase_sizes(history.units - history.bulk, history.buyers)
    lump, weekdays = (
        lump_sizes(sums[0], sums[1], sums[2], size),
        weekday_shares(sums[0, typical_skus(skus)]),
    )
    # Promotions from Thursday to Saturday must not pass for the pattern of every week.
    is_enough = 4 * sums[3].sum(axis=1) >= sums[0].sum(axis=1)
    even = np.where(is_enough[:, None], sums[3], sums[0])
    own = own_weekday_shares(even, lump, weekday_shares(even[typical_skus(skus)]))
    return skus.with_columns(lump=lump, weekday_shares=own), tuple(weekdays.tolist())
