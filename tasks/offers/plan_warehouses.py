"""Each warehouse's demand, stock and waste, and its part in what the offers save."""

import numpy as np

from ...model.arrays import Floats, ratio, sum_by
from ...model.offers.worth import evaluate
from ..demand.results import DemandTables
from ..planning.frames import numbers
from ..planning.shelves import WASTE_SOURCE
from ..planning.warehouses import served_by
from ..store.steps import step
from .results import ValuedOffers, WarehousePlan


@step("Plan the warehouses")
def plan_warehouses(demand: DemandTables, valued: ValuedOffers) -> WarehousePlan:
    """Publish each SKU's shelves. Its offers relieve those that serve their subscribers."""
    store = demand.store
    assert demand.shelves and demand.warehouse_sales
    assortment, shelves = demand.assortment(), demand.shelves.read()
    sku = assortment.rows_of(shelves)
    market, offers = assortment.market, assortment.offers(valued.offers.read())
    outcome = evaluate(market, assortment.behaviour(), offers)
    pairs = served_by(assortment.segments, shelves, demand.warehouse_sales.read())
    subscribed = (outcome.take_up * market.demand.segment_mean)[pairs["segment_row"].to_numpy()]
    known = sum_by(pairs["shelf"].to_numpy(), subscribed * numbers(pairs, "presence"), len(shelves))

    def shared(of_sku: Floats, column: str) -> Floats:
        weight = known * (numbers(shelves, column) + 1e-9 * numbers(shelves, "lost_units"))
        return weight * ratio(of_sku, sum_by(sku, weight, len(of_sku)))[sku]

    waste, lost = (numbers(shelves, name) for name in ("expected_waste_units", "lost_units"))
    spared = shared(market.losses.waste - market.waste_given(outcome.known), "step_waste")
    plan = shelves.with_columns(
        waste_source=WASTE_SOURCE.over("sku", "warehouse"),
        uncertainty_cost=assortment.terms.of(sku).cost_of(waste, lost),
        uncertainty_saving=shared(
            assortment.sum_segments(outcome.uncertainty_saving), "step_saving"
        ),
        waste_units_with_offers=np.maximum(waste - spared, 0),
    )
    return WarehousePlan(store, store.write("warehouse_plan", plan.sort("sku", "warehouse")))
