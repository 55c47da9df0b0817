"""The ordering rule. The order plan publishes what it gives, and the replay follows it.

An order must last from the day on which it is placed until the next one arrives:

    level    S = known demand + the service level's quantile of the rest, over those days
    usable   U = stock and open orders, less what expected demand will leave to expire in them
    order    Q = S - U, rounded up to whole cases
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Flags, Floats, Integers, ratio
from ..demand.forecast import whole_units
from ..demand.outlook import Outlook

_SKEWS = np.geomspace(0.02, 4, 80)


@dataclass(frozen=True)
class Supply:
    """The terms on which each shelf is filled."""

    life: Integers
    lead: Integers
    every: Integers  # the days between orders, where there are no `order_days`
    order_days: Flags  # shelf × the seven days from the first of an outlook
    case: Floats
    service_level: Floats
    by_weight: Flags
    is_stocked: Flags  # if not, only known demand is ordered

    @property
    def gaps(self) -> Integers:
        """Shelf × day: the days from an order until the next, or 0 if the shop cannot order."""
        later = np.stack([np.roll(self.order_days, -gap, axis=1) for gap in range(1, 8)])
        has_days = self.order_days.any(axis=1, keepdims=True)
        return np.where(has_days, (later.argmax(axis=0) + 1) * self.order_days, self.every[:, None])

    @property
    def covered(self) -> Integers:
        """Shelf × day: the days that an order covers. It cannot cover those after it expires."""
        gaps = self.gaps
        return (self.lead[:, None] + np.minimum(gaps, self.life[:, None])) * (gaps > 0)

    @property
    def weeks_ahead(self) -> int:
        """The weeks of an outlook that holds all of those days."""
        return (12 + int(self.covered.max())) // 7


class Lots(NamedTuple):
    """Stock on hand and on order. Days count from the day of ordering, which is 0."""

    shelf: Integers
    units: Floats
    arrives: Integers  # 0 or less if it is on hand
    expires: Integers  # the last day on which it can be sold


def order_up_to(outlook: Outlook, supply: Supply) -> Floats:
    """Return the level `S`, by shelf and each of the seven days on which it may be ordered."""
    known, mean, variance = outlook.over(supply.covered)
    unknown = quantile(mean, variance, supply.service_level) * supply.is_stocked[:, None]
    level = whole_units(known + unknown, supply.by_weight[:, None])
    return np.maximum(level, np.ceil(known - 1e-6)) + 0.0  # never -0


def order_quantities(
    level: Floats,
    expected: Floats,
    covered: Integers | int,
    lead: Integers | int,
    lots: Lots,
    case: Floats | float = 1.0,
) -> tuple[Floats, Floats]:
    """Return each shelf's usable units `U` and its order `Q`.

    `expected` is all demand by shelf and day, from the day of ordering on. The `level` is for the
    first `covered` of these days, and the order arrives on day `lead`.

    >>> lots = Lots(*np.array([[0, 0], [9, 4], [0, 1], [0, 2]]))
    >>> order_quantities(np.array([15.0]), np.full((1, 2), 5.0), 2, 1, lots, case=4.0)
    (array([9.]), array([8.]))
    """
    shelves, days = expected.shape
    # Days are the first axis, since they are few and shelves many.
    day, last = np.arange(days)[:, None], np.broadcast_to(covered, shelves) - 1
    sold = np.cumsum(expected.T * (day <= last), axis=0)
    units = lots.units * ((lots.expires >= 0) & (lots.arrives <= last[lots.shelf]))

    def until(days_ahead: Integers) -> Floats:
        cell = np.clip(days_ahead, 0, days - 1) * shelves + lots.shelf
        return np.bincount(cell, units, days * shelves).reshape(days, shelves).cumsum(0, float)

    # What expires first sells first. Stock that lasts until the last day has done its job.
    expired, arrived = until(lots.expires), until(lots.arrives)
    spoiled = np.max((expired - sold) * (day < last), axis=0)
    # An open order that comes after this one can only meet its own days' part of the level.
    for_later_days = level * (1 - ratio(sold, sold[-1], otherwise=1.0))
    too_late = np.max((arrived[-1] - arrived - for_later_days) * (day >= lead), axis=0)
    usable = np.maximum(arrived[-1] - np.maximum(spoiled, 0) - np.maximum(too_late, 0), 0)
    return usable, np.ceil(np.maximum(np.round(level - usable), 0) / case) * case


def stock_after(expected: Floats, lots: Lots) -> Lots:
    """Sell each shelf's `expected` days, and return what is left, with days counted from then."""
    order = np.lexsort([lots.expires, lots.shelf])
    shelf, units = lots.shelf[order], lots.units[order]
    arrives, expires = lots.arrives[order], lots.expires[order]
    for day, demand in enumerate(expected.T):
        on_sale = units * ((arrives <= day) & (expires >= day))
        before = np.cumsum(on_sale) - on_sale
        before -= before[np.searchsorted(shelf, shelf)]
        units = units - np.clip(demand[shelf] - before, 0, on_sale)
    return Lots(shelf, units, arrives - expected.shape[1], expires - expected.shape[1])


def quantile(mean: Floats, variance: Floats, service_level: Floats) -> Floats:
    """Return the units that meet demand at each row's service level.

    Demand is gamma distributed with a negative binomial's skew, so this rounds to its quantile.
    """
    sigma, z = np.sqrt(variance), np.zeros(mean.shape)
    skew = ratio(2 * ratio(variance, mean) - 1, sigma)
    for level in np.unique(service_level).tolist():
        z[service_level == level] = np.interp(skew[service_level == level], _SKEWS, _factors(level))
    return np.maximum(mean + z * sigma, 0)


@lru_cache(maxsize=256)
def _factors(service_level: float) -> Floats:
    shapes = 4 / _SKEWS**2
    return (scipy.special.gammaincinv(shapes, service_level) - shapes) / np.sqrt(shapes)
