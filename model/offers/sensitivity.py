"""How an offer's gain depends on what is assumed, and what it comes to over the term."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from ..demand.pools import sigma_of
from ..stock.market import Market
from .optimiser import Menu, max_discount
from .worth import (
    WEEKS_PER_MONTH,
    Behaviour,
    Offers,
    certainty,
    evaluate,
    full_take_up_terms,
    savings,
)


def gain_at_volume(
    market: Market, behaviour: Behaviour, offers: Offers, extra_volume_share: float
) -> Floats:
    """Return each offer's weekly gain at another `extra_volume_share`."""
    return evaluate(market, replace(behaviour, extra_volume_share=extra_volume_share), offers).gain


def break_even_volume(market: Market, behaviour: Behaviour, offers: Offers) -> Floats:
    """The least `extra_volume_share` at which each offer pays; 0 if it needs none.

    Gain is linear in the share, so two points fix it. Late skips bend it, and take more steps.
    """
    without, full = (gain_at_volume(market, behaviour, offers, share) for share in (0.0, 1.0))
    if market.late_skips is None:
        return np.clip(-without / np.maximum(full - without, 1e-300), 0, 1)
    between = (gain_at_volume(market, behaviour, offers, step / 10) for step in range(1, 10))
    gains = np.array([without, *between, full])
    # The part of each step that passes before the gain first reaches zero.
    best = np.maximum.accumulate(gains, axis=0)
    return np.clip(-best[:-1] / np.maximum(np.diff(best, axis=0), 1e-300), 0, 1).mean(axis=0)


def gain_over_term(
    market: Market, behaviour: Behaviour, offers: Offers, term_weeks: int, monthly_churn: float
) -> Floats:
    """The weekly gains of one intake of subscribers, added up as they leave. Not discounted."""
    intake = evaluate(market, behaviour, offers)
    staying = (1 - monthly_churn) ** (np.arange(term_weeks) / WEEKS_PER_MONTH)
    total = staying.sum() * (intake.volume_gain - intake.discount_cost)
    for share, weeks in zip(*np.unique(staying, return_counts=True), strict=True):
        total += weeks * savings(market, intake.known * share)
    return total


def open_to_all(offers: Offers, product: Integers, menu: Menu) -> Offers:
    """Extend each product's one discount to the segments left out, as a shop front would.

    These take the slowest of their product's cadences that fits them, which earns the shop least.
    """
    products = product.max(initial=-1) + 1
    discount = np.zeros(products)
    np.maximum.at(discount, product, offers.discount)
    listed = np.zeros((products, len(menu.cadences)), dtype=bool)
    listed[product[offers.made], np.searchsorted(menu.cadences, offers.cadence[offers.made])] = True
    slowest = (menu.cadences * (listed[product] & menu.fits)).max(axis=1)
    extended = Offers.to_all(discount[product], slowest).where(slowest > 0)
    return offers.where(offers.made, extended)


def best_addition(market: Market, behaviour: Behaviour, menu: Menu, offers: Offers) -> Floats:
    """For each segment without an offer, the most that giving it one would add to the rest."""
    demand = market.demand
    known = evaluate(market, behaviour, offers).known
    segment, slot = np.nonzero(menu.fits & ~offers.made[:, None])
    pool, cadence = demand.pool[segment], menu.cadences[slot]
    variance, mean = (each[pool] for each in demand.unknown(known))
    sigma, room = demand.sigma_given(known)[pool], max_discount(market)[pool]
    gamma, power, volume = market.gamma[pool], market.elasticity[pool], behaviour.extra_volume_share

    best, sure = np.zeros(len(known)), certainty(market, volume, segment, cadence)
    ladder = np.geomspace(1e-5, 1, 60) if menu.discounts is None else menu.discounts
    for discount in ladder[ladder <= room.max(initial=0) + 1e-12]:
        allowed = (discount <= room + 1e-12) & menu.shows(segment, discount)
        share = allowed * behaviour.take_up(demand, segment, discount, cadence)
        extra_margin, given_away = full_take_up_terms(market, volume, segment, discount, cadence)
        left = sigma_of(
            variance - share * sure * demand.own_variance[segment],
            mean - share * sure * demand.segment_mean[segment],
            demand.swing[pool],
        )
        saving = gamma * (sigma**power - left**power)
        added = np.where(share > 0, share * (extra_margin - given_away) + saving, 0)
        np.maximum.at(best, segment, added)
    return best
