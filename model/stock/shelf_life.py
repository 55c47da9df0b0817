"""What a leftover unit is worth, given how long it keeps and how fast it sells."""

import numpy as np

from ..arrays import Floats, ratio
from ..demand.distribution import shortfall


def spoiled_share(
    shelf_life_days: Floats, stock: Floats, mean: Floats, sigma: Floats, skew: Floats
) -> Floats:
    """The share of a week's leftovers that is never sold, when the oldest units sell first.

    Stock is topped up weekly. What one shelf life's demand leaves of it has expired, and is
    replaced at the next delivery. A leftover that does sell saves buying a new unit.
    """
    weeks = np.maximum(shelf_life_days / 7, 1)
    root = np.sqrt(weeks)
    waste = _unsold(stock, mean * weeks, sigma * root, skew / root) / np.ceil(weeks)
    keeps = np.where(weeks > 1, 0.0, 1.0)
    return np.clip(ratio(waste, _unsold(stock, mean, sigma, skew), otherwise=keeps), 0, 1)


def _unsold(stock: Floats, mean: Floats, sigma: Floats, skew: Floats) -> Floats:
    z = ratio(stock - mean, sigma)
    return sigma * np.maximum(z + shortfall(z, skew), 0)
