"""A stockroom followed unit by unit on given daily demand. It shares no code with the planner."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats


@dataclass(frozen=True)
class Outlook:
    """What the shop expects of the unknown demand, by shelf, day of ordering and day ahead."""

    mean: Floats
    variance: Floats  # shelf × day of ordering, of the whole horizon


def whole_quantile(mean: Floats, variance: Floats, service_level: Floats) -> Floats:
    """Return the whole units that meet demand at each row's service level.

    The result is close to a negative binomial's quantile.
    """
    sigma = np.sqrt(np.maximum(variance, 1e-12))
    skew = np.clip((2 * variance / np.maximum(mean, 1e-9) - 1) / sigma, 0.02, 4)
    skews = np.geomspace(0.02, 4, 80)
    shapes, z = 4 / skews**2, np.zeros(mean.shape)
    for level in np.unique(service_level):
        table = (scipy.special.gammaincinv(shapes, level) - shapes) / np.sqrt(shapes)
        z[service_level == level] = np.interp(skew[service_level == level], skews, table)
    return np.maximum(np.round(mean + z * sigma), 0)


def run_stockroom(
    unknown: Floats,
    known: Floats,
    outlook: Outlook,
    service_level: Floats,
    life: int,
    order_every: int,
    lead: int,
    case: Floats | float = 1.0,
) -> tuple[Floats, Floats]:
    """Order, sell and discard day by day. Return the units wasted and lost, by shelf and day."""
    shelves, days = unknown.shape
    horizon = lead + order_every
    known = np.pad(known, ((0, 0), (0, horizon)))
    safe = whole_quantile(outlook.mean.sum(axis=2), outlook.variance, service_level)
    waste, lost = np.zeros((2, shelves, days))
    # Oldest first: the day of arrival, and the units left. Goods that outlast the run are one lot.
    lots: list[tuple[int, Floats]] = []
    for day in range(days):
        if (day + lead) % order_every == 0:
            coming = known[:, day : day + horizon]
            usable = _still_good(lots, outlook.mean[:, day] + coming, day, life)
            wanted = safe[:, day] + coming.sum(axis=1) - usable
            lots.append((day + lead, np.ceil(np.maximum(np.round(wanted), 0) / case) * case))
        demand = unknown[:, day] + known[:, day]
        for arrival, left in lots:
            if arrival <= day:
                sold = np.minimum(left, demand)
                left -= sold
                demand -= sold
        lost[:, day] = demand
        if lots and lots[0][0] + life - 1 <= day:
            waste[:, day] = lots.pop(0)[1]
        if len(lots) > 1 and lots[1][0] <= day and lots[0][0] + life > days + horizon:
            lots[:2] = [(lots[1][0], lots[0][1] + lots[1][1])]
    return waste, lost


def _still_good(lots: list[tuple[int, Floats]], expected: Floats, day: int, life: int) -> Floats:
    """Stock on hand and on order, less what expected demand will leave to expire in the horizon."""
    usable, sold_by = np.zeros(len(expected)), expected.cumsum(axis=1)
    for arrival, left in lots:
        usable = usable + left
        last_day = arrival + life - 1 - day
        if last_day < expected.shape[1] - 1:
            usable = np.minimum(usable, sold_by[:, last_day])
    return usable
