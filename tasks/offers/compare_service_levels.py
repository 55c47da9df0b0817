"""What other service levels would cost in waste and in lost sales, and whether any is plausible."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ..demand.results import DemandTables
from ..planning.models import Model
from ..planning.shelves import Stockrooms
from ..store.steps import run_warnings, step
from .plausibility import doubts_about, weekly_outcome
from .results import ServiceLevels

LEVELS = (0.9, 0.95, 0.97, 0.99)


@step("Compare service levels")
def compare_service_levels(demand: DemandTables, model: Model) -> ServiceLevels:
    assortment = demand.assortment()
    as_planned = weekly_outcome(assortment)

    def losses_at(level: float) -> tuple[Floats, Floats]:
        if demand.shelves:
            return Stockrooms(assortment, demand.shelves.read(), demand.weekdays).losses_at(level)
        market = assortment.market
        losses = replace(market, service_level=np.full_like(market.price, level)).losses
        return assortment.sum_pools(losses.waste), assortment.sum_pools(losses.lost)

    def at(level: float) -> pl.DataFrame:
        if (as_planned["service_level"] == level).all():
            return as_planned
        return weekly_outcome(assortment, losses_at(level))

    levels = sorted({*LEVELS, model.settings.service_level})
    tried = pl.concat(at(level).with_columns(level=level) for level in levels)
    warnings = doubts_about(as_planned) if model.simulates_shelf else []
    table = demand.store.write("service_levels", _by_category(tried))
    return ServiceLevels(demand.store, table, warnings=run_warnings("plausibility", warnings))


def _by_category(tried: pl.DataFrame) -> pl.DataFrame:
    sums = "demand_units", "waste_units", "lost_units", "waste_cost", "lost_margin", "margin"
    demand, waste, lost = (pl.col(name) for name in sums[:3])
    return (
        tried.group_by("category", service_level="level")
        .agg(pl.col(sums).sort().sum(), skus=pl.len())
        .with_columns(
            availability=(1 - lost / demand).fill_nan(1).clip(0, 1),
            waste_share=(waste / (demand - lost + waste)).fill_nan(0).clip(0, 1),
            profit=pl.col("margin") - pl.col("waste_cost") - pl.col("lost_margin"),
        )
        .sort("category", "service_level")
    )
