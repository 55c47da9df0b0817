"""What one customer is expected to bring on the terms that they are shown."""

import numpy as np
import polars as pl

from ...model.arrays import ratio
from ...model.offers.worth import evaluate
from ..feedback.responses import askable_customers
from ..planning.assortment import Assortment

TERMS = ["sku", "segment", "discount", "cadence_weeks"]
PER_CUSTOMER = ("take_up", "known", "volume_gain", "discount_cost", "uncertainty_saving")


def value_terms(assortment: Assortment, offers: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each of the TERMS in customers' offers, and what one customer brings on it.

    Customers of one segment can see different terms, so the engine values them layer by layer.
    """
    habits = assortment.segments.select("sku", "segment", "buy_probability", "units_per_purchase")
    terms = offers.group_by(TERMS).len("shown").join(habits.with_row_index("row"), on=TERMS[:2])
    terms = terms.sort(TERMS)
    layer = terms.select(pl.int_range(pl.len()).over("row")).to_series().to_numpy()
    values, askable = (
        np.zeros((len(PER_CUSTOMER), terms.height)),
        askable_customers(assortment.segments),
    )
    for number in np.unique(layer):
        rows = terms.filter(layer == number)
        each = evaluate(assortment.market, assortment.behaviour(), assortment.offers(rows))
        subscribers = each.take_up * assortment.demand.customers
        of_segment = np.array([subscribers, *(getattr(each, name) for name in PER_CUSTOMER[1:])])
        values[:, layer == number] = ratio(of_segment, askable)[:, rows["row"].to_numpy()]
    return terms.with_columns(**dict(zip(PER_CUSTOMER, values, strict=True)))
