"""Which weeks say something about demand, and which are closures or holes in the data."""

import numpy as np

from ..arrays import Flags, Floats, ratio

_NEIGHBOURS = 4
_CLOSED_BELOW = 0.3  # of the purchases in neighbouring weeks
_CLOSED_DAY_BELOW = 0.05  # of that weekday's usual units
_QUIET_SHOP = 20  # purchases, below which an empty week or run of days can be chance
_LEAST_OPEN_SHARE = 0.78  # so that one closed day leaves its week in, and two take it out


def open_weeks(purchases: Floats) -> Flags:
    """Flag the open weeks. A closed one has a small fraction of the purchases around it."""
    usual = _around(purchases, purchases > 0)
    closed = (usual >= _QUIET_SHOP) & (purchases < _CLOSED_BELOW * usual)
    return ~closed | _is_rhythm(closed, len(purchases))


def open_shares(purchases: Floats, daily_units: Floats) -> Floats:
    """Return the share of each week's trade that closed days left, or 0 if that is too little.

    `daily_units` is week × day. Trade that only moved to the week's other days is not lost.
    """
    trading, weekly = purchases > 0, daily_units.sum(axis=1)
    if not trading.any():
        return np.ones(len(purchases))
    weekdays = np.median(ratio(daily_units, weekly[:, None])[trading], axis=0)
    weekdays = ratio(weekdays, weekdays.sum())
    is_empty = daily_units <= _CLOSED_DAY_BELOW * np.outer(_around(weekly, trading), weekdays)
    run = np.cumsum(~is_empty.ravel()).reshape(is_empty.shape)
    missed = np.outer(_around(purchases, trading), weekdays) * is_empty
    closed = (
        is_empty & (weekdays > 0) & (np.bincount(run.ravel(), missed.ravel())[run] >= _QUIET_SHOP)
    )
    if _is_rhythm(closed[:, weekdays > 0].ravel(), len(purchases)):
        closed[:] = False
    share = 1 - closed @ weekdays
    traded = ratio(purchases, _around(purchases, trading & (share == 1)), otherwise=1.0)
    counts = open_weeks(purchases) & (share >= _LEAST_OPEN_SHARE)
    return np.clip(traded, share, 1).round(9) * counts


def _around(values: Floats, counted: Flags) -> Floats:
    """For each week, the median of the weeks before it or of those after, whichever is lower."""
    weeks, usual = np.flatnonzero(counted), np.zeros(len(values))
    for week in range(len(values)):
        sides = weeks[weeks < week][-_NEIGHBOURS:], weeks[weeks > week][:_NEIGHBOURS]
        usual[week] = min((np.median(values[side]) for side in sides if len(side)), default=0)
    return usual


def _is_rhythm(closed: Flags, weeks: int) -> bool:
    """A gap every few weeks is the customers' rhythm, not an accident."""
    gaps = np.count_nonzero(np.diff(closed.astype(int), prepend=0) == 1)
    return bool(gaps >= max(3, weeks // 5))
