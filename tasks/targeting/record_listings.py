"""What changes tonight in who is shown which offer."""

import polars as pl

from ... import sql
from ..ingest.results import Inputs
from ..output.previous import last_as_of, open_result, previous_table
from ..settings import Settings
from ..store.steps import step
from .results import CustomerOffers, OfferHistory


@step("Record the offers listed")
def record_listings(listed: CustomerOffers, inputs: Inputs, settings: Settings) -> OfferHistory:
    """Record which customers' offers start, go on or end tonight.

    Listings that ended earlier stay in the file, and are not read.
    """
    store = listed.store
    before = store.write("listed_before", _listed_before(inputs, settings))
    history = store.build("targeting/customer_offer_history", listed.customer_offers, before)
    return OfferHistory(store, history)


def _listed_before(inputs: Inputs, settings: Settings) -> pl.DataFrame:
    if not (last := last_as_of(settings)):
        return previous_table(settings, "customer_offer_history").clear()
    days = {"as_of": inputs.store.as_of, "last_as_of": last}
    with open_result(settings.out, inputs.moves) as result:
        return result.sql(sql.statement("targeting/listed_before"), params=days).pl()
