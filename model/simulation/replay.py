"""Real orders through a stockroom, with and without subscribers. It values nothing by formula.

Subscribers buy exactly what they really bought, but the shop knows it ahead. Before each week the
shop forecasts everyone else, from the earlier weeks and from the promotions that it has planned.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers, ratio
from ..demand.forecast import Sales, Weights, fit_weights, two_weeks_ahead
from .stockroom import Outlook, run_stockroom

_SETTLING_WEEKS = 4


@dataclass(frozen=True)
class Purchases:
    """One entry per shelf, customer and day."""

    shelf: Integers
    day: Integers
    units: Floats
    buyers: Floats  # 1 for a customer's first purchase of the week

    def where(self, chosen: Flags) -> "Purchases":
        """Keep the `chosen` purchases."""
        return Purchases(*(each[chosen] for each in vars(self).values()))


@dataclass(frozen=True)
class Replay:
    """A shop's real purchases and its shelves: one for each SKU in each warehouse.

    `promotions` and `bulk` have a row per SKU, and the last seven arrays a value per shelf. The
    weeks from `origin` on count.
    """

    unknown: Purchases
    known: Purchases  # today's subscribers, and orders placed far enough ahead
    promotions: Sales  # over the open weeks; its own units and buyers are not used
    bulk: Floats
    is_open: Flags
    origin: int
    sku: Integers
    is_stocked: Flags
    life: Integers
    order_every: Integers
    lead: Integers
    service_level: Floats
    case: Floats

    def run(self, subscribed: Purchases) -> tuple[Floats, Floats]:
        """Return the units wasted and lost by SKU and week, if `subscribed` is known ahead."""
        ahead = self._daily(subscribed, subscribed.units)
        unknown = np.maximum(self._units - ahead, 0)
        buyers = self._buyers - _weekly(self._daily(subscribed, subscribed.buyers))
        first = 7 * max(self.origin - _SETTLING_WEEKS, 0)
        this_week, next_week, lump = self._forecast(unknown, buyers)
        waste, lost = np.zeros_like(unknown[:, first:]), np.zeros_like(unknown[:, first:])
        rhythms = np.column_stack([self.life, self.order_every, self.lead])
        for rhythm in np.unique(rhythms[self.is_stocked], axis=0):
            own = (rhythms == rhythm).all(axis=1) & self.is_stocked
            life, order_every, lead = rhythm.tolist()
            weeks = this_week[:, own], next_week[:, own]
            outlook = self._outlook(*weeks, lump[own], first, lead + order_every)
            demand = unknown[own, first:], (self._known + ahead)[own, first:]
            waste[own], lost[own] = run_stockroom(
                *demand, outlook, self.service_level[own], life, order_every, lead, self.case[own]
            )
        replayed = slice(7 * self.origin - first, None)
        return self._by_sku(waste[:, replayed]), self._by_sku(lost[:, replayed])

    @property
    def demand(self) -> Floats:
        """The units that customers wanted, by SKU and replayed week."""
        return self._by_sku(self._units + self._known)[:, self.origin :]

    def _by_sku(self, daily: Floats) -> Floats:
        weekly = np.zeros((len(self.bulk), daily.shape[1] // 7))
        np.add.at(weekly, self.sku, _weekly(daily))
        return weekly

    @cached_property
    def _bulk(self) -> Floats:
        """A SKU's bulk order is taken to be on the shelf that sold most in its week."""
        units, most = _weekly(self._units)[:, self.is_open], np.zeros_like(self.bulk)
        np.maximum.at(most, self.sku, units)
        return self.bulk[self.sku] * (units == most[self.sku])

    @cached_property
    def _promotions(self) -> Sales:
        return self.promotions.of(self.sku)

    @cached_property
    def _units(self) -> Floats:
        return self._daily(self.unknown, self.unknown.units)

    @cached_property
    def _known(self) -> Floats:
        return self._daily(self.known, self.known.units)

    @cached_property
    def _buyers(self) -> Floats:
        return _weekly(self._daily(self.unknown, self.unknown.buyers))

    @cached_property
    def _weekdays(self) -> Floats:
        days = self._units[:, : 7 * self.origin].sum(axis=0).reshape(-1, 7)
        return ratio(days.sum(axis=0), days.sum(), otherwise=1 / 7)

    @cached_property
    def _weights(self) -> Weights:
        before = self._sales(self._units, self._buyers).until(self.is_open[: self.origin].sum())
        return fit_weights(before, float(np.median(self.service_level)))

    def _daily(self, purchases: Purchases, values: Floats) -> Floats:
        shelves, days = len(self.sku), 7 * len(self.is_open)
        cells = np.bincount(purchases.shelf * days + purchases.day, values, shelves * days)
        return cells.reshape(shelves, days).astype(float)

    def _sales(self, daily: Floats, buyers: Floats) -> Sales:
        units = np.maximum(_weekly(daily)[:, self.is_open] - self._bulk, 0)
        buyers = np.where(units > 0, np.maximum(buyers[:, self.is_open], 1), 0)
        return replace(self._promotions, units=units, buyers=buyers)

    def _forecast(self, daily: Floats, buyers: Floats) -> tuple[Floats, Floats, Floats]:
        """Mean and variance × shelf × week, for that week and the next, and a day's dispersion."""
        both = np.zeros((2, 2, len(daily), len(self.is_open)))
        for slot, each in zip(
            both, two_weeks_ahead(self._sales(daily, buyers), self._weights), strict=True
        ):
            slot[..., self.is_open] = each.mean, each.sigma**2
        past = daily[:, : 7 * self.origin].reshape(len(daily), -1, 7)[
            :, self.is_open[: self.origin]
        ]
        past = past * (self._bulk[:, : past.shape[1], None] == 0)
        scatter = ((past - past.sum(axis=2, keepdims=True) * self._weekdays) ** 2).sum(axis=(1, 2))
        lump = ratio(scatter, past.sum(axis=(1, 2)) * (1 - self._weekdays @ self._weekdays), 1.0)
        return both[0], both[1], lump

    def _outlook(
        self, this_week: Floats, next_week: Floats, lump: Floats, first: int, horizon: int
    ) -> Outlook:
        day = np.arange(first, 7 * len(self.is_open))
        later = day[:, None] + np.arange(horizon)
        share, is_later = self._weekdays[later % 7], later // 7 > day[:, None] // 7
        mean, variance = np.zeros((len(lump), *share.shape)), np.zeros((len(lump), len(day)))
        for (units, spread), part in (this_week, share * ~is_later), (next_week, share * is_later):
            units, spread, weeks = units[:, day // 7], spread[:, day // 7], part.sum(axis=1)
            mean += units[..., None] * part
            # Right for a single day and for a whole week. The rest of a week's variance is shared.
            by_day = lump[:, None] * units
            variance += by_day * weeks + (spread - by_day) * weeks * np.minimum(weeks, 1)
        return Outlook(mean, variance)


def _weekly(daily: Floats) -> Floats:
    return daily.reshape(len(daily), -1, 7).sum(axis=2)
