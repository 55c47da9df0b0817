"""Step 1: what it costs each SKU to stock for demand that is not known."""

import polars as pl

from .planning.assortment import Assortment
from .planning.frames import numbers
from .planning.made import Cost, Demand
from .planning.models import Model
from .store.steps import step


@step("Uncertainty cost")
def uncertainty_cost(demand: Demand, model: Model) -> Cost:
    assortment = Assortment.of(demand)
    skus, market, per_sku = assortment.skus, assortment.market, assortment.sum_pools
    known_units = numbers(skus, "subscribed_units")
    known_profit = known_units * (numbers(skus, "subscribed_price") - numbers(skus, "unit_cost"))
    stock = model.rounded(per_sku(market.stock) + known_units, skus["sold_by_weight"].to_numpy())
    table = skus.select("sku").with_columns(
        expected_units=per_sku(market.demand.mean) + known_units,
        demand_sd=per_sku(market.demand.sigma**2) ** 0.5,
        stock_units=stock,
        expected_waste_units=assortment.waste(market.demand.sigma),
        profit_without_uncertainty=per_sku(market.profit_without_uncertainty) + known_profit,
        uncertainty_cost=per_sku(market.uncertainty_cost),
    )
    profit = pl.col("profit_without_uncertainty") - pl.col("uncertainty_cost")
    table = table.with_columns(expected_profit=profit)
    return Cost(demand.store, demand.store.write("sku_stock", table))
