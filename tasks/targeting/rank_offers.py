"""The order in which offers go to customers."""

import numpy as np
import polars as pl

from ...model.arrays import ratio
from ...model.offers.optimiser import unseen_discount
from ...model.offers.worth import Offers, evaluate
from ..demand.results import DemandTables
from ..feedback.responses import askable_customers
from ..offers.results import ValuedOffers
from ..planning.frames import numbers
from ..planning.models import choose_model
from ..settings import Settings
from ..store.steps import step
from .results import RankedOffers


@step("Rank the offers")
def rank_offers(demand: DemandTables, valued: ValuedOffers, settings: Settings) -> RankedOffers:
    """Number the offers by gain per customer asked. Each is shown offers from one `basket`.

    There is one basket, or with `one_discount_per_customer` one per discount. An offer joins those
    at or below its own discount, so that price floors and the budget hold.
    """
    store, assortment = demand.store, demand.assortment()
    planned = assortment.offers(valued.offers.read())
    baskets = [planned]
    if settings.one_discount_per_customer:
        unseen = unseen_discount(numbers(assortment.skus, "price"))[assortment.sku_of_segment]
        least = unseen if choose_model(settings).screens_offers else 0
        baskets = [
            Offers(np.full(len(unseen), discount), planned.cadence).where(
                (planned.discount >= discount) & (discount > least)
            )
            for discount in settings.discounts
        ]
    options, askable = [], askable_customers(assortment.segments)
    for basket, offers in enumerate(baskets):
        gain = evaluate(assortment.market, assortment.behaviour(), offers).gain
        per_customer = ratio(gain, askable)
        table = assortment.table(offers).with_columns(basket=basket, gain=per_customer)
        options.append(table.filter(offers.made & (gain > settings.min_gain)))
    ranked = pl.concat(options).sort(-pl.col("gain"), "sku", "segment", "basket")
    return RankedOffers(store, store.write("offer_options", ranked.with_row_index("option")))
