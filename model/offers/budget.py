"""Spend a weekly discount budget where it earns most."""

from dataclasses import replace

import numpy as np
import scipy

from ..arrays import Flags, Floats, Integers
from ..stock.market import Market
from .optimiser import Menu
from .rules import worthwhile_offers
from .worth import Behaviour, Offers, evaluate

_BISECTIONS = 16
_MAX_SHADOW_PRICE = 1e6
_CLOSE_ENOUGH = 1e-3  # of the gain
_NEARBY_PRICES = np.geomspace(
    0.2, 5, 24
)  # multiples of what a discount costs at the budget's limit


def first_fit(
    cost: Floats, budget: float | None, product: Integers | None = None, most: int | None = None
) -> Flags:
    """Go down a ranking of offers whose terms are fixed, and take each that the budget allows.

    It takes one offer of each `product`, and stops at `most`.

    >>> first_fit(np.array([4.0, 3.0, 1.0]), budget=5)
    array([ True, False,  True])
    """
    product = np.arange(len(cost)) if product is None else product
    left = np.inf if budget is None else budget * (1 + 1e-9)
    taken = np.zeros(len(cost), dtype=bool)
    while True:
        rows = np.flatnonzero((cost <= left) & ~np.isin(product, product[taken]))
        rows = np.sort(rows[np.unique(product[rows], return_index=True)[1]])
        rows = rows[np.cumsum(cost[rows]) <= left][: None if most is None else most - taken.sum()]
        if not len(rows):
            return taken
        taken[rows], left = True, left - cost[rows].sum()


def within_budget(
    market: Market,
    behaviour: Behaviour,
    menu: Menu,
    min_gain: float,
    optimal: Offers,
    budget: float,
) -> Offers:
    """Return the offers that gain most while their discounts stay within the weekly budget.

    If `optimal` costs too much, a shadow price on discounts is raised until the offers fit. Offers
    come in lumps, so money can be left over. Where that matters, as in a small shop, each pool's
    plans at nearby shadow prices go into a knapsack.
    """

    def planned(shadow_price: float) -> Offers:
        priced = replace(menu, shadow_price=shadow_price)
        return worthwhile_offers(market, behaviour, priced, min_gain)

    def gain_and_spend(offers: Offers) -> Floats:
        outcome, total = evaluate(market, behaviour, offers), market.demand.total
        return np.array([total(outcome.gain), total(outcome.discount_cost)])

    if gain_and_spend(optimal)[1].sum() <= budget:
        return optimal
    nothing = Offers.none(len(optimal.discount))
    plan, too_dear = nothing, optimal
    low, high = 0.0, np.log1p(_MAX_SHADOW_PRICE)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        offers = planned(np.expm1(middle))
        if gain_and_spend(offers)[1].sum() <= budget:
            plan, high = offers, middle
        else:
            too_dear, low = offers, middle

    price = np.expm1(high)
    gain, spend = gain_and_spend(plan).sum(axis=1)
    # No plan within the budget can gain more than the rest of it at the shadow price.
    headroom = price * (budget - spend)
    if headroom <= _CLOSE_ENOUGH * gain:
        return plan
    nearby = np.unique(np.maximum((1 + price) * _NEARBY_PRICES - 1, 0))
    plans = [plan, too_dear, nothing, *map(planned, nearby)]
    gains, spends = np.stack([gain_and_spend(each) for each in plans], axis=1)
    chosen = _knapsack(gains, spends, budget, price, headroom)[market.demand.pool]
    for number, each in enumerate(plans):
        plan = each.where(chosen == number, plan)
    return plan


def _knapsack(
    gain: Floats, spend: Floats, budget: float, price: float, headroom: float
) -> Integers:
    """Each pool's plan, from arrays of plan × pool in which plan 0 fits the budget."""
    chosen = np.zeros(gain.shape[1], dtype=np.int64)
    more_gain, more_spend = gain - gain[0], spend - spend[0]
    plan, pool = np.nonzero((more_gain != 0) & (price * more_spend - more_gain <= headroom))
    _, distinct = np.unique([pool, more_gain[plan, pool]], axis=1, return_index=True)
    plan, pool = plan[distinct], pool[distinct]
    if not len(pool):
        return chosen
    # Scaled so that the solver's tolerances are relative ones.
    costs, room = more_spend[plan, pool] / budget, 1 - spend[0].sum() / budget
    one_each = scipy.sparse.csr_array((np.ones(len(pool)), (pool, np.arange(len(pool)))))
    solution = scipy.optimize.milp(
        -more_gain[plan, pool] / headroom,
        integrality=1,
        bounds=scipy.optimize.Bounds(0, 1),
        constraints=[
            scipy.optimize.LinearConstraint(one_each, ub=1),
            scipy.optimize.LinearConstraint(costs[None], ub=max(room - 1e-6, 0)),
        ],
        options={"mip_rel_gap": 0.01, "node_limit": 2000},
    ).x
    if solution is not None and costs @ (taken := solution > 0.5) <= room:
        chosen[pool[taken]] = plan[taken]
    return chosen
