"""Offers as rows of `subscription_offers`, with their gains under other assumptions."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Flags, Floats
from ...model.offers.sensitivity import break_even_volume, gain_at_volume, gain_over_term
from ...model.offers.worth import Offers, evaluate
from ..planning.assortment import LOSSES, Assortment
from ..planning.frames import numbers
from ..planning.models import Model
from ..planning.shelves import easier_shelf
from .plausibility import is_in_categories, is_plausible, weekly_outcome
from .results import FeasibleOffers

_MARGIN_ERROR = 0.5  # an assumed margin may be wrong by this share of itself
_HABITS = ("sku", "segment", "customers", "buy_probability", "units_per_purchase")


def offer_table(
    assortment: Assortment, offers: Offers, feasible: FeasibleOffers, model: Model
) -> pl.DataFrame:
    """Return a row for each offer, with its terms and its gains."""
    market, behaviour = assortment.market, assortment.behaviour()
    outcome = evaluate(market, behaviour, offers)
    term_weeks, churn = model.settings.term_weeks, assortment.reactions["monthly_churn"]
    pays = _worst_gain(assortment, offers) > 0
    if assortment.is_shelved:
        pays &= _is_believed(assortment, feasible)[assortment.sku_of_segment]

    def gain(popularity: str, extra_volume_share: float) -> Floats:
        return gain_at_volume(market, assortment.behaviour(popularity), offers, extra_volume_share)

    low, high, volume = "popularity_low", "popularity_high", behaviour.extra_volume_share
    products = assortment.skus.select(
        "sku", "name", "category", "price", "unit_cost", "cost_assumed", "popularity_source"
    )
    return (
        assortment.table(
            offers,
            take_up=outcome.take_up,
            expected_subscribers=outcome.take_up * numbers(assortment.segments, "customers"),
            gain=outcome.gain,
            volume_gain=outcome.volume_gain,
            discount_cost=outcome.discount_cost,
            uncertainty_saving=outcome.uncertainty_saving,
            gain_without_extra_volume=gain("popularity", 0),
            break_even_extra_volume=break_even_volume(market, behaviour, offers),
            gain_low_popularity=gain(low, volume),
            gain_high_popularity=gain(high, volume),
            pays_in_every_case=pays,
            gain_over_term=gain_over_term(market, behaviour, offers, term_weeks, churn),
        )
        .join(assortment.segments.select(_HABITS), on=["sku", "segment"], maintain_order="left")
        .join(products, on="sku", maintain_order="left")
        .with_columns(subscriber_price=pl.col("price") * (1 - pl.col("discount")))
    )


def _is_believed(assortment: Assortment, feasible: FeasibleOffers) -> Flags:
    """Say whether the waste of each SKU, and that of its category, is plausible."""
    doubted = is_in_categories(feasible.implausible_categories)
    return weekly_outcome(assortment).select(is_plausible() & ~doubted).to_series().to_numpy()


def _worst_gain(assortment: Assortment, offers: Offers) -> Floats:
    """Return each offer's lowest gain without extra volume.

    It tries each popularity, and errors in an assumed cost or shelf life.
    """
    skus, margin = assortment.skus, assortment.terms.price - assortment.terms.cost
    slip = pl.Series(_MARGIN_ERROR * margin) * skus["cost_assumed"]
    shelves = [skus]
    if assortment.is_shelved:
        easier = easier_shelf(skus).with_columns(**{n: pl.col(f"easier_{n}") for n in LOSSES})
        shelves = [
            shelf.with_columns(unit_cost=(pl.col("unit_cost") + sign * slip).clip(lower_bound=0))
            for shelf in (skus, easier)
            for sign in (-1, 1)
        ]
    markets = [replace(assortment, skus=each).market for each in shelves]
    ends = [assortment.behaviour(f"popularity{end}") for end in ("_low", "", "_high")]
    gains = [gain_at_volume(market, each, offers, 0) for market in markets for each in ends]
    return np.minimum.reduce(gains)
