"""Settle who may be mailed."""

import polars as pl

from ..ingest.results import Inputs
from ..output.moves import moved
from ..reading.cells.reasons import DUPLICATE
from ..store.tables import Table
from .contacts import contacts_of


def find_contacts(inputs: Inputs) -> pl.DataFrame:
    """Give each customer their address or number, and any reason not to mail them."""
    store, orders, facts = inputs.store, inputs.orders, None
    amazon = [place for place, file in enumerate(orders.files) if file.form.startswith("Amazon")]
    if orders.has_consent or orders.has_contacts or amazon:
        rows = Table("all_rows", query=orders.all_rows)
        if inputs.moves:
            rows = Table("all_rows", query=moved(orders.all_rows), inputs=(inputs.moves,))
        asked = {"has_consent": orders.has_consent, "amazon": amazon, "duplicate": DUPLICATE}
        facts = store.query("targeting/consents", rows, **asked)
    with store.connect(inputs.order_lines) as connection:
        customers = connection.sql("select distinct customer_id from order_lines").pl()
    return contacts_of(customers.drop_nulls(), facts)
