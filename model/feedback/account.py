"""Whether a shop's waste record shows the saving that its subscriptions should have brought."""

import numpy as np

from ..arrays import Flags, Floats

_LEAST_OTHERS = 0.2  # of the subscribed products' waste. Less would add noise, and tell no trend.


def recorded_saving(subscribed: Floats, others: Floats, is_after: Flags) -> tuple[float, float]:
    """Return the fall in the subscribed products' weekly waste, and its standard error.

    Weather and seasons move all waste, so without subscriptions theirs would have kept its ratio
    to that of the other products.

    >>> weeks = np.array([False, False, True, True])
    >>> recorded_saving(np.array([10, 10, 17, 17.0]), np.array([50, 50, 100, 100.0]), weeks)
    (3.0, 0.0)
    """
    own, theirs = subscribed[~is_after].mean(), others[~is_after].mean()
    is_telling = theirs > _LEAST_OTHERS * own
    growth = others[is_after].mean() / theirs if is_telling else 1.0
    beyond_trend = subscribed - (own / theirs if is_telling else 0) * others
    before, after = beyond_trend[~is_after], beyond_trend[is_after]
    variance = growth**2 * before.var(ddof=1) / len(before) + after.var(ddof=1) / len(after)
    return float(before.mean() - after.mean()), float(np.sqrt(variance))
