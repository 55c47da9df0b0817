"""Each customer's best few offers in the whole shop."""

from ..store.steps import step
from .results import ChosenOffers, RankedOffers, Shortlists


@step("Choose offers per customer")
def choose_customer_offers(shortlists: Shortlists, ranked: RankedOffers, most: int) -> ChosenOffers:
    """Merge the shards' shortlists, and keep each customer's `most` best offers."""
    store, tables = shortlists.store, (shortlists.table, ranked.table)
    return ChosenOffers(store, store.build("targeting/planned_offers", *tables, most=most))
