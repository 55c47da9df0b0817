"""Turn the shop's settings and the previous run's offers into a menu for the optimiser."""

from dataclasses import replace

import numpy as np

from ...model.offers.optimiser import Menu
from ...model.offers.worth import cadence_fits
from ..history.results import Skus
from ..ingest.results import PreviousRun
from ..planning.assortment import Assortment
from ..planning.frames import numbers
from ..planning.models import Model
from ..store.tables import Table

PER_SEGMENT, SINGLE_DISCOUNT = "per_segment", "single_discount"
PLANS = (PER_SEGMENT, SINGLE_DISCOUNT)


def chosen_plan(model: Model) -> str:
    """Name the plan that the shop publishes: a discount per segment, or one per SKU."""
    return SINGLE_DISCOUNT if model.settings.one_discount_per_sku else PER_SEGMENT


def menus_for(
    assortment: Assortment, skus: Skus, previous: PreviousRun, model: Model
) -> dict[str, Menu]:
    """Return the menu of each plan.

    Both plans are made every night, so that each shows what the other costs.
    """
    free = model.menu(assortment.market.demand.buy_probability)
    may_get_one = (assortment.segments["segment"] != "promotion-only").to_numpy()
    free = replace(free, fits=free.fits & may_get_one[:, None])
    ladder = np.array(model.settings.discounts)
    single = replace(free, discounts=ladder, same_discount=assortment.sku_of_segment)
    menus = {
        PER_SEGMENT: _keeping(previous.offers, skus, free, assortment, model),
        SINGLE_DISCOUNT: _keeping(previous.single_offers, skus, single, assortment, model),
    }
    # Last, so that a standing offer goes too.
    allowed = assortment.no_offer_reason.is_null().to_numpy()[:, None]
    return {plan: replace(menu, fits=menu.fits & allowed) for plan, menu in menus.items()}


def _keeping(offers: Table, skus: Skus, menu: Menu, assortment: Assortment, model: Model) -> Menu:
    if not offers.rows or not model.keeps_offers:
        return menu
    # Only offers on tonight's SKUs can stand, so another shop's result holds nothing back.
    kept = offers.read().join(
        skus.described.read("sku"), on="sku", how="semi", maintain_order="left"
    )
    if kept.is_empty():
        return menu
    settings, standing = model.settings, assortment.offers(kept)
    habit, cadences = assortment.market.demand.buy_probability[:, None], menu.cadences
    still_fits = cadence_fits(habit, cadences, settings.max_volume_multiple, settings.habit_slack)
    is_standing = standing.made[:, None] & (standing.cadence[:, None] == cadences)
    return replace(
        menu,
        fits=menu.fits | (is_standing & still_fits),
        standing=standing,
        inertia=settings.change_threshold * float(numbers(kept, "gain").mean()),
    )
