"""Each customer's best few offers within one shard."""

from ..demand.results import Habits, Members
from ..store.steps import step
from .results import RankedOffers, Shortlists


@step("Shortlist offers per customer")
def shortlist_offers(
    members: Members, habits: Habits, ranked: RankedOffers, most: int
) -> Shortlists:
    """List each customer's `most` best offers among one shard's SKUs, and who is not asked."""
    store, tables = members.store, (members.customer_segments, habits.answered, ranked.table)
    best = store.build_large("targeting/shortlists", *tables, most=most)
    not_asked = habits.answered.read().sort("sku", "customer_id")
    return Shortlists(store, best, store.write("not_asked", not_asked))
