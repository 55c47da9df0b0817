"""The most profitable discount and cadence for each segment."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import Flags, Floats, Integers, ratio
from ..stock.market import Market
from .joint_search import Choices, search
from .worth import Behaviour, Offers, certainty, full_take_up_terms

# Options valued at once: enough to keep NumPy busy, few enough to stay in the processor's cache.
_CELLS_PER_CHUNK = 400_000
_FIRST_GRID = np.linspace(0, 1, 129)[1:] ** 3  # dense near 0, where take-up rises steeply
_ZOOM_GRID = np.linspace(0, 1, 17)
_ZOOMS = 7
_SMALLEST_PRICE_IN_CENTS = 0.05


@dataclass(frozen=True)
class Menu:
    """What may be offered. No subscriber price is ever below cost."""

    discounts: Floats | None  # the ladder; None allows any discount
    cadences: Integers
    fits: Flags  # per segment and cadence
    # Per segment, ascending: those with the same number share a discount from the ladder.
    same_discount: Integers | None = None
    # What a unit of money given as discount costs on top of itself, when a budget binds.
    shadow_price: float = 0.0
    # What stands, and what a change must gain to replace one segment's offer.
    standing: Offers | None = None
    inertia: float = 0.0
    # Per segment: a discount up to this would not show in the price.
    unseen_discount: Floats | None = None

    def shows(self, segment: Integers, discount: Floats | float) -> Flags:
        """Say whether this discount lowers the price that each `segment` reads."""
        unseen = np.zeros(len(self.fits)) if self.unseen_discount is None else self.unseen_discount
        return discount > unseen[segment]

    @classmethod
    def weekly(cls, segments: int) -> "Menu":
        """The paper's case: weekly deliveries at any discount."""
        return cls(None, np.array([1]), np.ones((segments, 1), dtype=bool))


def max_discount(market: Market) -> Floats:
    """Per pool, the discount that brings the price down to cost, or a lower limit."""
    at_cost = 1 - ratio(market.cost, market.price, otherwise=1.0)
    return np.maximum(np.minimum(at_cost, market.discount_limit), 0)


def unseen_discount(price: Floats) -> Floats:
    """Return the largest discount at which the price still rounds to the regular one.

    Prices round to the cent. One per gram or the like keeps two digits of its own.

    >>> unseen_discount(np.array([0.25, 2.0, 0.002])).round(4)
    array([0.02  , 0.0025, 0.025 ])
    """
    step = np.where(price < _SMALLEST_PRICE_IN_CENTS, 10 ** (np.floor(np.log10(price)) - 1), 0.01)
    return 1 - (np.round(price / step) - 0.5) * step / price + 1e-9


def best_offers(market: Market, behaviour: Behaviour, menu: Menu) -> Offers:
    """The offers on the menu that maximise each pool's expected profit.

    >>> from ..demand.pools import Demand
    >>> one = np.ones(1)
    >>> demand = Demand.independent(customers=500 * one, buy_probability=one / 2)
    >>> market = Market(demand, one, cost=0.85 * one, salvage=0 * one, service_level=0.97 * one)
    >>> best_offers(market, Behaviour(popularity=one / 2), Menu.weekly(1)).discount.round(7)
    array([0.0234687])
    """
    if menu.discounts is None:
        return _any_discount(market, behaviour, menu)
    ladder = np.broadcast_to(menu.discounts, (len(market.demand.pool), len(menu.discounts)))
    return _from_ladder(market, behaviour, menu, ladder)


def _any_discount(market: Market, behaviour: Behaviour, menu: Menu) -> Offers:
    """Profit can peak twice, so a whole grid comes first. Then it zooms in on the best rung."""
    ladder = max_discount(market)[market.demand.pool, None] * _FIRST_GRID
    offers = _from_ladder(market, behaviour, menu, ladder)
    rows = np.arange(len(ladder))
    for _ in range(_ZOOMS):
        rung = np.abs(ladder - offers.discount[:, None]).argmin(axis=1)
        step = np.diff(ladder, axis=1)[rows, np.minimum(rung, ladder.shape[1] - 2)]
        low = np.maximum(ladder[rows, rung] - step, 0)
        high = np.minimum(ladder[rows, rung] + step, max_discount(market)[market.demand.pool])
        ladder = low[:, None] + (high - low)[:, None] * _ZOOM_GRID
        offers = _from_ladder(market, behaviour, menu, ladder)
    return offers


def _from_ladder(market: Market, behaviour: Behaviour, menu: Menu, ladder: Floats) -> Offers:
    pool = market.demand.pool
    offers = Offers.none(len(pool))
    candidates = np.flatnonzero(menu.fits.any(axis=1))
    if not len(candidates):
        return offers
    cells = ladder.shape[1] * int(menu.fits.sum(axis=1).max())
    together = (pool if menu.same_discount is None else menu.same_discount)[candidates]
    firsts = together[:: max(_CELLS_PER_CHUNK // cells, 1)]
    cuts = np.unique([*np.searchsorted(together, firsts), len(candidates)])
    for start, end in pairwise(cuts):
        rows = candidates[start:end]
        chosen = _solve(market, behaviour, menu, rows, ladder[rows])
        offers.discount[rows], offers.cadence[rows] = chosen.discount, chosen.cadence
        offers.made[rows] = chosen.made
    return offers


def _solve(
    market: Market, behaviour: Behaviour, menu: Menu, rows: Integers, ladder: Floats
) -> Offers:
    """Lay out the options of these segments as segment × rung × fitting cadence, and search."""
    demand, pool = market.demand, market.demand.pool[rows]
    affordable = ladder <= max_discount(market)[pool, None] + 1e-12
    affordable &= menu.shows(rows[:, None], ladder)
    rungs = np.flatnonzero(affordable.any(axis=0))
    if not len(rungs):
        return Offers.none(len(rows))
    fits = menu.fits[rows]
    fitting = np.argsort(~fits, axis=1, kind="stable")[:, : fits.sum(axis=1).max()]
    segment = rows[:, None, None]
    discount, cadence = ladder[:, rungs, None], menu.cadences[fitting][:, None, :]

    share = behaviour.take_up(demand, segment, discount, cadence)
    extra_margin, given_away = full_take_up_terms(
        market, behaviour.extra_volume_share, segment, discount, cadence
    )
    payoff = share * (extra_margin - (1 + menu.shadow_price) * given_away)
    for_no_offer = np.zeros(len(rows))
    if menu.standing is not None:
        stands = np.isclose(discount, menu.standing.discount[segment], rtol=0, atol=1e-9)
        payoff += menu.inertia * (stands & (cadence == menu.standing.cadence[segment]))
        for_no_offer[~menu.standing.made[rows]] = menu.inertia
    allowed = affordable[:, rungs, None] & np.take_along_axis(fits, fitting, axis=1)[:, None, :]
    payoff[~allowed] = -np.inf

    known = share * certainty(market, behaviour.extra_volume_share, segment, cadence)
    pools, local_pool = np.unique(pool, return_inverse=True)
    choices = Choices(
        payoff=np.column_stack([for_no_offer, payoff.reshape(len(rows), -1)]),
        share=np.column_stack([np.zeros(len(rows)), known.reshape(len(rows), -1)]),
        pool=local_pool,
        segment_variance=demand.own_variance[rows],
        segment_mean=demand.segment_mean[rows],
        variance=demand.independent_variance[pools],
        mean=demand.mean[pools],
        swing=demand.swing[pools],
        gamma=market.gamma[pools],
        elasticity=market.elasticity[pools],
    )
    if menu.same_discount is None:
        option, _ = search(choices)
    else:
        option = _one_rung(choices, len(rungs), menu.same_discount[rows])
    rung, slot = np.divmod(option - 1, fitting.shape[1])
    each = np.arange(len(rows))
    best = Offers.to_all(discount[each, rung, 0], cadence[each, 0, slot])
    return best.where((option > 0) & (best.discount > 0))


def _one_rung(choices: Choices, rungs: int, group: Integers) -> Integers:
    """Search each rung as a pool of its own, then keep each group's best rung."""
    (segments, options), pools = choices.payoff.shape, len(choices.mean)
    slots = (options - 1) // rungs

    def by_rung(table: Floats) -> Floats:
        offered = table[:, 1:].reshape(segments, rungs, slots).swapaxes(0, 1).reshape(-1, slots)
        return np.column_stack([np.tile(table[:, 0], rungs), offered])

    tiled = ("segment_variance", "segment_mean", "variance", "mean", "swing", "gamma", "elasticity")
    option, value = search(
        replace(
            choices,
            payoff=by_rung(choices.payoff),
            share=by_rung(choices.share),
            pool=(np.arange(rungs)[:, None] * pools + choices.pool).ravel(),
            **{name: np.tile(getattr(choices, name), rungs) for name in tiled},
        )
    )
    _, first_segment, group = np.unique(group, return_index=True, return_inverse=True)
    by_group = np.add.reduceat(value.reshape(rungs, pools), choices.pool[first_segment], axis=1)
    rung = by_group.argmax(axis=0)[group]
    option = option.reshape(rungs, segments)[rung, np.arange(segments)]
    return np.where(option > 0, rung * slots + option, 0)
