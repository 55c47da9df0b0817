"""What other service levels would cost in waste and in lost sales, and whether any is plausible."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ..demand.results import DemandTables
from ..planning.frames import numbers
from ..planning.levels import AVAILABILITY, WASTE_SHARE
from ..planning.models import Model
from ..planning.shelves import stockrooms
from ..store.steps import run_warnings, step
from .plausibility import PROFIT, doubts_about, weekly_outcome
from .results import ServiceLevels

LEVELS = (0.9, 0.95, 0.97, 0.99)
_WASTE = "modelled_waste_units", "expected_waste_units", "waste_response"


@step("Compare service levels")
def compare_service_levels(demand: DemandTables, model: Model) -> ServiceLevels:
    assortment = demand.assortment()
    as_planned = weekly_outcome(assortment)

    def losses_at(level: float) -> tuple[Floats, Floats]:
        if demand.shelves:
            shelves = demand.shelves.read()
            waste = (numbers(shelves, name) for name in _WASTE)
            return stockrooms(assortment, shelves, demand.weekdays).losses_at(level, *waste)
        market = assortment.market
        losses = replace(market, service_level=np.full_like(market.price, level)).losses
        return assortment.sum_pools(losses.waste), assortment.sum_pools(losses.lost)

    def at(level: float) -> pl.DataFrame:
        if (as_planned["service_level"] == level).all():
            return as_planned
        return weekly_outcome(assortment, losses_at(level))

    levels = sorted({*LEVELS, model.settings.service_level})
    tried = pl.concat(at(level).with_columns(level=level) for level in levels)
    warnings = doubts_about(as_planned) if demand.shelves else []
    table = demand.store.write("service_levels", _by_category(tried))
    return ServiceLevels(demand.store, table, warnings=run_warnings("plausibility", warnings))


def _by_category(tried: pl.DataFrame) -> pl.DataFrame:
    sums = "demand_units", "waste_units", "lost_units", "waste_cost", "lost_margin", "margin"
    return (
        tried.group_by("category", service_level="level")
        .agg(pl.col(sums).sort().sum(), skus=pl.len())
        .with_columns(AVAILABILITY, WASTE_SHARE, profit=PROFIT)
        .sort("category", "service_level")
    )
