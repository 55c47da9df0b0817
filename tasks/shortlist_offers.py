"""Each customer's best few offers within one shard."""

from .planning.made import Habits, Members, Options, Shortlists
from .store.steps import step


@step("Shortlist offers per customer")
def shortlist_offers(members: Members, habits: Habits, options: Options, most: int) -> Shortlists:
    store, inputs = members.store, (members.customer_segments, habits.answered, options.table)
    return Shortlists(store, store.build_large("shortlist_offers/shortlists", *inputs, most=most))
