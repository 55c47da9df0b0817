"""Each customer's best few offers of each plan: ranked, shortlisted by shard, and merged."""

import numpy as np
import polars as pl

from ...model.arrays import ratio
from ...model.offers.worth import Offers, evaluate
from ..demand.results import DemandTables, Habits, Members
from ..feedback.responses import askable_customers
from ..offers.menus import open_menu
from ..offers.plans import TAILORED
from ..offers.results import ValuedOffers
from ..planning.assortment import Assortment
from ..planning.models import Model
from ..store.steps import step
from .results import ChosenOffers, RankedOffers, Shortlists


@step("Rank the offers")
def rank_offers(demand: DemandTables, valued: ValuedOffers, model: Model) -> RankedOffers:
    """Number the offers by gain per customer asked. A plan shows a customer one `basket`."""
    assortment, options = demand.assortment(), []
    market, behaviour = assortment.market, assortment.behaviour()
    askable = askable_customers(assortment.segments)
    for plan, table in valued.plans.items():
        for offers in _baskets(assortment, assortment.offers(table.read()), plan, model):
            gain = ratio(evaluate(market, behaviour, offers).gain, askable)
            basket = assortment.table(offers, gain=gain)
            options.append(basket.with_columns(plan=pl.lit(plan), basket=len(options)))
    ranked = pl.concat(options).sort(-pl.col("gain"), "sku", "segment", "basket")
    store = demand.store
    return RankedOffers(store, store.write("offer_options", ranked.with_row_index("option")))


@step("Shortlist offers per customer")
def shortlist_offers(
    members: Members, habits: Habits, ranked: RankedOffers, most: int
) -> Shortlists:
    """List each customer's `most` best offers among one shard's SKUs, and who is not asked."""
    store, tables = members.store, (members.customer_segments, habits.answered, ranked.table)
    best = store.build_large("targeting/shortlists", *tables, most=most)
    not_asked = habits.answered.read().sort("sku", "customer_id")
    return Shortlists(store, best, store.write("not_asked", not_asked))


@step("Choose offers per customer")
def choose_customer_offers(shortlists: Shortlists, ranked: RankedOffers, most: int) -> ChosenOffers:
    """Merge the shards' shortlists, and keep each customer's `most` best offers."""
    store, tables = shortlists.store, (shortlists.table, ranked.table)
    return ChosenOffers(store, store.build("targeting/planned_offers", *tables, most=most))


def _baskets(assortment: Assortment, offers: Offers, plan: str, model: Model) -> list[Offers]:
    """There is one basket, or with `one_discount_per_customer` one per discount.

    A tailored offer also joins those below its own discount, where floors and the budget hold.
    """
    settings = model.settings
    if not settings.one_discount_per_customer:
        return [offers]
    if plan != TAILORED:
        discounts = np.unique(offers.discount[offers.made])
        return [offers.where(offers.discount == discount) for discount in discounts]
    menu, segments, baskets = open_menu(assortment, model), np.arange(len(offers.made)), []
    for discount in settings.discounts:
        lowered = Offers.to_all(np.full(len(segments), discount), offers.cadence)
        lowered = lowered.where((offers.discount >= discount) & menu.shows(segments, discount))
        gain = evaluate(assortment.market, assortment.behaviour(), lowered).gain
        baskets.append(lowered.where(gain > settings.min_gain))
    return baskets
