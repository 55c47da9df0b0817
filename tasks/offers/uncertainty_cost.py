"""Step 1: what it costs each SKU to stock for demand that is not known."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import ratio
from ..demand.results import DemandTables
from ..planning.frames import numbers
from ..planning.models import Model
from ..store.steps import step
from .results import UncertaintyCost


@step("Uncertainty cost")
def uncertainty_cost(demand: DemandTables, model: Model) -> UncertaintyCost:
    """Work out each SKU's stock, its waste and the profit that uncertainty takes from it."""
    assortment = demand.assortment()
    skus, market, per_sku = assortment.skus, assortment.market, assortment.sum_pools
    mean, sigma, stock = model.coming_week(assortment)
    due, waste = numbers(skus, "due_units"), per_sku(market.losses.waste)
    spoiled = np.clip(ratio(waste, per_sku(assortment.newsvendor.losses.waste), 1.0), 0, 1)
    given, terms = numbers(skus, "salvage_value"), assortment.terms
    leftover = np.where(np.isnan(given), terms.cost * (1 - spoiled), given)
    table = skus.with_columns(
        expected_units=mean + due,
        demand_sd=sigma,
        stock_units=model.rounded(stock + due, skus["sold_by_weight"].to_numpy()),
        average_units=per_sku(market.demand.mean) + numbers(skus, "subscribed_units"),
        expected_waste_units=waste,
        spoiled_share=spoiled,
        leftover_value=replace(terms, leftover=leftover).salvage,
        profit_without_uncertainty=assortment.margin_on_demand,
        uncertainty_cost=per_sku(market.uncertainty_cost),
    )
    profit = pl.col("profit_without_uncertainty") - pl.col("uncertainty_cost")
    table = table.with_columns(expected_profit=profit)
    return UncertaintyCost(demand.store, demand.store.write("sku_stock", table))
