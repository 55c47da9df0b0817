"""What it is worth when whole baskets are ordered before the shop orders for them.

An order to the supplier covers `h` days: its lead time, and the days until the next one. A line
that is ordered `n` days before it leaves the shelf is known on `min(n, h)` of those days.
"""

import numpy as np

from ..arrays import Floats, Integers, ratio, sum_by
from ..stock.market import Market

_MOST_WEIGHT = 100.0  # of the shop's mean, in orders, where customers seem all alike
_HABIT_WEIGHT = 1.0  # How early someone orders shows at once.


def share_made_known(
    sku: Integers, notice: Floats, units: Floats, horizon: Floats, days: int
) -> Floats:
    """Return the share of each SKU's unknown demand that `days` of notice on every order reveals.

    `units` of each `sku` come with this `notice` today. `horizon` is `h`, by SKU.

    >>> share_made_known(np.array([0, 0]), np.array([0, 2]), np.ones(2), np.array([2]), days=1)
    array([0.5])
    """
    covered = horizon[sku]
    given = np.minimum(notice, covered)
    gained = np.maximum(np.minimum(days, covered) - given, 0)
    return ratio(*(sum_by(sku, units * each, len(horizon)) for each in (gained, covered - given)))


def saving_from(market: Market, known_share: Floats) -> Floats:
    """Return the uncertainty cost that goes once this share of all of a pool's buyers is known."""
    demand = market.demand
    return market.saving(demand.sigma**2 * (1 - demand.narrowed_by(known_share) ** 2))


def worth_per_order(saving: Floats, squares: Floats, orders: Floats) -> Floats:
    """Return what moving a customer's next order saves, from the sums over their late `orders`.

    Their own mean is drawn to the shop's by Bühlmann and Straub's credibility: the shop's counts
    as many orders as the variance among one customer's is times that between customers.

    >>> worth_per_order(np.array([4.0, 40.0]), np.array([8.0, 500.0]), np.full(2, 4.0)).round(1)
    array([1.5, 9.5])
    """
    own, mean = ratio(saving, orders), ratio(saving.sum(), orders.sum())
    customers = np.count_nonzero(orders)
    within = ratio(np.maximum(squares - own * saving, 0).sum(), orders.sum() - customers)
    spread = orders @ (own - mean) ** 2 - (customers - 1) * within
    between = ratio(spread, orders.sum() - ratio(orders @ orders, orders.sum()))
    weight = min(within / between, _MOST_WEIGHT) if between > 0 else _MOST_WEIGHT
    return _drawn_to_the_mean(saving, orders, max(float(weight), 1e-6))


def early_share(early_orders: Floats, orders: Floats) -> Floats:
    """Return the chance that each customer's next order comes in time unasked. It is below 1."""
    return np.minimum(_drawn_to_the_mean(early_orders, orders, _HABIT_WEIGHT), 0.99)


def rewards_per_order_moved(early: Floats, moved_share: float = 1.0) -> Floats:
    """Count the rewards paid for each order moved, if this share of the late ones move.

    >>> rewards_per_order_moved(np.array([0.0, 0.5]))
    array([1., 2.])
    """
    return 1 + early / ((1 - early) * max(moved_share, 1e-6))


def _drawn_to_the_mean(total: Floats, count: Floats, weight: float) -> Floats:
    return (total + weight * ratio(total.sum(), count.sum())) / (count + weight)
