"""How a week's demand falls on its days."""

import numpy as np

from ..arrays import Floats, ratio

_PRIOR_PURCHASES = 10.0


def weekday_shares(units: Floats) -> Floats:
    """The shop's pattern, from SKU × weekday. Large SKUs count more, but none can set it alone."""
    totals = units.sum(axis=1, keepdims=True)
    shares = ratio(units, np.sqrt(totals)).sum(axis=0)
    # Whole percents, so that the pattern does not move with every night's orders.
    rounded = ratio(shares, shares.sum(), otherwise=1 / 7).round(2)
    return rounded / rounded.sum()


def lump_sizes(
    squared_days: Floats, weekly: Floats, weekdays: Floats, units_per_purchase: Floats
) -> Floats:
    """A day's variance per unit of its mean: 1 for single units, more for lumpy purchases.

    If a week's `U` units fall on days with shares `w` in lumps, `Σ day²` averages
    `U²·Σw² + lump·U·(1 - Σw²)`. So swings and promotions between weeks do not count.
    """
    same_day = weekdays @ weekdays
    beyond = np.maximum(squared_days - same_day * (weekly**2).sum(axis=1), 0)
    prior = _PRIOR_PURCHASES * units_per_purchase
    chances = (1 - same_day) * weekly.sum(axis=1)
    return ratio(beyond + prior * units_per_purchase, chances + prior, otherwise=1.0)
