"""Planned SKUs on the shop's own shelf: what it wastes, and what it fails to sell."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Floats, ratio
from ...model.stock.shelf import KNOWN_STEP
from ...model.stock.shelf_grid import Shelves, expected_losses
from .assortment import LOSSES, Assortment
from .frames import numbers

_ELASTICITIES = (0.3, 8.0)  # beyond these, a loss is so small that its slope is noise


def shelves_of(assortment: Assortment, weekdays: tuple[float, ...]) -> Shelves:
    """Describe each SKU's shelf: its demand, shelf life and rhythm of orders."""
    skus, weekly = assortment.skus, assortment.weekly_demand
    order_every, lead = (skus[name].to_numpy() for name in ("order_every_days", "lead_time_days"))
    # Over days, buyers come at random. Over a week, habits even them out.
    by_day, variance = numbers(skus, "lump") * weekly.mean, weekly.sigma**2
    independent = by_day - assortment.horizon * np.maximum(by_day - variance, 0)
    unknown = 1 - numbers(skus, "preordered_share")
    return Shelves(
        mean=unknown * weekly.mean,
        independent_variance=unknown * independent,
        swing_variance=unknown**2 * np.maximum(variance - by_day, 0),
        planned_spread=numbers(skus, "promotion_spread"),
        known=numbers(skus, "subscribed_units") + (1 - unknown) * weekly.mean,
        life=numbers(skus, "shelf_life_days"),
        order_every=order_every,
        lead=lead,
        service_level=numbers(skus, "service_level"),
        weekdays=weekdays,
    )


def units_lost(assortment: Assortment, shelves: Shelves, steps: tuple[float, ...]) -> Floats:
    """Return the units wasted and the units lost, by share of demand known (`steps`) and SKU.

    The paper's weekly shelf has a formula, and needs no simulation.
    """
    is_newsvendor = (shelves.order_every == 7) & (shelves.life == 7) & (shelves.lead == 0)
    is_newsvendor &= (shelves.planned_spread == 0) & (
        numbers(assortment.skus, "preordered_share") == 0
    )
    if not is_newsvendor.any():
        return expected_losses(shelves, steps)
    market = replace(assortment.newsvendor, service_level=shelves.service_level)
    left = [market.demand.narrowed_by(step) for step in steps]
    exact = np.array([market.losses.waste, market.losses.lost])[:, None] * left
    if is_newsvendor.all():
        return exact
    return np.where(is_newsvendor, exact, expected_losses(shelves, steps))


def on_the_shelf(assortment: Assortment, weekdays: tuple[float, ...]) -> pl.DataFrame:
    """Return the columns LOSSES. The elasticities fit a second run with some demand known."""
    losses = units_lost(assortment, shelves_of(assortment, weekdays), (0.0, KNOWN_STEP))
    now, then, demand = losses[:, 0], losses[:, 1], assortment.demand
    narrowing = np.log(demand.narrowed_by(KNOWN_STEP))
    falling = np.log(np.maximum(ratio(then, now, otherwise=1.0), 1e-9))
    elasticities = np.clip(ratio(falling, narrowing, otherwise=1.0), *_ELASTICITIES)
    return pl.DataFrame(dict(zip(LOSSES, [*now, *elasticities], strict=True)))


def easier_shelf(skus: pl.DataFrame) -> pl.DataFrame:
    """Lengthen assumed shelf lives and drop assumed lead times, so that offers save least."""
    life, assumed = pl.col("shelf_life_days"), pl.col("shelf_life_source") != "product"
    return skus.with_columns(
        shelf_life_days=pl.when(assumed).then(1.5 * life).otherwise(life),
        lead_time_days=pl.when("lead_time_assumed").then(0).otherwise("lead_time_days"),
    )
