"""Real orders through a stockroom, with any of them known ahead. It values nothing by formula.

Customers buy exactly what they really bought. Before each week the shop forecasts what it does not
know, as the order plan does, from the earlier weeks and from the promotions that it has planned.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, ratio, sum_by
from ..demand.days import lump_sizes, own_weekday_shares, weekday_shares
from ..demand.forecast import Forecast, Sales, Weights, fit_weights, two_weeks_ahead
from ..demand.outlook import Outlook
from ..demand.pools import purchase_sizes
from ..stock.ordering import Supply
from .stockroom import run_stockroom

_SETTLING_WEEKS = 4


class Purchases(NamedTuple):
    """One entry per shelf, customer and day."""

    shelf: Integers
    day: Integers
    units: Floats
    buyers: Floats  # 1 for a customer's first purchase of the week

    def where(self, chosen: Flags | Integers) -> "Purchases":
        """Keep the `chosen` purchases."""
        return Purchases._make(each[chosen] for each in self)


class _Sums(NamedTuple):
    units: Floats  # SKU × day
    buyers: Floats  # SKU × week
    before: Floats  # each shelf's units before the origin
    on_shelves: Floats  # stocked shelf × day, from the first that is run


@dataclass(frozen=True)
class Replay:
    """A shop's real purchases and its shelves: one for each SKU in each warehouse.

    `promotions` and `bulk` have a row per SKU, and the last three fields one per shelf. The weeks
    from `origin` on count.
    """

    purchases: Purchases
    is_known: Flags  # as things were: deliveries, and orders placed far enough ahead
    promotions: Sales  # over the open weeks; its own units and buyers are not used
    bulk: Floats
    is_open: Flags
    origin: int
    sku: Integers
    demand_share: Floats
    supply: Supply

    def run(self, is_known: Flags) -> Floats:
        """Return the units wasted and lost, by SKU and replayed day, if these are known ahead."""
        changed = np.flatnonzero(is_known != self.is_known)
        moved = self._sums(changed, np.where(is_known[changed], -1, 1))
        unknown = _Sums(*map(np.add, self._unknown, moved))
        supply = Supply(*(each[self._stocked] for each in vars(self.supply).values()))
        losses = run_stockroom(self._all.on_shelves, self._outlooks(unknown, supply), supply)
        by_sku = np.zeros((len(self.bulk), 2, self.demand.shape[1]))
        replayed = losses[..., 7 * (self.origin - self._first_week) :]
        np.add.at(by_sku, self.sku[self._stocked], replayed.swapaxes(0, 1))
        return by_sku.swapaxes(0, 1)

    @property
    def demand(self) -> Floats:
        """The units that customers wanted, by SKU and replayed day."""
        return self._all.units[:, 7 * self.origin :]

    @property
    def _first_week(self) -> int:
        return max(self.origin - _SETTLING_WEEKS, 0)

    @cached_property
    def _stocked(self) -> Integers:
        return np.flatnonzero(self.supply.is_stocked)

    @cached_property
    def _all(self) -> _Sums:
        return self._sums(np.arange(len(self.is_known)))

    @cached_property
    def _unknown(self) -> _Sums:
        return self._sums(np.flatnonzero(~self.is_known))

    @cached_property
    def _weights(self) -> Weights:
        before = self._sales(self._unknown).until(self.is_open[: self.origin].sum())
        return fit_weights(before, float(np.median(self.supply.service_level)))

    def _sums(self, chosen: Integers, sign: Integers | int = 1) -> _Sums:
        shelf, day, units, buyers = self.purchases.where(chosen)
        units, days, first = sign * units, 7 * len(self.is_open), 7 * self._first_week
        cell, cells = self.sku[shelf] * days + day, len(self.bulk) * days
        is_run = self.supply.is_stocked[shelf] & (day >= first)
        place = np.searchsorted(self._stocked, shelf[is_run]) * (days - first) + day[is_run] - first
        on_shelves = sum_by(place, units[is_run], len(self._stocked) * (days - first))
        return _Sums(
            sum_by(cell, units, cells).reshape(-1, days),
            sum_by(cell // 7, sign * buyers, cells // 7).reshape(-1, days // 7),
            sum_by(shelf, units * (day < 7 * self.origin), len(self.sku)),
            on_shelves.reshape(-1, days - first),
        )

    def _sales(self, unknown: _Sums) -> Sales:
        units = np.maximum(weekly(unknown.units)[:, self.is_open] - self.bulk, 0).round(9)
        buyers = np.where(units > 0, np.maximum(unknown.buyers[:, self.is_open], 1), 0)
        return replace(self.promotions, units=units, buyers=buyers)

    def _days(self, unknown: _Sums, sales: Sales) -> tuple[Floats, Floats]:
        """Each SKU's shares of the weekdays and its lump, from the weeks before the origin."""
        weeks = np.flatnonzero(self.is_open[: self.origin])
        past = unknown.units.reshape(len(self.bulk), -1, 7)[:, weeks]
        past = np.maximum(past, 0) * (self.bulk[:, : len(weeks), None] == 0)
        size, _ = purchase_sizes(sales.units[:, : len(weeks)], sales.buyers[:, : len(weeks)])
        sums = [(past * by).sum(axis=1) for by in (1, past, past.sum(axis=2, keepdims=True))]
        lump = lump_sizes(sums[0], sums[1], sums[2], size)
        return own_weekday_shares(sums[0], lump, weekday_shares(sums[0])), lump

    def _outlooks(self, unknown: _Sums, supply: Supply) -> Iterator[Outlook]:
        """Forecast each SKU, and share it among its shelves by what is unknown on each."""
        sales, sku, ahead = self._sales(unknown), self.sku[self._stocked], supply.weeks_ahead
        weeks = np.zeros((2, len(self.bulk), len(self.is_open), 2))  # this week and the next
        for later, each in enumerate(two_weeks_ahead(sales, self._weights)):
            weeks[..., later][..., self.is_open] = each.mean, each.sigma
        weekdays, lump = self._days(unknown, sales)
        share = self.demand_share * ratio(unknown.before, self._unknown.before, otherwise=1.0)
        share = ratio(share, np.bincount(self.sku, share)[self.sku], self.demand_share)
        by_day = share[self._stocked, None, None] * weekdays[sku, None]
        known = np.pad(self._all.on_shelves - unknown.on_shelves, ((0, 0), (0, 7 * ahead)))
        for start, week in enumerate(range(self._first_week, len(self.is_open))):
            coming = Forecast(*weeks[:, sku, week][..., np.minimum(np.arange(ahead), 1)])
            days = (coming.mean[..., None] * by_day).reshape(len(sku), -1)
            yield Outlook.of(coming, lump[sku], days, known[:, 7 * start : 7 * (start + ahead)])


def weekly(daily: Floats) -> Floats:
    """Add up the days of each week, which are the last axis."""
    return daily.reshape(*daily.shape[:-1], -1, 7).sum(axis=-1)
