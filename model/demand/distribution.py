"""Demand is a shifted gamma distribution with a given skew. A skew of 0 is the paper's normal."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..arrays import Floats

# Below this the gamma functions lose more digits than the normal limit does.
_NEGLIGIBLE_SKEW = 1e-4


def safety_factor(service_level: ArrayLike, skew: ArrayLike = 0.0) -> Floats:
    """`z`: the standard deviations of stock, above mean demand, that meet the service level `α`.

    >>> round(float(safety_factor(0.97)), 6)
    1.880794
    """
    shape = _gamma_shape(skew)
    skewed = (scipy.special.gammaincinv(shape, service_level) - shape) / np.sqrt(shape)
    return np.where(np.less(skew, _NEGLIGIBLE_SKEW), scipy.special.ndtri(service_level), skewed)


def shortfall(z: ArrayLike, skew: ArrayLike = 0.0) -> Floats:
    """Expected demand beyond a stock of `z`, both in standard deviations.

    Under normal demand this is `φ(z) - (1-α)z`.
    """
    z = np.asarray(z, dtype=float)
    normal = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * scipy.special.ndtr(-z)
    shape = _gamma_shape(skew)
    stock = shape + z * np.sqrt(shape)
    reached = np.maximum(stock, 0)
    beyond = shape * scipy.special.gammaincc(shape + 1, reached) - stock * scipy.special.gammaincc(
        shape, reached
    )
    return np.where(np.less(skew, _NEGLIGIBLE_SKEW), normal, beyond / np.sqrt(shape))


def _gamma_shape(skew: ArrayLike) -> Floats:
    return 4 / np.maximum(skew, _NEGLIGIBLE_SKEW) ** 2
