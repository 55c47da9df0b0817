"""The shop's own offers. They stay as they are, losses included, and doubts are only said."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Flags
from ...model.offers.optimiser import max_discount
from ...model.offers.worth import Offers, evaluate
from ..planning.assortment import Assortment
from ..planning.frames import numbers
from ..planning.models import Model
from .launch_list import open_offers
from .menus import open_menu
from .plans import affordable
from .plausibility import is_in_categories, is_plausible, weekly_outcome

_NAMED = 20


def own_offers(
    everything: Assortment,
    wanted: pl.DataFrame,
    sold: pl.DataFrame,
    implausible: Sequence[str | None],
    model: Model,
) -> tuple[pl.DataFrame, list[str]]:
    """Return an offer for each segment that could take one of the `wanted`, and any warnings."""
    listed = everything.only(wanted)
    offers = _opened(listed, wanted, model)
    market, per_sku = listed.market, listed.sum_segments
    outcome, pool = evaluate(market, listed.behaviour(), offers), market.demand.pool
    at_cost = max_discount(replace(market, discount_limit=1.0))[pool]

    def anywhere(flags: Flags) -> Flags:
        return per_sku(flags.astype(np.float64)) > 0

    valued = weekly_outcome(listed).select(
        "sku",
        "no_offer_reason",
        is_believed=is_plausible() & ~is_in_categories(implausible) | (not listed.is_shelved),
        has_takers=anywhere(offers.made),
        is_below_cost=anywhere(offers.discount > at_cost + 1e-9),
        is_too_deep=anywhere(offers.discount > max_discount(market)[pool] + 1e-9),
        gain=per_sku(outcome.gain),
        discount_cost=per_sku(outcome.discount_cost),
    )
    kept = affordable(valued.filter("has_takers"), model.settings.weekly_discount_budget, "sku")
    places = kept.sort(-pl.col("gain"), "sku").select("sku").with_row_index("place")
    facts = wanted.sort("sku")
    for table in sold, valued, places:
        facts = facts.join(table, on="sku", how="left", maintain_order="left")
    return listed.table(offers).join(places, on="sku"), _warnings(facts)


def _opened(listed: Assortment, wanted: pl.DataFrame, model: Model) -> Offers:
    """A product without a cadence has all of the shop's."""
    usual, named = model.settings.cadences, wanted["cadence_weeks"].drop_nulls()
    settings = model.given.model_copy(update={"cadences": sorted({*usual, *named})})
    menu = open_menu(listed, replace(model, given=settings))
    terms = listed.segments.select("sku").join(wanted, on="sku", maintain_order="left")
    own = numbers(terms, "cadence_weeks")[:, None]
    allowed = np.where(np.isnan(own), np.isin(menu.cadences, usual), own == menu.cadences)
    return open_offers(replace(menu, fits=menu.fits & allowed), numbers(terms, "discount"))


def _warnings(products: pl.DataFrame) -> list[str]:
    """Name each product once, under the first thing that is to be said of it."""
    status, barred = pl.col("status"), pl.col("no_offer_reason")
    remark = (
        pl.when(status.is_null())
        .then(pl.lit("left out, since the orders have no such SKU"))
        .when(status != "planned")
        .then("left out, since the product is not planned (" + status + ")")
        .when(barred.is_not_null())
        .then("left out, since the product may have no offer (" + barred + ")")
        .when(~pl.col("has_takers"))
        .then(pl.lit("left out, since no buyers' habit fits the cadence"))
        .when(pl.col("place").is_null())
        .then(pl.lit("left out, to stay within weekly_discount_budget"))
        .when("is_below_cost")
        .then(pl.lit("valued at a subscriber price below cost"))
        .when("is_too_deep")
        .then(pl.lit("valued, but deeper than min_margin or an assumed margin would allow"))
        .when(pl.col("discount") == 0)
        .then(pl.lit("valued at 0, since nobody is expected to subscribe without a discount"))
        .when(~pl.col("is_believed"))
        .then(pl.lit("valued on more waste than real shops have, so the saving is doubtful"))
    )
    said = products.with_columns(remark=remark).drop_nulls("remark")
    groups = said.group_by("remark").agg("sku").sort("remark")
    return [f"Own offers {remark}: {_listed(skus)}." for remark, skus in groups.rows()]


def _listed(skus: list[str]) -> str:
    more = f" and {len(skus) - _NAMED:,} more" if len(skus) > _NAMED else ""
    return ", ".join(skus[:_NAMED]) + more
