"""Weekly sales with what explains them: promotions, bulk orders, stock-outs and feasts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers, ratio, row_medians
from .bulk import bulk_units
from .forecast import Sales
from .lift import draws_buyers
from .prices import DEEPEST_CUT, declared_cuts, price_cuts, regular_prices
from .seasons import feast_weeks
from .supply import gaps, sale_days

_PRICED_WEEKS = 5
_LEAST_PLAIN_WEEKS = 6
_GONE_AFTER_WEEKS = 3
_BY_WEEK = "units", "buyers", "paid", "marked_down", "days_sold", "open_share"


@dataclass(frozen=True)
class PromotionCalendar:
    """The promotion calendar by SKU and week, with last columns for the coming weeks."""

    share: Floats  # of the week's days with any promotion
    kinds: Floats  # the same, in a layer for each kind
    discount: Floats  # planned, or 0
    price: Floats  # planned, or 0
    ended: Flags  # one row: the weeks after the end of a calendar that is no longer kept

    def during(self, weeks: Integers) -> "PromotionCalendar":
        """Keep these weeks."""
        return PromotionCalendar(*(each[:, weeks] for each in vars(self).values()))


@dataclass(frozen=True)
class History:
    """Sales by SKU and week, oldest first."""

    units: Floats
    buyers: Floats
    paid: Floats  # the average price, or 0 without sales
    marked_down: Floats  # the share of the list price that the orders show as a promotion's
    days_sold: Integers  # a bit for each day with a sale, the week's last day being bit 0
    open_share: Floats  # per week: the share of its trade that closed days left
    price_noise: Floats  # per SKU: the coefficient of variation of one unit's price
    category: Integers
    calendar: PromotionCalendar
    look_ahead: bool = True  # whether later weeks may say what an earlier one was

    def during(self, weeks: Integers, coming: int | None = None) -> "History":
        """Keep these weeks of sales, and the calendar of the week `coming`, or of all to come."""
        later = np.arange(self.units.shape[1], self.calendar.share.shape[1])
        calendar = self.calendar.during(np.append(weeks, later if coming is None else coming))
        sales = {name: getattr(self, name)[..., weeks] for name in _BY_WEEK}
        return replace(self, **sales, calendar=calendar)

    def knowing(self, **found: Floats | Flags) -> "History":
        """Return the history with the properties that an earlier step has worked out."""
        known = replace(self)
        vars(known).update(found)
        return known

    @cached_property
    def bulk(self) -> Floats:
        """The units of one-off bulk orders."""
        return bulk_units(self.units, self.buyers, self.announced)

    @cached_property
    def on_sale(self) -> Flags:
        """The weeks from each SKU's first sale on."""
        return np.cumsum(self.buyers, axis=1) > 0

    @cached_property
    def on_calendar(self) -> Flags:
        """The past weeks that the promotion calendar lists."""
        return self.calendar.share[:, : -self._ahead] > 0

    @cached_property
    def declared(self) -> Floats:
        """Each week's price cut according to the orders' own promotion columns."""
        return declared_cuts(self.marked_down, self.paid > 0, self.look_ahead)

    @cached_property
    def announced(self) -> Flags:
        """The weeks that the calendar or the orders call a promotion."""
        return self.on_calendar | (self.declared > 0)

    @cached_property
    def price_error(self) -> Floats:
        """The relative standard error of each week's average price."""
        return np.minimum(self.price_noise[:, None] / np.sqrt(np.maximum(self.units, 1)), 0.5)

    @cached_property
    def regular(self) -> Floats:
        """Each week's regular price."""
        # The second highest of nine noisy prices is about one standard error too high.
        undone = self.paid / (1 - self.declared) * (1 - self.price_error)
        return regular_prices(undone, self.on_calendar, self.look_ahead)

    @cached_property
    def cuts(self) -> Floats:
        """Each week's price cut. Dips that nobody announced count only if they draw buyers."""
        dips = price_cuts(self.paid, self.regular, self.price_error)
        dips = np.where(self.bulk > 0, 0, dips)
        are_promotions = dips.any() and draws_buyers(
            self.buyers, self.units - self.bulk, _depth(dips), self.on_sale
        )
        dips = dips if are_promotions else dips * self.on_calendar
        return np.where(self.declared > 0, self.declared, dips)

    @cached_property
    def promoted(self) -> Flags:
        """The weeks with a promotion, whether listed or found."""
        return self.on_calendar | (self.cuts > 0)

    @cached_property
    def regular_price(self) -> Floats:
        """Today's regular price: the median of the last five weeks with sales, or NaN."""
        prices = np.where(self.promoted, np.maximum(self.regular, self.paid), self.paid)
        later = np.cumsum(self.paid[:, ::-1] > 0, axis=1)[:, ::-1]
        return row_medians(np.where((self.paid > 0) & (later <= _PRICED_WEEKS), prices, np.nan))

    @cached_property
    def gap_days(self) -> Flags:
        """SKU × week × day: the days on which the SKU was not to be had."""
        plain = self.on_sale & ~self.promoted
        is_enough = plain.sum(axis=1, keepdims=True) >= _LEAST_PLAIN_WEEKS
        return gaps(sale_days(self.days_sold), np.where(is_enough, plain, self.on_sale))

    @cached_property
    def out_of_stock(self) -> Flags:
        """The weeks in which the SKU was not to be had for two days or more."""
        return self.gap_days.sum(axis=2) >= 2

    @cached_property
    def feasts(self) -> Flags:
        """The weeks with several times the usual buyers, and no promotion to explain them."""
        return feast_weeks(self.buyers, self.on_sale & ~self.promoted & ~self.out_of_stock)

    def foreseen(self) -> Sales:
        """Return the sales with what subplan knows before each week: calendar and past prices."""
        # A calendar that has ended would pass the coming week off as one without promotions.
        planned = [] if self.calendar.ended[0, -1] else self._planned()
        sales = self._sales([*planned, self._last_cuts])
        if not self.look_ahead:
            return sales
        may_be_back = self.buyers[:, -_GONE_AFTER_WEEKS:].any(axis=1, keepdims=True)
        return sales.without(self.out_of_stock & may_be_back)

    def as_the_shop_knew(self) -> Sales:
        """Return the sales with each week's own price cut too, which the shop had planned."""
        own = np.pad(_depth(self.cuts), ((0, 0), (0, self._ahead)))
        return self._sales([*self._planned(), self._last_cuts, own])

    def left_to_chance(self) -> Sales:
        """Return `as_the_shop_knew` without stock-outs and feasts, which the shop knew of too."""
        return self.as_the_shop_knew().without(self.out_of_stock | self.feasts)

    @property
    def _ahead(self) -> int:
        return self.calendar.share.shape[1] - self.units.shape[1]

    @property
    def _last_cuts(self) -> Floats:
        """The cut of the week before each. Where that is still to come, the SKU's mean."""
        depth = _depth(self.cuts)
        usual = ratio(depth.sum(axis=1), self.on_sale.sum(axis=1))
        return np.column_stack([0 * usual, depth, *[usual] * (self._ahead - 1)])

    def _planned(self) -> list[Floats]:
        calendar = self.calendar
        if not calendar.share.any():
            return []
        regular = np.column_stack(
            [self.regular, *[np.nan_to_num(self.regular_price)] * self._ahead]
        )
        from_price = np.where(calendar.price > 0, 1 - ratio(calendar.price, regular, 1.0), 0)
        cut = np.clip(np.maximum(calendar.discount, from_price), 0, DEEPEST_CUT)
        share, depth = calendar.share.copy(), calendar.share * _depth(cut)
        # Before the calendar begins and after it ends, price cuts stand in for it.
        is_outside = (share.any(axis=0).cumsum() == 0) | calendar.ended[0]
        outside = np.flatnonzero(is_outside[: -self._ahead])
        share[:, outside] = self.cuts[:, outside] > 0
        depth[:, outside] = _depth(self.cuts[:, outside]) * depth.any()
        # A promotion's second week draws fewer than its first.
        continued = share * np.pad(share[:, :-1], ((0, 0), (1, 0)))
        kinds = np.moveaxis(calendar.kinds, 2, 0) if calendar.kinds.shape[2] > 1 else []
        return [share, *kinds, continued, depth]

    def _sales(self, signals: list[Floats]) -> Sales:
        telling = [signal for signal in signals if signal.any()]
        layers = np.stack(telling, axis=-1) if telling else None
        units, buyers = (self.units - self.bulk) / self.open_share, self.buyers / self.open_share
        return Sales(units, buyers, layers, self.category)


def _depth(cut: Floats) -> Floats:
    """On this scale, a cut's effect is the price elasticity."""
    return -np.log1p(-cut)
