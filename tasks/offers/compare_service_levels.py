"""What other service levels would cost in waste and in lost sales, and whether any is plausible."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl

from ...model.arrays import Floats, Integers
from ...model.stock.levels import Ladder
from ..demand.results import DemandTables
from ..planning.assortment import Assortment
from ..planning.frames import numbers
from ..planning.levels import AVAILABILITY, WASTE_SHARE
from ..planning.models import Model
from ..planning.shelves import losses_on
from ..store.steps import run_warnings, step
from .plausibility import (
    PROFIT,
    doubts_about,
    implausible_categories,
    is_in_categories,
    weekly_outcome,
)
from .results import ServiceLevels

LEVELS = (0.9, 0.95, 0.97, 0.99)


@step("Compare service levels")
def compare_service_levels(demand: DemandTables, model: Model) -> ServiceLevels:
    assortment = demand.assortment()
    as_planned = weekly_outcome(assortment)

    @cache
    def losses_at(level: float) -> tuple[Floats, Floats]:
        if (as_planned["service_level"] == level).all():
            return numbers(as_planned, "waste_units"), numbers(as_planned, "lost_units")
        if demand.shelves:
            return losses_on(assortment, demand.shelves.read(), demand.weekdays, level)
        market = assortment.market
        losses = replace(market, service_level=np.full_like(market.price, level)).losses
        return assortment.sum_pools(losses.waste), assortment.sum_pools(losses.lost)

    settings, store, by_sku = model.settings, demand.store, None
    tried = pl.concat(
        weekly_outcome(assortment, losses_at(level)).with_columns(level=level)
        for level in sorted({*LEVELS, settings.service_level})
    )
    if demand.shelves and settings.shortage_cost is None:
        doubted = is_in_categories(implausible_categories(as_planned)["category"].to_list())
        free = np.flatnonzero(as_planned.select(~(pl.col("has_own_level") | doubted)).to_series())
        if free.size:
            ladder = Ladder.of(losses_at, settings.min_service_level)
            by_sku = store.write("sku_service_levels", _by_sku(assortment, ladder, free))
    warnings = doubts_about(as_planned) if demand.shelves else []
    table = store.write("service_levels", _by_category(tried))
    return ServiceLevels(store, table, by_sku, warnings=run_warnings("plausibility", warnings))


def _by_sku(assortment: Assortment, ladder: Ladder, free: Integers) -> pl.DataFrame:
    """Give these SKUs their best levels, at the shortage cost that leaves as many missing."""
    ladder = replace(ladder, waste=ladder.waste[:, free], lost=ladder.lost[:, free])
    prices, now = assortment.terms.of(free), assortment.market.losses
    cost = ladder.shortage_cost_for(prices, now.lost[free].sum())
    rungs = ladder.best(prices, cost)
    waste, lost = ladder.at(rungs)
    more_lost = lost - now.lost[free]
    return assortment.skus.select("sku")[free].with_columns(
        shortage_cost=cost,
        service_level=ladder.levels[rungs],
        waste_saved=(now.waste[free] - waste) * prices.waste_cost,
        more_lost_units=more_lost,
        more_lost_margin=more_lost * prices.lost_margin,
        more_lost_revenue=more_lost * prices.price,
    )


def _by_category(tried: pl.DataFrame) -> pl.DataFrame:
    sums = "demand_units", "waste_units", "lost_units", "waste_cost", "lost_margin", "margin"
    return (
        tried.group_by("category", service_level="level")
        .agg(pl.col(sums).sort().sum(), skus=pl.len())
        .with_columns(AVAILABILITY, WASTE_SHARE, profit=PROFIT)
        .sort("category", "service_level")
    )
