"""The best offers under the shop's rules: a minimum gain, and a limit on what steadiness costs."""

from dataclasses import replace

import numpy as np

from ..stock.market import Market
from .optimiser import Menu, best_offers
from .worth import Behaviour, Offers, evaluate

_INERTIA_STEPS = (0.8, 0.6, 0.4, 0.2, 0.1, 0.03, 0.0)


def worthwhile_offers(market: Market, behaviour: Behaviour, menu: Menu, min_gain: float) -> Offers:
    """The best offers that each gain more than `min_gain`.

    Withdrawing one changes what its neighbours save, so each pool loses one at a time, and is then
    planned again.
    """
    pool = market.demand.pool
    offers = best_offers(market, behaviour, menu)
    while True:
        gain = np.where(offers.made, evaluate(market, behaviour, offers).gain, np.inf)
        lowest = np.full(len(market.price), np.inf)
        np.minimum.at(lowest, pool, gain)
        affected = lowest[pool] <= min_gain
        if not affected.any():
            return offers
        # Pools that are done drop off the menu, so each round is smaller.
        stays = affected & (gain > lowest[pool])
        menu = replace(menu, fits=menu.fits & stays[:, None])
        offers = best_offers(market, behaviour, menu).where(affected, offers)


def within_keeping_cost(
    market: Market, behaviour: Behaviour, menu: Menu, min_gain: float, kept: Offers, most: float
) -> tuple[Menu, Offers, float]:
    """Lower the menu's inertia until keeping offers costs at most the share `most` of the gain.

    Returns that menu, its offers, and the gain that they forgo.
    """
    if not menu.inertia:
        return menu, kept, 0.0

    def gain(offers: Offers) -> float:
        return float(evaluate(market, behaviour, offers).gain.sum())

    best = gain(worthwhile_offers(market, behaviour, replace(menu, inertia=0.0), min_gain))
    lowered = menu
    for step in _INERTIA_STEPS:
        if gain(kept) >= (1 - most) * best:
            break
        lowered = replace(menu, inertia=step * menu.inertia)
        kept = worthwhile_offers(market, behaviour, lowered, min_gain)
    return lowered, kept, max(best - gain(kept), 0.0)
