"""Policies under which take-up moves during the year: repeated offers and short terms."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from .policy import PolicyResult, plan, predicted_take_up, score
from .shop import WEEKS, Experiment, acceptance

QUARTERS = 4


def repeated_offers(
    experiment: Experiment, refusal_persistence: float, random: np.random.Generator
) -> PolicyResult:
    """Simulate asking every week's buyers. A refusal is final with the given chance."""
    chance = experiment.buy_probability

    def take_up(discounts: Floats) -> Floats:
        joins = predicted_take_up(experiment, discounts)
        stays_open = 1 - joins - (chance - joins) * refusal_persistence
        return np.minimum(np.cumsum(joins * stays_open ** np.arange(WEEKS), axis=1), 1)

    discount, predicted = plan(experiment, take_up)
    subscribers = np.zeros((WEEKS + 1, experiment.runs), dtype=np.int64)
    demand = np.zeros_like(subscribers)
    subscribed, closed = np.zeros((2, experiment.runs), dtype=np.int64)
    for week in range(WEEKS + 1):
        asked = random.binomial(experiment.customers - subscribed - closed, chance)
        subscribers[week], demand[week] = subscribed, asked + random.binomial(closed, chance)
        accepted = random.binomial(asked, acceptance(experiment, discount))
        subscribed += accepted
        closed += random.binomial(asked - accepted, refusal_persistence)
    year = subscribers[1:].T
    scored = score(experiment, year, discount * year.astype(float), random, demand[1:].T)
    return PolicyResult("Offer repeated weekly", discount, discount, predicted, *scored)


def short_terms(
    experiment: Experiment, appeal: float, renewal: float, random: np.random.Generator
) -> PolicyResult:
    """Simulate a 12-week term, `appeal` times as popular and renewed with chance `renewal`."""
    experiment = replace(experiment, popularity=min(experiment.popularity * appeal, 1))
    remaining = renewal ** np.arange(QUARTERS)
    discount, predicted = plan(experiment, lambda d: predicted_take_up(experiment, d) * remaining)

    buyers = random.binomial(experiment.customers, experiment.buy_probability, experiment.runs)
    quarters = [random.binomial(buyers, acceptance(experiment, discount))]
    while len(quarters) < QUARTERS:
        quarters.append(random.binomial(quarters[-1], renewal))
    year = np.repeat(np.column_stack(quarters), WEEKS // QUARTERS, axis=1)
    scored = score(experiment, year, discount * year.astype(float), random)
    return PolicyResult("Three-month term", discount, discount, predicted, *scored)
