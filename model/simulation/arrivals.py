"""Customers arrive one by one, and each buyer's discount depends on how many have subscribed."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..offers import worth as offers
from ..paper.steps import evaluate_offer
from .policy import PolicyResult, score
from .shop import Experiment, acceptance

# The plan holds a discount for every pair of arrivals and subscribers: 100 MB at this size.
MAX_CUSTOMERS = 5_000


class ArrivalPlan(NamedTuple):
    discounts: list[Floats]  # [customers who came before][subscribers among them]
    gain: float


def plan_arrivals(experiment: Experiment) -> ArrivalPlan:
    """Find the best discount for each arrival, by dynamic programming from the last one back.

    `value[k]` is the weekly gain to expect with `k` subscribers so far, before their discounts,
    which are sunk. The next one is worth `Δ = value[k+1] - value[k]`. Offering `d` yields
    `β(d)·(Δ - dp)`, and as β grows with `d^(1/3)` this has a single peak, at `d = Δ / 4p`.
    """
    customers, price = experiment.customers, experiment.price
    shares = np.linspace(0, 1, customers + 1)
    value = np.asarray(evaluate_offer(**experiment.segment, discount=0, take_up=shares).gain)
    discounts = []
    for _ in range(customers):
        worth = np.diff(value)
        discount = np.clip(worth / (4 * price), 0, experiment.max_discount)
        joins = offers.take_up(experiment.buy_probability, discount, experiment.popularity)
        value = value[:-1] + joins * (worth - discount * price)
        discounts.append(np.where(joins > 0, discount, 0.0))
    return ArrivalPlan(discounts[::-1], float(value[0]))


def sequential_offers(experiment: Experiment, random: np.random.Generator) -> PolicyResult:
    """Simulate a discount for each arrival. Subscribers keep the one at which they joined."""
    plan = plan_arrivals(experiment)
    subscribers, granted = np.zeros(experiment.runs, dtype=np.int64), np.zeros(experiment.runs)
    lowest, highest = np.inf, 0.0
    for by_subscribers in plan.discounts:
        discount = by_subscribers[subscribers]
        buys = random.random(experiment.runs) < experiment.buy_probability
        joins = buys & (random.random(experiment.runs) < acceptance(experiment, discount))
        subscribers += joins
        granted += joins * discount
        lowest, highest = min(lowest, float(discount.min())), max(highest, float(discount.max()))
    scored = score(experiment, subscribers[:, None], granted[:, None], random)
    return PolicyResult("Arrivals one by one", lowest, highest, plan.gain, *scored)
