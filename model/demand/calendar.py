"""Which weeks say something about demand, and which are closures or holes in the data."""

import numpy as np

from ..arrays import Flags, Floats

_NEIGHBOURS = 4
_CLOSED_BELOW = 0.3  # of the purchases in neighbouring weeks
_QUIET_SHOP = 20  # purchases a week, below which a near-empty week can be chance


def open_weeks(purchases: Floats) -> Flags:
    """Flag the open weeks. A closed one has a small fraction of the purchases around it."""
    trading = np.flatnonzero(purchases > 0)
    closed = np.zeros(len(purchases), dtype=bool)
    for week in range(len(purchases)):
        sides = trading[trading < week][-_NEIGHBOURS:], trading[trading > week][:_NEIGHBOURS]
        usual = min((np.median(purchases[side]) for side in sides if len(side)), default=0)
        closed[week] = usual >= _QUIET_SHOP and purchases[week] < _CLOSED_BELOW * usual
    # A gap every few weeks is the customers' rhythm, not an accident.
    gaps = np.count_nonzero(np.diff(closed.astype(int), prepend=0) == 1)
    rhythmic = gaps >= max(3, len(purchases) // 5)
    return ~closed | rhythmic
