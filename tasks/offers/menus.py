"""Turn the shop's settings and the previous run's offers into a menu for the optimiser."""

from dataclasses import replace

import numpy as np

from ...model.offers.optimiser import Menu, unseen_discount
from ...model.offers.worth import cadence_fits
from ..history.results import Skus
from ..ingest.results import PreviousRun
from ..planning.assortment import Assortment
from ..planning.frames import numbers
from ..planning.models import Model
from ..store.tables import Table
from .plans import PER_SEGMENT, SINGLE_DISCOUNT


def chosen_plan(model: Model) -> str:
    """Name the plan that the shop publishes: a discount per segment, or one per SKU."""
    return SINGLE_DISCOUNT if model.settings.one_discount_per_sku else PER_SEGMENT


def menus_for(
    assortment: Assortment, skus: Skus, previous: PreviousRun, model: Model
) -> dict[str, Menu]:
    """Return the menu of each plan.

    Both plans are made every night, so that each shows what the other costs.
    """
    free = open_menu(assortment, model)
    ladder = np.array(model.settings.discounts)
    single = replace(free, discounts=ladder, same_discount=assortment.sku_of_segment)
    return {
        PER_SEGMENT: _keeping(previous.offers, skus, free, assortment, model),
        SINGLE_DISCOUNT: _keeping(previous.single_offers, skus, single, assortment, model),
    }


def launch_menu(assortment: Assortment, skus: Skus, previous: PreviousRun, model: Model) -> Menu:
    """Return the launch list's menu, on which the previous run's list stands."""
    menu = replace(open_menu(assortment, model), discounts=np.array(model.settings.launch_menu))
    return _keeping(previous.launch_offers, skus, menu, assortment, model)


def open_menu(assortment: Assortment, model: Model) -> Menu:
    """Return what each segment may be offered, whatever stands."""
    menu = model.menu(assortment.market.demand.buy_probability)
    may_get_one = assortment.segments["segment"] != "promotion-only"
    may_get_one &= assortment.no_offer_reason.is_null()
    menu = replace(menu, fits=menu.fits & may_get_one.to_numpy()[:, None])
    if not model.screens_offers:
        return menu
    unseen = unseen_discount(numbers(assortment.skus, "price"))
    return replace(menu, unseen_discount=unseen[assortment.sku_of_segment])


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
    stands = standing.made & assortment.no_offer_reason.is_null().to_numpy()
    is_standing = stands[:, None] & (standing.cadence[:, None] == cadences)
    return replace(
        menu,
        fits=menu.fits | (is_standing & still_fits),
        standing=standing,
        inertia=settings.change_threshold * float(numbers(kept, "gain").mean()),
    )
