"""Random markets, and their profit worked out the long way."""

import numpy as np

from subplan.model.demand.pools import Demand
from subplan.model.offers.optimiser import Menu
from subplan.model.offers.worth import Behaviour, cadence_fits
from subplan.model.stock.market import Market


def random_market(seed, pools=1, segments=3):
    random = np.random.default_rng(seed)
    size = pools * segments
    customers = np.round(10 ** random.uniform(0, 2.7, size))
    habit, units = random.uniform(0.05, 1, size), random.uniform(0.5, 3, size)
    other = random.choice([0, 1], pools) * random.uniform(0, 60, pools)
    demand = Demand(
        pool=np.repeat(np.arange(pools), segments),
        customers=customers,
        buy_probability=habit,
        units=units,
        own_variance=customers * habit * (1 - habit) * units**2,
        other_mean=other,
        other_variance=other * 1.5,
        swing=random.choice([0, 0.01, 0.2], pools),
        skew=random.uniform(0, 1.5, pools),
    )
    price = random.uniform(0.5, 10, pools)
    cost = price * random.uniform(0.5, 0.97, pools)
    salvage = cost * random.choice([0, 0.5, 1], pools)
    market = Market(demand, price, cost, salvage, random.uniform(0.8, 0.995, pools))
    return market, Behaviour(random.uniform(0.05, 1, pools), 1 / 3, random.uniform())


def menu_of(market, discounts=(0.02, 0.05, 0.1, 0.2), cadences=(1, 2, 3, 4, 8), **rules):
    fits = cadence_fits(market.demand.buy_probability[:, None], np.array(cadences), 2)
    return Menu(np.array(discounts), np.array(cadences), fits, **rules)


def profit(market, behaviour, discount, cadence, pool=0):
    """A pool's whole profit, not its parts. The last axis of the offers is its segments."""
    demand, own = market.demand, market.demand.pool == pool
    n, habit, units = demand.customers[own], demand.buy_probability[own], demand.units[own]
    price, cost = market.price[pool], market.cost[pool]
    within = 1 - (1 - habit) ** cadence
    share = within * (discount * within * behaviour.popularity[pool]) ** (1 / 3)
    deliveries = habit + behaviour.extra_volume_share * (1 / cadence - habit)
    subscribed = (n * share * deliveries * units * (price * (1 - discount) - cost)).sum(-1)
    mean = (n * (1 - share) * habit * units).sum(-1) + demand.other_mean[pool]
    variance = ((1 - share) * demand.own_variance[own]).sum(-1) + demand.other_variance[pool]
    sigma = np.sqrt(variance + demand.swing[pool] * mean**2)
    return subscribed + (price - cost) * mean - market.gamma[pool] * sigma
