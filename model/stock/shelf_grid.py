"""Every SKU's waste and lost sales, interpolated between a few hundred runs of the shelf.

The shelf depends on a SKU only through ratios, so alike SKUs share the points of a grid. Only the
points that some SKU needs are run. The result is smooth, and the same in any batch or order.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy

from ..arrays import Floats, Integers, ratio
from .shelf import Traffic, shelf_losses

_SPREADS = np.geomspace(1 / 256, 4, 21)
_SWING_SHARES = np.array([0, 0.45, 0.75, 0.95])
_PLANNED_SPREADS = np.array([0, 0.6, 1.6])
_KNOWN_SHARES = np.array([0, 0.2, 0.45, 0.7, 0.9, 0.98])
_SERVICE_LEVELS = np.array([0.5, 0.7, 0.8, 0.9, 0.95, 0.97, 0.99, 0.999, 0.9999])
_LIVES = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 21, 28, 35, 45, 60, 90, 120])
_FLOOR = 0.003  # of demand; losses are interpolated in logs above it, and linearly below


@dataclass(frozen=True)
class Shelves:
    """Each SKU's demand in an average week, and the terms of its shelf."""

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


def expected_losses(shelves: Shelves, known_steps: tuple[float, ...] = (0.0,)) -> Floats:
    """Return the units wasted and lost a week, on the axes waste and lost × `known_steps` × SKU."""
    losses = np.zeros((2, len(known_steps), len(shelves.mean)))
    variance = shelves.independent_variance + shelves.swing_variance
    spread = ratio(np.sqrt(variance), shelves.mean)
    axes = [
        (np.log(_SPREADS), np.log(np.maximum(spread, _SPREADS[0]))),
        (_SWING_SHARES, ratio(shelves.swing_variance, variance)),
        (_PLANNED_SPREADS, shelves.planned_spread),
        (_KNOWN_SHARES, ratio(shelves.known, shelves.known + shelves.mean)),
        (scipy.special.ndtri(_SERVICE_LEVELS), scipy.special.ndtri(shelves.service_level)),
    ]
    for order_every, lead in np.unique([shelves.order_every, shelves.lead], axis=1).T.tolist():
        own = np.flatnonzero((shelves.order_every == order_every) & (shelves.lead == lead))
        lives = np.append(order_every, _LIVES[order_every < _LIVES])
        grid = [(lives, shelves.life[own]), *((points, values[own]) for points, values in axes)]
        row, corner, weight = _corners(grid)
        shape = [len(points) for points, _ in grid]
        needed, place = np.unique(np.ravel_multi_index(corner, shape), return_inverse=True)
        life, *others = np.unravel_index(needed, shape)
        at_points = np.zeros((2, len(known_steps), len(needed)))
        for index in np.unique(life):
            *demand, level = (each[life == index] for each in others)
            rhythm = int(lives[index]), order_every, lead
            at_points[..., life == index] = shelf_losses(
                _traffic(demand, shelves.weekdays), _SERVICE_LEVELS[level], *rhythm, known_steps
            )
        logs = np.zeros((2, len(known_steps), len(own)))
        np.add.at(logs.T, row, (np.log1p(at_points / _FLOOR)[..., place] * weight).T)
        losses[..., own] = _FLOOR * np.expm1(logs)
    return losses * shelves.mean * np.minimum(spread / _SPREADS[0], 1)


def _traffic(indices: list[Integers], weekdays: tuple[float, ...]) -> list[Traffic]:
    points = _SPREADS, _SWING_SHARES, _PLANNED_SPREADS, _KNOWN_SHARES
    columns = (values[index].tolist() for values, index in zip(points, indices, strict=True))
    return [Traffic(*row, weekdays=weekdays) for row in zip(*columns, strict=True)]


def _corners(grid: list[tuple[Floats, Floats]]) -> tuple[Integers, Integers, Floats]:
    """Multilinear interpolation: the row, place and weight of each corner that has any."""
    sides = []
    for points, values in grid:
        position = np.interp(values, points, np.arange(len(points))).round(6)
        below, fraction = position.astype(np.int64), position % 1
        both = (below, 1 - fraction), (below + 1, fraction)
        sides.append([side for side in both if side[1].any()])
    rows, corners, weights = [], [], []
    for choice in product(*sides):
        weight = np.prod([share for _, share in choice], axis=0)
        rows.append(used := np.flatnonzero(weight))
        corners.append(np.array([index[used] for index, _ in choice]))
        weights.append(weight[used])
    return np.concatenate(rows), np.concatenate(corners, axis=1), np.concatenate(weights)
