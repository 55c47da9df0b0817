"""A week's demand on each stock, and how much of its uncertainty advance knowledge removes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, ratio, sum_by


def sigma_of(variance: Floats, mean: Floats, swing: Floats) -> Floats:
    """`σ = √(v + swing·μ²)`: independent buyers' variance, and a factor that moves them all."""
    return np.sqrt(np.maximum(variance + swing * mean * mean, 0))


@dataclass(frozen=True)
class Demand:
    """Segments of customers who draw on pools of stock.

    A shop keeps one pool per SKU. The paper gives each segment its own: see `independent`.
    """

    # One value per segment, in the order of their pools.
    pool: Integers
    customers: Floats  # n
    buy_probability: Floats  # π
    units: Floats  # in a week in which a customer buys
    own_variance: Floats  # from the segment's customers deciding independently
    # One value per pool.
    other_mean: Floats  # new and anonymous buyers
    other_variance: Floats
    swing: Floats  # variance of the factor by which a week moves all uncertain demand
    skew: Floats

    @classmethod
    def independent(cls, customers: Floats, buy_probability: Floats) -> "Demand":
        """The paper's case: a stock per segment, one unit each, and no other buyers."""
        nothing = np.zeros(len(customers))
        return cls(
            pool=np.arange(len(customers)),
            customers=customers,
            buy_probability=buy_probability,
            units=nothing + 1,
            own_variance=customers * buy_probability * (1 - buy_probability),
            other_mean=nothing,
            other_variance=nothing,
            swing=nothing,
            skew=nothing,
        )

    def within(self, horizon: Floats) -> "Demand":
        """Return the demand on a shelf that is stocked for this share of a week, at a weekly scale.

        On single days even a weekly buyer is uncertain, and a week's swing matters less.
        """
        evened_out = self.segment_mean * self.buy_probability * self.units
        own_variance = self.own_variance + (1 - horizon)[self.pool] * evened_out
        return replace(self, own_variance=own_variance, swing=horizon * self.swing)

    def total(self, by_segment: ArrayLike) -> Floats:
        """The sum over each pool's segments."""
        return sum_by(self.pool, by_segment, len(self.other_mean))

    @cached_property
    def segment_mean(self) -> Floats:
        """Each segment's mean units a week."""
        return self.customers * self.buy_probability * self.units

    @cached_property
    def mean(self) -> Floats:
        """Each pool's mean units a week."""
        return self.total(self.segment_mean) + self.other_mean

    @cached_property
    def independent_variance(self) -> Floats:
        """Each pool's variance without the swing."""
        return self.total(self.own_variance) + self.other_variance

    @cached_property
    def sigma(self) -> Floats:
        """Each pool's standard deviation."""
        return self.sigma_given(0.0)

    def sigma_given(self, known_share: Floats | float) -> Floats:
        """Each pool's standard deviation once a share of each segment is known in advance."""
        return sigma_of(*self.unknown(known_share), self.swing)

    def narrowed_by(self, known_share: Floats | float) -> Floats:
        """The share of each pool's `σ` that is left once this share of all buyers is known."""
        rest = 1 - known_share
        left = sigma_of(rest * self.independent_variance, rest * self.mean, self.swing)
        return ratio(left, self.sigma, otherwise=1.0)

    def unknown(self, known_share: Floats | float) -> tuple[Floats, Floats]:
        """Each pool's independent variance and mean that stay uncertain."""
        rest = 1 - known_share
        return (
            self.total(rest * self.own_variance) + self.other_variance,
            self.total(rest * self.segment_mean) + self.other_mean,
        )

    def variance_removed(self, known_share: Floats) -> Floats:
        """Each segment's part in its pool's fall in variance. The parts add up to the fall."""
        known_mean = known_share * self.segment_mean
        per_unit = self.swing * (2 * self.mean - self.total(known_mean))
        return known_share * self.own_variance + known_mean * per_unit[self.pool]


def purchase_sizes(units: Floats, buyers: Floats) -> tuple[Floats, Floats]:
    """Each SKU's mean units per customer and week, and their squared coefficient of variation.

    Both come from weekly totals, so they do not depend on how a purchase is split into lines.
    """
    size = ratio(units.sum(axis=1), buyers.sum(axis=1), otherwise=1.0)
    scatter = ratio((ratio(units, size[:, None]) - buyers) ** 2, buyers).sum(axis=1)
    return size, scatter / np.maximum(np.count_nonzero(buyers, axis=1) - 1, 1)


def reconcile(
    pool: Integers,
    customers: Floats,
    buy_probability: Floats,
    units: Floats,
    mean: Floats,
    sigma: Floats,
    skew: Floats,
    pool_units: Floats,
    size_spread: Floats,
) -> Demand:
    """Split each pool's forecast among its segments, its other buyers and the weekly swing.

    Other buyers and the swing take what the segments leave unexplained. Where the segments alone
    exceed the forecast, as for a product in decline, they are scaled down to it. `size_spread` is
    the squared coefficient of variation of the units in a purchase.
    """
    pools = len(mean)
    claimed = sum_by(pool, customers * buy_probability * units, pools)
    probability = buy_probability * np.minimum(ratio(mean, claimed, otherwise=1.0), 1)[pool]
    other_mean = np.maximum(mean - claimed, 0)

    own = customers * probability * units**2 * (1 + size_spread[pool] - probability)
    other = other_mean * pool_units * (1 + size_spread)
    independent = sum_by(pool, own, pools) + other
    scale = np.minimum(ratio(sigma**2, independent, otherwise=1.0), 1)
    return Demand(
        pool=pool,
        customers=customers,
        buy_probability=probability,
        units=units,
        own_variance=own * scale[pool],
        other_mean=other_mean,
        other_variance=other * scale,
        swing=ratio(np.maximum(sigma**2 - independent, 0), mean**2),
        skew=skew,
    )
