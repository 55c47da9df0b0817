"""What every policy reports. Policies are planned with the formulas, then scored by sampling."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..paper.steps import evaluate_offer, expected_take_up
from .shop import WEEKS, Estimate, Experiment, week_profit


@dataclass(frozen=True)
class PolicyResult:
    """A policy's means over the 48 weeks. Gains are per week, against no offers."""

    policy: str
    lowest_discount: float
    highest_discount: float
    predicted_gain: float
    take_up: Estimate
    gain: Estimate


def ladder(experiment: Experiment) -> Floats:
    """The discounts to choose from: 0 to the margin, dense where take-up rises steeply."""
    return experiment.max_discount * np.linspace(0, 1, 1001) ** 3


def predicted_take_up(experiment: Experiment, discounts: Floats) -> Floats:
    """The share that the formulas expect to accept a single offer."""
    chance, popularity = experiment.buy_probability, experiment.popularity
    return np.asarray(
        expected_take_up(buy_probability=chance, discount=discounts, popularity=popularity)
    )


def plan(experiment: Experiment, take_up: Callable[[Floats], Floats]) -> tuple[float, float]:
    """The best discount and its gain, if a column of discounts gives `take_up` in each period."""
    discounts = ladder(experiment)[:, None]
    offer = evaluate_offer(**experiment.segment, discount=discounts, take_up=take_up(discounts))
    gain = np.mean(offer.gain, axis=1)
    return float(discounts[gain.argmax(), 0]), float(gain.max())


def score(
    experiment: Experiment,
    subscribers: Integers,
    discounts: Floats,
    random: np.random.Generator,
    demand: Integers | None = None,
) -> tuple[Estimate, Estimate]:
    """Estimate take-up and gain from each run's weekly subscribers and their summed discounts.

    The others' `demand` is drawn here, unless the policy has already watched them shop.
    """
    chance, weeks = experiment.buy_probability, (experiment.runs, WEEKS)
    if demand is None:
        demand = random.binomial(experiment.customers - subscribers, chance, weeks)
    without_offers = demand + random.binomial(subscribers, chance, weeks)
    gain = week_profit(experiment, subscribers, discounts, demand) - week_profit(
        experiment, np.zeros_like(subscribers), 0.0, without_offers
    )
    take_up = subscribers.mean(axis=1) / experiment.customers
    return Estimate.of(take_up), Estimate.of(gain.mean(axis=1))
