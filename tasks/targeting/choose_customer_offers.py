"""Each customer's best few offers in the whole shop."""

from ..store.steps import step
from .results import ChosenOffers, RankedOffers, Shortlists


@step("Choose offers per customer")
def choose_customer_offers(
    shortlists: Shortlists, options: RankedOffers, most: int
) -> ChosenOffers:
    store, inputs = shortlists.store, (shortlists.table, options.table)
    return ChosenOffers(store, store.build("targeting/planned_offers", *inputs, most=most))
