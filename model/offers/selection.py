"""Two choices that flatter an estimate: of who subscribes, and of the products that look best.

A segment's heavier buyers subscribe most, and they have the least room to buy more. And the
products with the highest estimates are partly those whose past weeks happened to swing most.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers, ratio, sum_by
from ..demand.pools import Demand

# A segment tells a member's habit about as well as this many weeks of their orders would.
_TELLING_WEEKS = 18
_LASTING_SWING = 0.5  # the share of an unexplained swing's variance that is taken to last
_LASTING_SAVING = 0.8  # of the rest, since a product's level and lumps are estimates too


def habit_variance(
    sku: Integers, customers: Floats, habit: Floats, buy_probability: Floats
) -> Floats:
    """Estimate the variance of the true buying probabilities within each segment.

    It is `rπ(1-π)/n`, the doubt that `n` weeks leave about one customer. `r` is the share of the
    differences between a SKU's segments that last: the slope of `buy_probability` on `habit`, both
    relative to their means. Where all buyers are alike, habits differ by luck alone and `r` is 0.
    """
    skus, weight = sku.max(initial=-1) + 1, customers * (habit > 0)

    def mean(values: Floats) -> Floats:
        return ratio(sum_by(sku, weight * values, skus), sum_by(sku, weight, skus))[sku]

    seen, lasting = (ratio(each, mean(each)) - 1 for each in (habit, buy_probability))
    slope = np.clip(ratio(mean(seen * lasting), mean(seen**2).round(12)), 0, 1)
    return slope * buy_probability * (1 - buy_probability) / _TELLING_WEEKS


def subscribers_lead(buy_probability: Floats, variance: Floats, cadence: Integers) -> Floats:
    """Return how much more often a segment's subscribers buy than its average member.

    Take-up grows with `πₖ^(4/3)`, so the lead is close to the variance times the slope of its log.
    """
    stays_away = (1 - buy_probability) ** (cadence - 1)
    reached = 1 - stays_away * (1 - buy_probability)
    return variance * 4 / 3 * cadence * stays_away / np.maximum(reached, 1e-12)


def lasting_share(demand: Demand, elasticity: Floats, take_up: Floats) -> Floats:
    """Return the share of each pool's estimated saving that a ranking may count on.

    Chance among independent buyers follows from their number. A swing on top of it rests on a few
    past weeks, so the saving is worked out again with a smaller one.
    """

    def saving(of: Demand) -> Floats:
        return of.sigma**elasticity - of.sigma_given(take_up) ** elasticity

    calmer = replace(demand, swing=_LASTING_SWING * demand.swing)
    return _LASTING_SAVING * np.minimum(ratio(saving(calmer), saving(demand), otherwise=1.0), 1)
