"""Find the days on which a SKU was not to be had, from the days on which it sold."""

import numpy as np

from ..arrays import Flags, Floats, Integers, ratio

_LEAST_SURPRISE = 9.0  # -log of the chance of so many days in a row without a sale
_CYCLES = (2, 3, 4)  # weeks
_RHYTHM_WEEKS = 26
_LEAST_MISSED_DAYS = 16.0  # with sales, that the empty part of a cycle should have had
_EMPTY_BELOW = 0.1


def sale_days(days_sold: Integers) -> Flags:
    """Unpack SKU × week bits, of which bit 0 is a week's last day, to SKU × week × day."""
    return np.unpackbits(days_sold.astype(np.uint8)[..., None], axis=2)[..., 1:].view(np.bool_)


def gaps(sold: Flags, usual: Flags) -> Flags:
    """Flag the days in runs without a sale that are too long to be chance.

    `sold` is SKU × week × day. The chance of a sale is the SKU's own on that weekday in its
    `usual` weeks, so fish that comes on Fridays has no gaps. Days on which nothing in the shop
    sold are no evidence.
    """
    skus, weeks, _ = sold.shape
    chance = (sold & usual[..., None]).sum(axis=1) / (usual.sum(axis=1, keepdims=True) + 1)
    surprise = -np.log1p(-chance).T
    # Days are the first axis here, so that a day is one stretch of memory.
    empty = np.ascontiguousarray(~sold.reshape(skus, 7 * weeks).T)
    is_open, launched = ~np.ravel(empty.all(axis=1)), np.zeros(skus, dtype=bool)
    in_gap, run = np.zeros_like(empty), np.zeros(skus)
    for day, nothing in enumerate(empty):
        launched |= ~nothing
        run = (run + surprise[day % 7] * is_open[day]) * (nothing & launched)
        in_gap[day] = run >= _LEAST_SURPRISE
    for day in reversed(range(len(empty) - 1)):
        in_gap[day] |= in_gap[day + 1] & empty[day]
    return in_gap.T.reshape(sold.shape)


def days_missing_now(in_gap: Flags) -> Integers:
    """Return the length of the gap in which each SKU's history ends, or 0."""
    return in_gap.reshape(len(in_gap), 7 * in_gap.shape[1])[:, ::-1].argmin(axis=1)


def comes_in_cycles(sold: Flags, ages: Integers) -> Flags:
    """Flag the SKUs that sell nothing for the same seven days of every two, three or four weeks.

    A rhythm that the whole shop has is its customers', and does not count.
    """
    recent = ages < _RHYTHM_WEEKS
    sold, ages = sold[:, recent], ages[recent]
    sold = np.concatenate([sold, sold.any(axis=0, keepdims=True)])
    found = np.zeros(len(sold), dtype=bool)
    for cycle in _CYCLES:
        phases = [ages % cycle == phase for phase in reversed(range(cycle))]
        rounds = min(int(phase.sum()) for phase in phases)
        if rounds < 4:
            continue
        chance = np.hstack([sold[:, phase].mean(axis=1) for phase in phases])
        emptiest = _sums_of_seven(chance).min(axis=1)
        others = (chance.sum(axis=1) - emptiest) / (cycle - 1)
        found |= (ratio(emptiest, others) < _EMPTY_BELOW) & (others * rounds >= _LEAST_MISSED_DAYS)
    return found[:-1] & ~found[-1]


def _sums_of_seven(cycle: Floats) -> Floats:
    """Of each seven days in a row, around the cycle."""
    total = np.cumsum(np.hstack([cycle, cycle[:, :7]]), axis=1)
    return total[:, 7:] - total[:, :-7]
