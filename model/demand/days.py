"""How a week's demand falls on its days."""

import numpy as np

from ..arrays import Floats, ratio

_PRIOR_PURCHASES = 10.0
_BY_CHANCE = 17.0  # χ² of seven weekdays, which chance exceeds for one SKU in a hundred


def weekday_shares(units: Floats) -> Floats:
    """Return each weekday's share of the shop's sales, from the units by SKU and weekday.

    Large SKUs count more, but none can set the pattern alone.
    """
    totals = units.sum(axis=1, keepdims=True)
    shares = ratio(units, np.sqrt(totals)).sum(axis=0)
    # Whole percents, so that the pattern does not move with every night's orders.
    rounded = ratio(shares, shares.sum(), otherwise=1 / 7).round(2)
    return rounded / rounded.sum()


def own_weekday_shares(units: Floats, lump: Floats, shop: Floats) -> Floats:
    """Return each SKU's shares: the shop's, moved to its own as far as chance cannot explain it."""
    total = units.sum(axis=1, keepdims=True)
    gaps = ((units - total * shop) ** 2 / np.maximum(shop, 0.005)).sum(axis=1, keepdims=True)
    trust = np.maximum(1 - ratio(_BY_CHANCE * total * lump[:, None], gaps, otherwise=1.0), 0)
    return shop + trust * (ratio(units, total) - shop)


def lump_sizes(units: Floats, times_day: Floats, times_week: Floats, size: Floats) -> Floats:
    """A day's variance per unit of its mean: 1 for single units, more for lumpy purchases.

    The sums are by SKU and weekday. It is measured as the scatter of days around their share of
    their own week, so swings and promotions between weeks do not count.
    """
    shares = ratio(units, units.sum(axis=1, keepdims=True))
    same_day = (shares**2).sum(axis=1)
    scatter = (times_day - 2 * shares * times_week).sum(axis=1) + same_day * times_week.sum(axis=1)
    prior = _PRIOR_PURCHASES * size
    # The shares come from the same days, so one week's worth of them cannot scatter.
    total = units.sum(axis=1)
    chances = (1 - same_day) * (total - ratio(times_week.sum(axis=1), total))
    return ratio(np.maximum(scatter, 0) + prior * size, chances + prior, otherwise=1.0)
