"""A first-in-first-out shelf, run day by day on generated demand.

Every `order_every` days the shop orders up to the service level's quantile of the unknown demand
until the next order arrives, plus the known demand, less the stock that should still be good.
The order is rounded up to whole cases.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ..arrays import Floats

KNOWN_STEP = 0.2  # the share of unknown demand that becomes known in the second run

_DAYS, _SHOPS = 364, 32
_SIZE_SPREAD = 0.3  # the squared coefficient of variation of a purchase's units
_SWING_LIMIT = 1e-6
Series = NDArray[Any]  # of float32, which runs twice as fast


class Traffic(NamedTuple):
    """Unknown demand, in units of its daily mean."""

    spread: float  # the coefficient of variation of a week's
    swing_share: float  # the part of that variance which moves all of a week's buyers together
    planned_spread: float  # the coefficient of variation of the lift from promotions
    known_share: float  # of all demand
    weekdays: tuple[float, ...]  # each day's share of a week


class Cases(NamedTuple):
    """The size of each shelf's case, and the need that is too small to order one for."""

    size: Series
    slack: Series

    def rounded(self, need: Series) -> Series:
        """Round what is needed up to whole cases. A size of 0 leaves it as it is."""
        whole = np.ceil((need - self.slack) / np.maximum(self.size, 1e-6)) * self.size
        return np.maximum(np.where(self.size > 0, whole, need), 0)


def shelf_losses(
    traffic: list[Traffic],
    service_level: Floats,
    case: Floats,
    life: int,
    order_every: int,
    lead: int,
    known_steps: tuple[float, ...],
) -> Floats:
    """Run a shelf for each `traffic`, and return its waste and lost sales.

    The axes are waste and lost × `known_steps` × `traffic`, in shares of the unknown demand's mean.
    So is `case`, which is 0 for single units. A step is 0, KNOWN_STEP or 1.
    """
    days = [_generate(each) for each in traffic]
    # Day × traffic × shop, so that a day is one stretch of memory.
    demand = np.stack([rest + step + known for _, rest, step, known in days], axis=1)
    # A shop counts whole units, so it opens no case for under half of one. A purchase stands in.
    purchase = np.array([_parts(each)[0] for each in traffic]) / (1 + _SIZE_SPREAD)
    cases = Cases(*np.array([case, np.minimum(purchase, case) / 2], np.float32)[..., None])
    losses = []
    for share in known_steps:
        plans = [
            _plan(each, level, order_every, lead, share)
            for each, level in zip(traffic, service_level.tolist(), strict=True)
        ]
        forecast, targets = (np.stack(each, axis=1) for each in zip(*plans, strict=True))
        orders = dict(zip(_ordering_days(order_every, lead).tolist(), targets, strict=True))
        rhythm = life, order_every, lead
        losses.append(run_shelf(demand, forecast, orders, *rhythm, cases if case.any() else None))
    return np.stack(losses, axis=1)


def _ordering_days(order_every: int, lead: int) -> NDArray[np.int64]:
    return np.arange(-lead % order_every, _DAYS - lead - order_every + 1, order_every)


@lru_cache(maxsize=512)
def _plan(
    traffic: Traffic, service_level: float, order_every: int, lead: int, share: float
) -> tuple[Series, Series]:
    """Each day's forecast, and each order's target. They are the same for any shelf life."""
    forecast, known, mean, squares = _ahead(traffic, order_every, lead, share)
    z = float(scipy.special.ndtri(service_level))
    return forecast, _quantile(mean, squares, *_parts(traffic), z) + known


@lru_cache(maxsize=512)
def _ahead(traffic: Traffic, order_every: int, lead: int, share: float) -> tuple[Series, ...]:
    """Each day's forecast. For each order, known demand and the moments of the unknown."""
    expected, rest, step, known = _generate(traffic)
    ordering, horizon = _ordering_days(order_every, lead), lead + order_every
    ahead, left = known + (share > 0) * step + (share == 1) * rest, 1 - share
    sure = _moments_ahead(ahead, ordering, horizon, squared=False)[0]
    return left * expected + ahead, sure, *_moments_ahead(left * expected, ordering, horizon)


def _parts(traffic: Traffic) -> tuple[float, float]:
    """The variance of a day's independent buyers per unit of mean, and of the weekly factor."""
    variance = traffic.spread**2
    swing = traffic.swing_share * variance / (1 + traffic.planned_spread**2)
    return 7 * (1 - traffic.swing_share) * variance, max(swing, _SWING_LIMIT)


@lru_cache(maxsize=512)
def _generate(traffic: Traffic) -> tuple[Series, Series, Series, Series]:
    """Day × shop: the forecast, unknown demand in two parts, and known demand.

    Each point has the same seed, so that its result does not depend on which others are run.
    """
    random, (lump, swing) = np.random.default_rng(0), _parts(traffic)
    weeks = _DAYS // 7

    def weekly(quantile_of: Floats) -> Floats:
        """Every quantile once, in random order: far less noise than independent draws."""
        return np.repeat(random.permutation(quantile_of).reshape(weeks, _SHOPS), 7, axis=0)

    ranks = (np.arange(weeks * _SHOPS) + 0.5) / (weeks * _SHOPS)
    lift = np.exp(np.sqrt(np.log1p(traffic.planned_spread**2)) * scipy.special.ndtri(ranks))
    expected = weekly(lift / lift.mean()) * 7 * np.resize(traffic.weekdays, _DAYS)[:, None]
    coarse = np.append(ranks[:: len(ranks) // 128], ranks[-4:])
    factors = np.interp(ranks, coarse, scipy.special.gammaincinv(1 / swing, coarse))
    actual = expected * weekly(factors / factors.mean())

    def bought(mean: Floats) -> Floats:
        size = lump / (1 + _SIZE_SPREAD)
        return random.gamma(random.poisson(mean / size) / _SIZE_SPREAD, size * _SIZE_SPREAD)

    rest, step = bought((1 - KNOWN_STEP) * actual), bought(KNOWN_STEP * actual)
    odds = traffic.known_share / (1 - traffic.known_share)
    known = bought(odds * expected) if odds else np.zeros_like(rest)
    expected, rest, step, known = (x.astype(np.float32) for x in (expected, rest, step, known))
    return expected, rest, step, known


def _moments_ahead(
    daily: Series, days: NDArray[np.int64], horizon: int, squared: bool = True
) -> tuple[Series, Series]:
    """The sum over the horizon from each of `days`, and the sum of its squared weekly pieces."""
    total = np.concatenate([np.zeros_like(daily[:1]), daily.cumsum(axis=0)])
    whole, squares = total[days + horizon] - total[days], np.zeros_like(total[days])
    for week in range((horizon + 12) // 7 if squared else 0):
        start, end = (np.clip((days // 7 + week + k) * 7, days, days + horizon) for k in (0, 1))
        squares += (total[end] - total[start]) ** 2
    return np.maximum(whole, 0), squares


def _quantile(mean: Series, squares: Series, lump: float, swing: float, z: float) -> Series:
    """Of a gamma distribution with demand's first three moments, by Wilson and Hilferty."""
    mean = np.maximum(mean, 1e-6)
    independent, common = lump * mean, swing * squares
    variance = independent + common
    third = (1 + 2 * _SIZE_SPREAD) / (1 + _SIZE_SPREAD) * lump * independent
    third += common * (3 * lump + 2 * common / mean)
    sigma = np.sqrt(variance)
    sixth = np.minimum(third / (6 * variance * sigma), 0.6) + 1e-4  # of the skew
    step = np.maximum(z - sixth, -1 / sixth)
    shift = step * sixth
    return np.maximum(mean + sigma * step * (1 + shift + shift * shift / 3), 0)


def run_shelf(
    demand: Series,
    forecast: Series,
    targets: dict[int, Series],
    life: int,
    order_every: int,
    lead: int,
    cases: Cases | None = None,
) -> Floats:
    """Order up to each day's target, and return the mean units wasted and lost a day.

    The oldest units go first, so two running totals are the whole state: arrived, and gone.
    """
    arrived = np.zeros((life + _DAYS + lead, *demand.shape[1:]), np.float32)  # day + life
    gone, ordered, waste, lost = np.zeros((4, *demand.shape[1:]), np.float32)
    settled, last = min(lead + 3 * life + 7, _DAYS // 3), _DAYS - lead - order_every
    for day in range(last):
        if day in targets:
            sold_by_then, expiring = gone.copy(), np.zeros_like(gone)
            for later in range(day, day + lead + order_every - 1):
                sold_by_then += forecast[later]
                np.maximum(expiring, arrived[later + 1] - sold_by_then, out=expiring)
            enough = gone + expiring + targets[day]
            if cases is None:
                ordered = np.maximum(ordered, enough)
            else:
                ordered = ordered + cases.rounded(enough - ordered)
        arrived[life + day + lead] = ordered
        wanted = gone + demand[day]
        after_sales = np.minimum(wanted, arrived[life + day])
        gone = np.maximum(after_sales, arrived[day + 1])
        if day >= settled:
            waste += gone - after_sales
            lost += wanted - after_sales
    return np.stack([waste, lost]).mean(axis=-1, dtype=float) / (last - settled)
