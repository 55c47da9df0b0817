"""Array types, and the few operations that NumPy lacks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: ArrayLike = 0.0) -> Floats:
    """The quotient, or `otherwise` where the denominator is zero."""
    quotient = np.empty(np.broadcast(numerator, denominator, otherwise).shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        np.divide(numerator, denominator, out=quotient)
    np.copyto(quotient, otherwise, where=np.equal(denominator, 0))
    return quotient


def sum_by(group: Integers, values: ArrayLike, groups: int) -> Floats:
    """The sum of `values` in each of the groups 0 to `groups` - 1."""
    return np.bincount(group, np.asarray(values, dtype=float), groups).astype(float)


def row_medians(values: Floats, otherwise: float = np.nan) -> Floats:
    """Without the NaNs. Many times faster than `np.nanmedian`, and silent on an empty row."""
    ordered, count = np.sort(values, axis=1), np.count_nonzero(~np.isnan(values), axis=1)
    middle = np.column_stack([np.maximum(count - 1, 0) // 2, count // 2])
    return np.where(count > 0, np.take_along_axis(ordered, middle, axis=1).mean(axis=1), otherwise)
