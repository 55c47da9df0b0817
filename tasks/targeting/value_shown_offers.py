"""What the offers that customers really see are worth."""

import numpy as np

from ...model.arrays import Floats, sum_by
from ...model.offers.worth import savings
from ..demand.results import DemandTables
from ..planning.frames import numbers
from ..store.steps import step
from .results import CustomerOffers, ShownGains
from .terms import PER_CUSTOMER, value_terms


@step("Value the offers shown")
def value_shown_offers(demand: DemandTables, listed: CustomerOffers) -> ShownGains:
    """Value each offer for only those customers who are shown it."""
    store, assortment = demand.store, demand.assortment()
    terms = value_terms(assortment, listed.customer_offers.read())
    rows, shown = terms["row"].to_numpy(), numbers(terms, "shown")

    def total(of_each: Floats | float) -> Floats:
        return sum_by(rows, shown * of_each, assortment.segments.height)

    take_up, known, volume, cost, _ = (total(numbers(terms, name)) for name in PER_CUSTOMER)
    gains = assortment.segments.select("sku", "segment").with_columns(
        customers_shown=total(1.0).astype(np.int64),
        gain_shown=volume - cost + savings(assortment.market, known),
    )
    return ShownGains(store, store.write("shown_gains", gains), float(take_up.sum()))
