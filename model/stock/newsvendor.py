"""What it costs to stock for a service level when demand is uncertain."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..demand.distribution import safety_factor, shortfall


def cost_per_sigma(
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
    salvage: ArrayLike = 0.0,
    skew: ArrayLike = 0.0,
) -> Floats:
    """`γ`: the profit lost for each unit of demand's standard deviation.

    `γ = (p-s)·shortfall(z) + (c-s)·z`, for price `p`, cost `c` and leftovers worth `s`.

    >>> round(float(cost_per_sigma(price=1, cost=0.85, service_level=0.97)), 7)
    1.6102927
    """
    z = safety_factor(service_level, skew)
    return np.subtract(price, salvage) * shortfall(z, skew) + np.subtract(cost, salvage) * z
