"""One SKU of the calibrated model, played out with and without its offers.

It takes the model's inputs and none of its formulas: demand is drawn piece by piece, stock is the
sampled quantile, and profit is counted in cash.
"""

import numpy as np

from subplan.model.arrays import Floats
from subplan.model.offers.worth import Behaviour, Offers
from subplan.model.simulation.shop import Estimate
from subplan.model.stock.market import Market


def simulated_gain(
    market: Market,
    behaviour: Behaviour,
    offers: Offers,
    pool: int,
    runs: int = 200,
    weeks: int = 4000,
    seed: int = 0,
) -> Estimate:
    """A pool's gain a week. Each run draws who subscribes; both shops then see the same weeks."""
    random, demand = np.random.default_rng(seed), market.demand
    own = demand.pool == pool
    customers, habit = demand.customers[own].astype(int), demand.buy_probability[own]
    units, variance = demand.units[own], demand.own_variance[own]
    discount, cadence = offers.discount[own], offers.cadence[own]
    price, cost, swing = market.price[pool], market.cost[pool], demand.swing[pool]

    reached = 1 - (1 - habit) ** cadence
    accepts = np.cbrt(reached * behaviour.popularity[pool]) * discount**behaviour.discount_exponent
    deliveries = habit + behaviour.extra_volume_share * (1 / cadence - habit)

    def draw(mean: Floats, variance: Floats, week_factor: Floats) -> Floats:
        """Groups' total demand. Each is gamma, so that a group can be split into two."""
        sure = variance <= 0
        scale = np.where(sure, 1, variance) / np.where(mean > 0, mean, 1)
        expected = week_factor[:, None] * mean
        return np.where(sure, expected, random.gamma(expected / scale, scale)).sum(axis=1)

    def cash(demanded: Floats) -> float:
        stock = np.quantile(demanded, market.service_level[pool])
        sold = np.minimum(demanded, stock)
        return float(np.mean(price * sold + market.salvage[pool] * (stock - sold) - cost * stock))

    gains = np.empty(runs)
    for run in range(runs):
        subscribers = random.binomial(random.binomial(customers, reached), np.minimum(accepts, 1))
        share, mean = subscribers / customers, customers * habit * units
        week_factor = random.gamma(1 / swing, swing, weeks) if swing > 0 else np.ones(weeks)
        rest = draw(
            np.append((1 - share) * mean, demand.other_mean[pool]),
            np.append((1 - share) * variance, demand.other_variance[pool]),
            week_factor,
        )
        unsubscribed = rest + draw(share * mean, share * variance, week_factor)
        delivered = random.binomial(subscribers * weeks, np.minimum(deliveries, 1)) * units / weeks
        gains[run] = cash(rest) + delivered @ (price * (1 - discount) - cost) - cash(unsubscribed)
    return Estimate.of(gains)
