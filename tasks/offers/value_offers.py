"""What the chosen offers are worth, and why the other segments get none."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ...model.offers.optimiser import Menu, max_discount
from ...model.offers.sensitivity import (
    best_addition,
    open_to_all,
)
from ...model.offers.worth import Offers, evaluate
from ..demand.results import DemandTables
from ..history.results import Skus
from ..ingest.results import PreviousRun
from ..planning.assortment import Assortment
from ..planning.models import Model
from ..store.steps import step
from ..store.tables import Table
from .menus import chosen_plan, menus_for
from .plans import PER_SEGMENT, SINGLE_DISCOUNT
from .results import FeasibleOffers, LaunchOffers, OptimalOffers, ValuedOffers
from .valuation import offer_table


@step("Value the offers")
def value_offers(
    demand: DemandTables,
    optimal: OptimalOffers,
    feasible: FeasibleOffers,
    launch: LaunchOffers,
    skus: Skus,
    previous: PreviousRun,
    model: Model,
) -> ValuedOffers:
    """Value each plan's offers, and record why a segment gets none in the tailored plan."""
    store, assortment, chosen = demand.store, demand.assortment(), chosen_plan(model)
    market, behaviour = assortment.market, assortment.behaviour()
    menus = menus_for(assortment, skus, previous, model)
    rows = feasible.offers.read()
    plans = {plan: assortment.offers(rows.filter(plan=plan)) for plan in menus}
    gains = {plan: evaluate(market, behaviour, offers).gain for plan, offers in plans.items()}
    offers, single = plans[chosen], plans[SINGLE_DISCOUNT]
    outcome = evaluate(market, behaviour, offers)

    opened = open_to_all(single, assortment.sku_of_segment, menus[SINGLE_DISCOUNT])
    public = evaluate(market, behaviour, opened)
    per_sku = assortment.sum_segments
    sku_gains = assortment.skus.select("sku").with_columns(
        gain=per_sku(outcome.gain),
        uncertainty_saving=per_sku(outcome.uncertainty_saving),
        waste_units_with_offers=assortment.sum_pools(market.waste_given(outcome.known)),
        gain_per_segment_discounts=per_sku(gains[PER_SEGMENT]),
        gain_single_discount=per_sku(gains[SINGLE_DISCOUNT]),
        gain_open_to_all=per_sku(public.gain),
        discount_cost_open_to_all=per_sku(public.discount_cost),
    )
    singles = assortment.table(single, gain=gains[SINGLE_DISCOUNT])
    best = assortment.offers(optimal.offers.read().filter(plan=chosen))
    decisions = _decisions(assortment, menus[chosen], best, offers, model)

    def valued(name: str, plan: pl.DataFrame) -> Table:
        listed = assortment.only(plan)
        return store.write(name, offer_table(listed, listed.offers(plan), feasible, model))

    return ValuedOffers(
        store,
        valued("valued_offers", rows.filter(plan=chosen)),
        valued("valued_launch_offers", launch.offers.read()),
        store.write("single_discount_offers", singles),
        store.write("segments", assortment.segments.with_columns(decisions)),
        store.write("sku_gains", sku_gains),
    )


def _decisions(
    assortment: Assortment, menu: Menu, optimal: Offers, offers: Offers, model: Model
) -> pl.Series:
    """Give each segment the first reason that applies for its offer, or its lack of one."""
    plan, market, settings = chosen_plan(model), assortment.market, model.settings
    room = max_discount(market)[market.demand.pool]
    at_cost = max_discount(replace(market, discount_limit=1.0))[market.demand.pool]
    smallest = 1e-9 if menu.discounts is None else menu.discounts[0]
    affordable = room if menu.discounts is None else _deepest_within(menu.discounts, room)
    alone = best_addition(market, assortment.behaviour(), menu, offers)
    reasons = {
        "offered": offers.made,
        "already subscribed": (assortment.segments["segment"] == "subscribed").to_numpy(),
        "buy only on promotion": (assortment.segments["segment"] == "promotion-only").to_numpy(),
        "price is at or below cost": at_cost <= 0,
        "smallest discount would sell below cost": at_cost + 1e-12 < smallest,
        "smallest discount would leave too little margin": room + 1e-12 < smallest,
        "discount would not show in the price": ~menu.shows(np.arange(len(room)), affordable),
        "all have declined": (
            assortment.segments["declined"] == assortment.segments["customers"]
        ).to_numpy(),
        "no cadence fits their habit": ~menu.fits.any(axis=1),
        "budget earns more elsewhere": optimal.made & (settings.weekly_discount_budget is not None),
        "no discount pays": alone <= 0,
        "gain is below min_gain": alone <= settings.min_gain,
        "gain is too small to change the last run's offers": alone <= menu.inertia,
        "does not pay at the SKU's single discount": np.full(len(room), plan == SINGLE_DISCOUNT),
    }
    decision = np.select(list(reasons.values()), list(reasons), "gain is below min_gain")
    of_the_sku = assortment.no_offer_reason.set(
        assortment.segments["segment"] == "subscribed", None
    )
    return of_the_sku.fill_null(pl.Series(decision, dtype=pl.String)).rename("decision")


def _deepest_within(ladder: Floats, room: Floats) -> Floats:
    return np.append(0, ladder)[np.searchsorted(ladder, room + 1e-12)]
