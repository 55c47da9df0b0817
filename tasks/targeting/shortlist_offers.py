"""Each customer's best few offers within one shard."""

from ..demand.results import Habits, Members
from ..store.steps import step
from .results import RankedOffers, Shortlists


@step("Shortlist offers per customer")
def shortlist_offers(
    members: Members, habits: Habits, options: RankedOffers, most: int
) -> Shortlists:
    store, inputs = members.store, (members.customer_segments, habits.answered, options.table)
    return Shortlists(store, store.build_large("targeting/shortlists", *inputs, most=most))
