"""Every SKU's waste and lost sales, interpolated between a few hundred runs of the shelf.

The shelf depends on a SKU only through ratios, so alike SKUs share the points of a grid. Only the
points that some SKU needs are run. The result is smooth, and the same in any batch or order.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from ..arrays import Flags, Floats, Integers, ratio
from .shelf import Traffic, shelf_losses

_SPREADS = np.geomspace(1 / 256, 4, 21)
_SWING_SHARES = np.array([0, 0.45, 0.75, 0.95])
_PLANNED_SPREADS = np.array([0, 0.6, 1.6])
_KNOWN_SHARES = np.array([0, 0.2, 0.45, 0.7, 0.9, 0.98])
_SERVICE_LEVELS = np.array([0.5, 0.7, 0.8, 0.9, 0.95, 0.97, 0.99, 0.999, 0.9999])
_LIVES = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 21, 28, 35, 45, 60, 90, 120])
# A case, over the demand within its shelf life.
_FILLS = np.array([0, 0.15, 0.3, 0.5, 0.7, 1, 1.4, 2, 3, 5, 10, 25, 100, 1000])
_FLOOR = 0.003  # of demand; losses are interpolated in logs above it, and linearly below


@dataclass(frozen=True)
class Shelves:
    """Each shelf's demand in an average week, and its terms."""

    mean: Floats  # unknown demand
    independent_variance: Floats
    swing_variance: Floats
    planned_spread: Floats  # the coefficient of variation of the lift from promotions
    known: Floats
    life: Floats  # at least `order_every`
    order_every: Integers
    lead: Integers
    service_level: Floats
    weekdays: tuple[float, ...]
    case: Floats | float = 0.0  # units; 0 where any amount can be ordered

    def where(self, chosen: Flags) -> "Shelves":
        """Keep the `chosen` shelves."""
        arrays = {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, **{name: each[chosen] for name, each in arrays.items()})


def expected_losses(shelves: Shelves, known_steps: tuple[float, ...] = (0.0,)) -> Floats:
    """Return the units wasted and lost a week, as waste and lost × `known_steps` × shelf."""
    losses = np.zeros((2, len(known_steps), len(shelves.mean)))
    variance = shelves.independent_variance + shelves.swing_variance
    spread, demand = ratio(np.sqrt(variance), shelves.mean), shelves.known + shelves.mean
    known_share = ratio(shelves.known, demand)
    fill = ratio(7 * shelves.case, demand * shelves.life)
    axes = [
        (np.log(_SPREADS), np.log(np.maximum(spread, _SPREADS[0]))),
        (_SWING_SHARES, ratio(shelves.swing_variance, variance)),
        (_PLANNED_SPREADS, shelves.planned_spread),
        (_KNOWN_SHARES, known_share),
        (scipy.special.ndtri(_SERVICE_LEVELS), scipy.special.ndtri(shelves.service_level)),
        (np.log1p(4 * _FILLS), np.log1p(4 * fill)),
    ]
    rhythms = shelves.order_every * (shelves.lead.max(initial=0) + 1) + shelves.lead
    for first in np.unique(rhythms, return_index=True)[1]:
        own = np.flatnonzero(rhythms == rhythms[first])
        order_every, lead = int(shelves.order_every[first]), int(shelves.lead[first])
        lives = np.append(order_every, _LIVES[order_every < _LIVES])
        grid = [(lives, shelves.life[own]), *((points, values[own]) for points, values in axes)]
        shape = [len(points) for points, _ in grid]
        weights, needed = _interpolation(grid)
        life, *others = np.unravel_index(needed, shape)
        at_points = np.zeros((2, len(known_steps), len(needed)))
        for index in np.unique(life):
            *traffic, level, filled = (each[life == index] for each in others)
            case = _FILLS[filled] * lives[index] / (1 - _KNOWN_SHARES[traffic[-1]])
            at_points[..., life == index] = shelf_losses(
                _traffic(traffic, shelves.weekdays),
                _SERVICE_LEVELS[level],
                case,
                *(int(lives[index]), order_every, lead),
                known_steps,
            )
        logs = weights @ np.log1p(at_points / _FLOOR).reshape(-1, len(needed)).T
        losses[..., own] = _FLOOR * np.expm1(logs.T).reshape(2, len(known_steps), -1)
    losses *= shelves.mean * np.minimum(spread / _SPREADS[0], 1)
    # Off the grid, as where all demand is known, a case still spoils if it outlasts its life.
    off_grid = (known_share > _KNOWN_SHARES[-1]) | (spread < _SPREADS[0])
    losses[0] = np.maximum(losses[0], demand * (fill - 1) * off_grid)
    return losses


def _traffic(indices: list[Integers], weekdays: tuple[float, ...]) -> list[Traffic]:
    points = _SPREADS, _SWING_SHARES, _PLANNED_SPREADS, _KNOWN_SHARES
    columns = (values[index].tolist() for values, index in zip(points, indices, strict=True))
    return [Traffic(*row, weekdays=weekdays) for row in zip(*columns, strict=True)]


def _interpolation(grid: list[tuple[Floats, Floats]]) -> tuple[Any, Integers]:
    """Return multilinear weights as a sparse matrix of row × point, and those points' places."""
    rows = len(grid[0][1])
    weight, place = np.ones((rows, 1)), np.zeros((rows, 1), dtype=np.int32)
    for points, values in grid:
        position = np.interp(values, points, np.arange(len(points))).round(6)[:, None]
        fraction, place = position % 1, place * len(points) + position.astype(np.int32)
        if fraction.any():
            weight = np.hstack([weight * (1 - fraction), weight * fraction])
            place = np.hstack([place, place + (fraction > 0)])
    is_needed = np.zeros(place.max() + 1, dtype=bool)
    is_needed[place] = True
    column = np.cumsum(is_needed, dtype=np.int32)[place] - 1
    starts = np.arange(rows + 1) * weight.shape[1]
    weights = scipy.sparse.csr_array((weight.ravel(), column.ravel(), starts))
    return weights, np.flatnonzero(is_needed)
