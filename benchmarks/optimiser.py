"""Optimise one million segments, in one process. The target is 20 s."""

import sys
import time

import numpy as np

from subplan.model.demand.pools import reconcile
from subplan.model.offers.optimiser import Menu
from subplan.model.offers.rules import worthwhile_offers
from subplan.model.offers.worth import Behaviour, cadence_fits
from subplan.model.stock.market import Market
from subplan.tasks.settings import Settings

SKUS, SEGMENTS = 200_000, 5


def main() -> int:
    """A hard case: a cadence fits every segment, and the whole default ladder is above cost."""
    random, settings = np.random.default_rng(0), Settings()
    pool = np.repeat(np.arange(SKUS), SEGMENTS)
    customers = np.ceil(random.lognormal(3.5, 1, len(pool)))
    habit = np.exp(random.uniform(np.log(1 / 16), 0, len(pool)))
    mean, ones = 1.5 * np.bincount(pool, customers * habit), np.ones(SKUS)
    sigma = np.sqrt(mean + 0.1 * mean**2)
    demand = reconcile(
        pool, customers, habit, ones[pool], mean, sigma, 2 * sigma / mean, ones, 0 * ones
    )
    price = random.uniform(0.5, 10, SKUS)
    cost = price * random.uniform(0.5, 0.7, SKUS)
    market = Market(demand, price, cost, cost * random.integers(0, 2, SKUS), 0.97 * ones)
    cadences = np.array(settings.cadences)

    start = time.perf_counter()
    menu = Menu(np.array(settings.discounts), cadences, cadence_fits(habit[:, None], cadences, 2))
    offers = worthwhile_offers(market, Behaviour(ones / 2, extra_volume_share=0.5), menu, 0)
    seconds = time.perf_counter() - start
    print(f"{len(pool):,} segments in {seconds:.1f} s: {offers.made.sum():,} offers")
    return int(seconds >= 20)


if __name__ == "__main__":
    sys.exit(main())
