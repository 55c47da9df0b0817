"""The curves behind a product's offers, from the engine that chose them."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ...model.offers.curves import added_gain
from ...model.offers.optimiser import Menu, max_discount
from ..planning.assortment import Assortment
from ..planning.frames import numbers
from ..planning.models import Model

RESPONSE_SHARES = np.linspace(0, 1, 11)
# Shares of a product's highest discount: dense near 0, where take-up rises steeply.
DISCOUNT_STEPS = np.linspace(0, 1, 21) ** 2


def adi_curves(assortment: Assortment) -> Floats:
    """SKU × RESPONSE_SHARES: the value of advance demand information."""
    values = (assortment.market.adi_value(float(share)) for share in RESPONSE_SHARES)
    return np.column_stack([assortment.sum_pools(value) for value in values])


def discount_curves(assortment: Assortment, offers: pl.DataFrame, model: Model) -> pl.DataFrame:
    """What a segment's offer adds to its SKU's profit, while the other segments keep theirs.

    One row per segment that a cadence fits: `added` at DISCOUNT_STEPS × `highest_discount`, and
    `added_by_choice` at the chosen discount. A segment without an offer gets its best cadence.
    """
    menu = model.menu(assortment.market.demand.buy_probability)
    trials = _trials(assortment, offers, menu)
    # Every trial is a copy of its SKU, so that the engine values them all at once.
    numbered = trials.select("sku", varied="segment").with_row_index("trial")

    def copied(table: pl.DataFrame) -> pl.DataFrame:
        return numbered.join(table, on="sku", maintain_order="left_right").with_columns(sku="trial")

    copies = replace(assortment, skus=copied(assortment.skus), segments=copied(assortment.segments))
    market, behaviour, planned = copies.market, copies.behaviour(), copies.offers(copied(offers))
    varied = (copies.segments["segment"] == copies.segments["varied"]).to_numpy()
    highest = max_discount(market)[market.demand.pool[varied]]
    if menu.discounts is not None:
        highest = np.minimum(highest, menu.discounts.max())
    discounts = np.column_stack([highest[:, None] * DISCOUNT_STEPS, numbers(trials, "discount")])
    sku, cadence = copies.sku_of_segment, trials["cadence_weeks"].to_numpy()
    gains = added_gain(market, behaviour, planned, sku, varied, discounts, cadence)
    added = np.ascontiguousarray(gains[:, :-1])
    return (
        trials.with_columns(
            highest_discount=highest, added=added, added_by_choice=gains[:, -1], peak=added.max(1)
        )
        .filter(highest > 0)
        .sort("sku", "segment", "peak", "cadence_weeks")
        .unique(["sku", "segment"], keep="last", maintain_order=True)
        .drop("peak", "discount")
    )


def _trials(assortment: Assortment, offers: pl.DataFrame, menu: Menu) -> pl.DataFrame:
    """Each segment at its offer's cadence or, without an offer, at every cadence that fits."""
    chosen, cadences = assortment.offers(offers), menu.cadences
    fits = np.where(chosen.made[:, None], chosen.cadence[:, None] == cadences, menu.fits)
    segment, slot = np.nonzero(fits)
    terms = {"discount": chosen.discount[segment], "cadence_weeks": cadences[slot]}
    return assortment.segments.select("sku", "segment")[segment].with_columns(**terms)
