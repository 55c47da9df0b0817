"""The rule that picks the launch list: a few products, on round terms, open to everyone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ...model.offers.budget import first_fit
from ...model.offers.optimiser import Menu, max_discount
from ...model.offers.selection import lasting_share
from ...model.offers.worth import Offers, evaluate
from ..planning.assortment import Assortment
from ..planning.frames import numbers
from ..planning.restricted import is_among
from ..settings import Settings
from ..settings.restricted import ALCOHOL
from .plausibility import is_in_categories, is_plausible, weekly_outcome

_LEAST_SUBSCRIBERS = 3  # Fewer are not worth the work of setting a product up.
# A product joins well inside the limits and leaves at them, so that it does not come and go.
_DWINDLING = 0.75  # the share of those subscribers with which a listed product stays
_MORE_WASTE = 1.15  # a newcomer must be plausible with this multiple of its waste


def open_offers(menu: Menu, discount: Floats) -> Offers:
    """Give each segment its `discount` if it could take it, at its slowest fitting cadence.

    That cadence is the nearest to its habit. One that already stands stays while it fits.
    """
    cadence = (menu.cadences * menu.fits).max(axis=1)
    if standing := menu.standing:
        still_fits = (menu.fits & (standing.cadence[:, None] == menu.cadences)).any(axis=1)
        cadence = np.where(standing.made & still_fits, standing.cadence, cadence)
    return Offers.to_all(discount, cadence).where(cadence > 0)


def launch_options(assortment: Assortment, menu: Menu) -> pl.DataFrame:
    """Value each product at each discount that its price allows, for all who could take it.

    `proven_gain` counts only on extra volume that a pilot has shown. `likely_gain` also allows for
    luck in the estimated saving.
    """
    market, behaviour, per_sku = assortment.market, assortment.behaviour(), assortment.sum_segments
    cautious = replace(behaviour, extra_volume_share=assortment.reactions["proven_extra_volume"])
    room, segments = max_discount(market)[market.demand.pool], np.arange(len(menu.fits))
    standing, options = menu.standing or Offers.none(len(room)), []
    for discount in () if menu.discounts is None else menu.discounts:
        allowed = (discount <= room + 1e-12) & menu.shows(segments, discount)
        offers = open_offers(menu, np.full(len(room), discount)).where(allowed)
        expected, proven = (evaluate(market, each, offers) for each in (behaviour, cautious))
        lasting = lasting_share(market.demand, market.elasticity, proven.take_up)[
            market.demand.pool
        ]
        options.append(
            assortment.skus.select("sku").with_columns(
                discount=discount,
                subscribers=per_sku(expected.take_up * market.demand.customers),
                discount_cost=per_sku(expected.discount_cost),
                gain=per_sku(expected.gain),
                proven_gain=per_sku(proven.gain),
                likely_gain=per_sku(proven.gain - (1 - lasting) * proven.uncertainty_saving),
                is_listed=per_sku(standing.made.astype(float)) > 0,
                stands=per_sku(np.isclose(standing.discount, discount).astype(float)) > 0,
            )
        )
    return pl.concat(options)


def pick_products(
    assortment: Assortment, menu: Menu, implausible: Sequence[str | None], settings: Settings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the list's products with their discounts, the best first, and each other's reason.

    `implausible` are the categories whose waste no real shop has.
    """

    def by_standing(listed: float | str, new: float | str) -> pl.Expr:
        return pl.when("is_listed").then(listed).otherwise(new)

    # A default shelf life that is wrong for a category is no basis for its best sellers either.
    is_guess = is_in_categories(implausible) & (pl.col("shelf_life_source") == "default")
    head_start = settings.change_threshold * pl.col("stands") * pl.col("proven_gain")
    least_gain = pl.min_horizontal("gain", by_standing("proven_gain", "likely_gain"))
    products = weekly_outcome(assortment).with_columns(
        is_restricted=is_among(settings.restricted_products),
        is_alcohol=is_among([] if settings.launch_alcohol else ALCOHOL),
    )
    hurdles = {
        "restricted": pl.col("is_restricted"),
        "alcohol": pl.col("is_alcohol"),
        "no round offer": pl.col("subscribers") == 0,
        "too few subscribers": pl.col("subscribers")
        < _LEAST_SUBSCRIBERS * by_standing(_DWINDLING, 1),
        "gain is not safe": least_gain <= settings.min_gain,
        "implausible shelf": (is_guess & ~pl.col("is_listed"))
        | ~is_plausible(by_standing(1, _MORE_WASTE)),
    }
    failed = (pl.when(fails).then(place) for place, fails in enumerate(hurdles.values()))
    tried = (
        launch_options(assortment, menu)
        .join(products, on="sku")
        .with_columns(cleared=pl.coalesce(*failed, len(hurdles)))
    )
    options = (
        tried.filter(cleared=len(hurdles))
        .with_columns(score=pl.col("likely_gain") + head_start)
        .sort(-pl.col("score"), "sku", "discount")
    )
    rivals = [options]
    if settings.one_discount_per_customer:
        rivals = options.partition_by("discount") or rivals
    lists = (_leading(each, settings) for each in rivals)
    best = max(lists, key=lambda listed: listed["score"].sum())
    names = dict(enumerate([*hurdles, "others gain more"]))
    reasons = tried.group_by("sku").agg(
        reason=pl.coalesce(
            pl.col("no_offer_reason").first(), pl.col("cleared").max().replace_strict(names)
        )
    )
    chosen = best.sort(-pl.col("likely_gain"), "sku").select("sku", "discount")
    return chosen, reasons.join(chosen, on="sku", how="anti")


def _leading(options: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Take the best option of a further product that the budget allows, until the list is full."""
    cost, product = numbers(options, "discount_cost"), options["sku"].rank("dense").to_numpy()
    budget, most = settings.weekly_discount_budget, settings.launch_products
    return options.filter(first_fit(cost, budget, product, most))
