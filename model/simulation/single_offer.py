"""The paper's simulation: the first week's buyers get one offer, which then holds for 48 weeks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, ratio
from ..paper.ranges import checked
from .shop import WEEKS, Estimate, Experiment, acceptance, week_profit

_RUNGS = 9
_ZOOMS = 3


@dataclass(frozen=True)
class Simulation:
    """A simulated year of one offer. Money is per week, and `gain` is against no offer."""

    discount: float
    take_up: Estimate
    first_week_profit: Estimate
    profit: Estimate
    gain: Estimate


class Years(NamedTuple):
    first_week_profit: Floats  # per run
    subscribers: Integers  # per discount and run
    profit: Floats  # per discount and run: the mean of the 48 weeks


def simulate(experiment: Experiment, discount: float | None = None) -> Simulation:
    """Play the year at `discount`, or at the best one that a search by simulation finds.

    The search has random numbers of its own, so the winner's luck is not in the result.

    >>> result = simulate(Experiment(runs=1000), discount=0.0235)
    >>> abs(result.profit.mean - 22.65) < 3 * result.profit.standard_error
    True
    """
    searching, scoring = np.random.default_rng(experiment.seed).spawn(2)
    if discount is None:
        discount = _search(experiment, searching)
    discount = float(checked("discount", discount))
    years = play(experiment, np.array([discount, 0.0]), scoring)
    with_offer, without = years.profit
    return Simulation(
        discount=discount,
        take_up=Estimate.of(years.subscribers[0] / experiment.customers),
        first_week_profit=Estimate.of(years.first_week_profit),
        profit=Estimate.of(with_offer),
        gain=Estimate.of(with_offer - without),
    )


def play(experiment: Experiment, discounts: Floats, random: np.random.Generator) -> Years:
    """Play each of the falling `discounts` on common random numbers.

    Whoever accepts a discount accepts every higher one, and whoever does not subscribe shops the
    same under all of them. So each step down draws only the subscribers it loses and their weeks.
    """
    chance, weeks = experiment.buy_probability, (experiment.runs, WEEKS)
    buyers = random.binomial(experiment.customers, chance, (experiment.runs, 1))
    first_week = week_profit(experiment, np.zeros_like(buyers), 0.0, buyers)

    accepting = acceptance(experiment, discounts)
    staying = ratio(accepting, np.append(1.0, accepting[:-1]))
    willing, demand = buyers, np.zeros(weeks, dtype=np.int64)
    not_yet_drawn = np.full_like(buyers, experiment.customers)
    subscribers, profit = [], []
    for discount, stay in zip(discounts, staying, strict=True):
        willing = random.binomial(willing, stay)
        demand += random.binomial(not_yet_drawn - willing, chance, weeks)
        not_yet_drawn = willing
        subscribers.append(willing[:, 0])
        profit.append(week_profit(experiment, willing, willing * discount, demand).mean(axis=1))
    return Years(first_week[:, 0], np.array(subscribers), np.array(profit))


def _search(experiment: Experiment, random: np.random.Generator) -> float:
    """Zoom in on the best rung of a ladder whose rungs are evenly spaced in take-up."""
    high, low, best = 1.0, 0.0, 0.0
    for _ in range(_ZOOMS):
        rungs = np.linspace(high, low, _RUNGS)
        discounts = experiment.max_discount * rungs**3
        profit = play(experiment, discounts, random).profit.mean(axis=1)
        rung = np.flatnonzero(profit == profit.max())[-1]  # Of equals, the lowest discount.
        high, low = rungs[max(rung - 1, 0)], rungs[min(rung + 1, _RUNGS - 1)]
        best = float(discounts[rung])
    return best
