"""Each customer's best few offers in the whole shop."""

from .planning.made import Options, Planned, Shortlists
from .store.steps import step


@step("Choose offers per customer")
def choose_customer_offers(shortlists: Shortlists, options: Options, most: int) -> Planned:
    store, inputs = shortlists.store, (shortlists.table, options.table)
    return Planned(store, store.build("choose_customer_offers/planned_offers", *inputs, most=most))
