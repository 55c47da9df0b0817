"""Pick one option per segment where the segments of a pool share one standard deviation.

A pool's objective is `Σ payoff - γσᵏ`, with `σ` from a variance and a mean that fall
with every segment's take-up. It is neither concave nor convex, so the search climbs from several
starts: it gives each segment in turn its best option, until none changes.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers, sum_by
from ..demand.pools import sigma_of

_MAX_SWEEPS = 25
# Where the climbs from "no offers" and "largest offers" end apart, a better peak may lie between.
_STARTS_BETWEEN = (0.2, 0.4, 0.6, 0.8)


@dataclass(frozen=True)
class Choices:
    """Every segment's options. Option 0 is no offer, and a payoff of -inf bars an option."""

    # Per segment (in the order of their pools) and option.
    payoff: Floats
    share: Floats
    # Per segment.
    pool: Integers
    segment_variance: Floats
    segment_mean: Floats
    # Per pool.
    variance: Floats
    mean: Floats
    swing: Floats
    gamma: Floats
    elasticity: Floats

    def cost(self, pool: Integers | slice, variance: Floats, mean: Floats) -> Floats:
        """The uncertainty cost of these pools, given a row of variances and means for each."""
        sigma = sigma_of(variance, mean, self.swing[pool, None])
        return self.gamma[pool, None] * sigma ** self.elasticity[pool, None]


def search(choices: Choices) -> tuple[Integers, Floats]:
    """Return each segment's best option, and each pool's objective with these options."""
    pool = choices.pool
    rank = np.arange(len(pool)) - np.searchsorted(pool, pool)
    size = np.bincount(pool, minlength=len(choices.mean))
    nothing = np.zeros(len(pool), dtype=np.int64)
    largest = np.where(np.isfinite(choices.payoff), choices.share, -1).argmax(axis=1)

    best = _climb(choices, nothing, rank, size > 0)
    from_above = _climb(choices, np.where(size[pool] > 1, largest, best), rank, size > 1)
    disputed = sum_by(pool, best != from_above, len(size)) > 0
    value = _objective(choices, best)
    rivals = [from_above]
    if disputed.any():
        for weight in _STARTS_BETWEEN:
            start = np.where(disputed[pool], _between(choices, best, from_above, weight), best)
            rivals.append(_climb(choices, start, rank, disputed))
    for rival in rivals:
        rival_value = _objective(choices, rival)
        best = np.where((rival_value > value)[pool], rival, best)
        value = np.maximum(value, rival_value)
    return best, value


def _picked(table: Floats, option: Integers) -> Floats:
    return table[np.arange(len(option)), option]


def _left(choices: Choices, option: Integers) -> tuple[Floats, Floats]:
    """Each pool's variance and mean that stay uncertain."""
    share, pools = _picked(choices.share, option), len(choices.mean)
    return (
        choices.variance - sum_by(choices.pool, share * choices.segment_variance, pools),
        choices.mean - sum_by(choices.pool, share * choices.segment_mean, pools),
    )


def _objective(choices: Choices, option: Integers) -> Floats:
    payoff = sum_by(choices.pool, _picked(choices.payoff, option), len(choices.mean))
    variance, mean = _left(choices, option)
    return payoff - choices.cost(slice(None), variance[:, None], mean[:, None])[:, 0]


def _between(choices: Choices, one: Integers, other: Integers, weight: float) -> Integers:
    """Each segment's best option if variance were priced as at a point between two solutions."""
    pool = choices.pool
    variance, mean = (
        weight * a + (1 - weight) * b
        for a, b in zip(_left(choices, one), _left(choices, other), strict=True)
    )
    sigma = np.maximum(sigma_of(variance, mean, choices.swing), 1e-12)
    per_variance = choices.gamma * choices.elasticity / 2 * sigma ** (choices.elasticity - 2)
    removed = choices.segment_variance + 2 * (choices.swing * mean)[pool] * choices.segment_mean
    return (choices.payoff + choices.share * (per_variance[pool] * removed)[:, None]).argmax(axis=1)


def _climb(choices: Choices, start: Integers, rank: Integers, active: Flags) -> Integers:
    """Best responses in turn. The first segments of all pools move together, then the second."""
    option = start.copy()
    variance, mean = _left(choices, option)
    turns = [np.flatnonzero(rank == turn) for turn in range(rank.max() + 1)]
    # A pool has settled when each of its segments has had a turn since the last change.
    size = np.bincount(choices.pool, minlength=len(mean))
    waiting = np.where(active, size, 0)
    for _ in range(_MAX_SWEEPS):
        for turn in turns:
            rows = turn[waiting[choices.pool[turn]] > 0]
            pool = choices.pool[rows]
            own_variance, own_mean = choices.segment_variance[rows], choices.segment_mean[rows]
            step = choices.share[rows]
            step -= _picked(step, option[rows])[:, None]
            cost = choices.cost(
                pool,
                variance[pool, None] - step * own_variance[:, None],
                mean[pool, None] - step * own_mean[:, None],
            )
            best = (choices.payoff[rows] - cost).argmax(axis=1)
            variance[pool] -= _picked(step, best) * own_variance
            mean[pool] -= _picked(step, best) * own_mean
            waiting[pool] = np.where(best != option[rows], size[pool], waiting[pool]) - 1
            option[rows] = best
        if not waiting.any():
            break
    return option
