"""What goes out tonight: the checkout's terms, who may be mailed, and who is told of what."""

import polars as pl

from ... import sql
from ..ingest.pilots import Pilots
from ..ingest.results import Inputs
from ..offers.checkout import checkout_of, checkout_offers, honoured_by
from ..offers.plans import LAUNCH_LIST, TAILORED
from ..offers.results import ValuedOffers
from ..output.previous import empty_table, open_result
from ..settings import Settings
from ..store.steps import step
from .contacts import mailable
from .find_contacts import find_contacts
from .results import CustomerOffers, Listings


@step("Record the offers listed")
def record_listings(
    listed: CustomerOffers, valued: ValuedOffers, pilots: Pilots, inputs: Inputs, settings: Settings
) -> Listings:
    """Record which offers start, go on or end tonight, on the list that the shop's exports mail.

    Listings that ended earlier stay in the file, and are not read.
    """
    store, plans = (
        listed.store,
        (valued.single_discount_offers, valued.sku_gains, valued.launch_offers),
    )
    single, gains, launch = (table.read() for table in plans)
    checkouts = checkout_offers(single, gains, launch, settings.weekly_discount_budget)
    mailings = {each.launch_list for each in settings.exports if each.mails_subscriptions}
    is_launch = mailings == {True} and not pilots.running
    mailed = (listed.launch_customer_offers if is_launch else listed.customer_offers).read()
    if mailings and not pilots.running and any(each.is_checkout for each in settings.exports):
        mailed = honoured_by(checkout_of(checkouts, is_launch), mailed)
    contacts = find_contacts(inputs)
    # The shop's own front shows its offers without consent.
    ways = {
        each.table for each in settings.exports if pilots.running or each.launch_list == is_launch
    }
    if "mailing" in ways and "customer-offers" not in ways:
        mailed = mailable(mailed, contacts)
    tonight = store.write("mailed_offers", mailed)
    before = store.write("listed_before", _listed_before(inputs, settings))
    return Listings(
        store,
        store.write("checkout_offers", checkouts),
        store.write("customer_contacts", contacts),
        store.build("targeting/customer_offer_history", tonight, before),
        pilots.running.plan if pilots.running else LAUNCH_LIST if is_launch else TAILORED,
    )


def _listed_before(inputs: Inputs, settings: Settings) -> pl.DataFrame:
    if not settings.out.exists():
        return empty_table("customer_offer_history")
    days = {"as_of": inputs.store.as_of}
    with open_result(settings.out, inputs.moves) as result:
        return result.sql(sql.statement("targeting/listed_before"), params=days).pl()
