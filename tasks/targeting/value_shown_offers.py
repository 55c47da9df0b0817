"""What the offers that customers really see are worth."""

import numpy as np
import polars as pl

from ...model.arrays import ratio
from ...model.offers.worth import evaluate, savings
from ..demand.results import DemandTables
from ..feedback.responses import askable_customers
from ..store.steps import step
from .results import CustomerOffers, ShownGains


@step("Value the offers shown")
def value_shown_offers(demand: DemandTables, listed: CustomerOffers) -> ShownGains:
    """Value each offer for only those customers who are shown it.

    Customers of one segment can see different discounts; their shares of it add up.
    """
    store, assortment = demand.store, demand.assortment()
    market, behaviour = assortment.market, assortment.behaviour()
    shown = store.query("targeting/shown_counts", listed.customer_offers).join(
        assortment.segments.select("sku", "segment", "customers").with_row_index("row"),
        on=["sku", "segment"],
        maintain_order="left",
    )
    take_up, known, direct_gain, customers = np.zeros((4, assortment.segments.height))
    layer = pl.int_range(pl.len()).over("row")
    for rows in shown.with_columns(layer=layer).partition_by("layer"):
        seen = np.zeros(len(customers))
        seen[rows["row"].to_numpy()] = rows["shown"].to_numpy()
        reach = ratio(seen, askable_customers(assortment.segments))
        outcome = evaluate(market, behaviour, assortment.offers(rows))
        take_up += reach * outcome.take_up
        known += reach * outcome.known
        direct_gain += reach * (outcome.volume_gain - outcome.discount_cost)
        customers += seen
    gains = assortment.segments.select("sku", "segment").with_columns(
        customers_shown=customers.astype(np.int64), gain_shown=direct_gain + savings(market, known)
    )
    subscribers = float(take_up @ market.demand.customers)
    return ShownGains(store, store.write("shown_gains", gains), subscribers)
