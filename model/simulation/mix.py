"""Segments with different buying probabilities, who share one stock and perhaps one discount."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from ..demand.pools import Demand
from ..offers.optimiser import Menu, best_offers
from ..offers.worth import Behaviour, Offers, evaluate
from ..stock.market import Market
from .policy import PolicyResult, ladder
from .shop import WEEKS, Estimate, Experiment, acceptance, cash, shelf


def mixed_segments(
    experiment: Experiment, mix: Sequence[float], one_discount: bool, random: np.random.Generator
) -> PolicyResult:
    """Simulate equal segments with the buying probabilities in `mix`, who share one stock."""
    chances = np.array(mix, dtype=float)
    sizes = np.bincount(np.arange(experiment.customers) % len(mix), minlength=len(mix))
    discounts, predicted = _plan(experiment, sizes, chances, one_discount)

    weeks = (experiment.runs, WEEKS)
    subscribers = np.zeros((experiment.runs, 1, len(mix)), dtype=np.int64)
    demand, forgone = np.zeros((2, *weeks), dtype=np.int64)
    for index, (size, chance, discount) in enumerate(zip(sizes, chances, discounts, strict=True)):
        buyers = random.binomial(size, chance, (experiment.runs, 1))
        accepting = acceptance(replace(experiment, buy_probability=chance), discount)
        subscribers[..., index] = joined = random.binomial(buyers, accepting)
        demand += random.binomial(size - joined, chance, weeks)
        forgone += random.binomial(joined, chance, weeks)

    def profit(joined: Integers, ordered: Integers) -> Floats:
        means = (sizes - joined) * chances
        on_shelf = shelf(experiment, means.sum(axis=-1), means @ (1 - chances))
        return cash(experiment, joined.sum(axis=-1), joined @ discounts, on_shelf, ordered)

    gain = profit(subscribers, demand) - profit(np.zeros_like(subscribers), demand + forgone)
    return PolicyResult(
        "Mix, one discount" if one_discount else "Mix, a discount each",
        float(discounts.min()),
        float(discounts.max()),
        predicted,
        take_up=Estimate.of(subscribers.sum(axis=(1, 2)) / experiment.customers),
        gain=Estimate.of(gain.mean(axis=1)),
    )


def _plan(
    experiment: Experiment, sizes: Integers, chances: Floats, one_discount: bool
) -> tuple[Floats, float]:
    """Each segment's discount, and the gain of all."""
    rungs = ladder(experiment)
    # A shop that cannot tell its segments apart cannot leave one out, so value each rung for all.
    pools = len(rungs) if one_discount else 1
    each = np.ones(pools)
    apart = Demand.independent(np.tile(sizes.astype(float), pools), np.tile(chances, pools))
    per_pool = dict.fromkeys(("other_mean", "other_variance", "swing", "skew"), 0 * each)
    demand = replace(apart, pool=apart.pool // len(sizes), **per_pool)
    terms = (experiment.price, experiment.cost, 0.0, experiment.service_level)
    price, cost, salvage, service_level = (term * each for term in terms)
    market = Market(demand, price, cost, salvage, service_level)
    behaviour = Behaviour(experiment.popularity * each)
    if one_discount:
        offers = Offers.to_all(rungs[demand.pool], np.ones_like(demand.pool))
    else:
        offers = best_offers(market, behaviour, replace(Menu.weekly(len(sizes)), discounts=rungs))
    gain = demand.total(evaluate(market, behaviour, offers).gain)
    return offers.discount[demand.pool == gain.argmax()], float(gain.max())
