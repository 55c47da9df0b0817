"""Weekly sales with what explains them: bulk orders, the promotion calendar and price cuts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers, ratio, row_medians
from .bulk import bulk_units
from .forecast import Sales
from .lift import draws_buyers
from .prices import DEEPEST_CUT, price_cuts, regular_prices

_PRICED_WEEKS = 5


@dataclass(frozen=True)
class PromotionCalendar:
    """The promotion calendar by SKU and week, with a last column for the coming week."""

    share: Floats  # of the week's days with any promotion
    kinds: Floats  # the same, in a layer for each kind
    discount: Floats  # planned, or 0
    price: Floats  # planned, or 0

    def during(self, weeks: Integers) -> "PromotionCalendar":
        """Keep these weeks."""
        return PromotionCalendar(*(each[:, weeks] for each in vars(self).values()))


@dataclass(frozen=True)
class History:
    """Sales by SKU and week, oldest first. `paid` is the average price, or 0 without sales."""

    units: Floats
    buyers: Floats
    paid: Floats
    category: Integers
    calendar: PromotionCalendar
    look_ahead: bool = True  # whether later prices may say what an earlier one was

    def during(self, weeks: Integers, coming: int = -1) -> "History":
        """Keep these weeks of sales, and the calendar of the week `coming` after them."""
        sales = {name: getattr(self, name)[:, weeks] for name in ("units", "buyers", "paid")}
        return replace(self, **sales, calendar=self.calendar.during(np.append(weeks, coming)))

    def knowing(self, bulk: Floats, cuts: Floats) -> "History":
        """Return the history with the bulk orders and price cuts that an earlier step found."""
        known = replace(self)
        vars(known).update(bulk=bulk, cuts=cuts)
        return known

    @cached_property
    def bulk(self) -> Floats:
        """The units of one-off bulk orders."""
        return bulk_units(self.units, self.buyers)

    @cached_property
    def on_sale(self) -> Flags:
        """The weeks from each SKU's first sale on."""
        return np.cumsum(self.buyers, axis=1) > 0

    @cached_property
    def on_calendar(self) -> Flags:
        """The past weeks that the promotion calendar lists."""
        return self.calendar.share[:, :-1] > 0

    @cached_property
    def regular(self) -> Floats:
        """Each week's regular price."""
        return regular_prices(self.paid, self.on_calendar, self.look_ahead)

    @cached_property
    def cuts(self) -> Floats:
        """Each week's price cut. Off the calendar, cuts count only if they draw buyers."""
        cuts = np.where(self.bulk > 0, 0, price_cuts(self.paid, self.regular))
        are_promotions = cuts.any() and draws_buyers(
            self.buyers, self.units - self.bulk, _depth(cuts), self.on_sale
        )
        return cuts if are_promotions else cuts * self.on_calendar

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

    def foreseen(self) -> Sales:
        """Return the sales with what subplan knows before each week: calendar and past prices."""
        return self._sales([*self._planned(), np.pad(_depth(self.cuts), ((0, 0), (1, 0)))])

    def as_the_shop_knew(self) -> Sales:
        """Return the sales with each week's own price cut too, which the shop had planned."""
        depth = _depth(self.cuts)
        last, own = np.pad(depth, ((0, 0), (1, 0))), np.pad(depth, ((0, 0), (0, 1)))
        return self._sales([*self._planned(), last, own])

    def _planned(self) -> list[Floats]:
        calendar = self.calendar
        if not calendar.share.any():
            return []
        regular = np.column_stack([self.regular, np.nan_to_num(self.regular_price)])
        from_price = np.where(calendar.price > 0, 1 - ratio(calendar.price, regular, 1.0), 0)
        cut = np.clip(np.maximum(calendar.discount, from_price), 0, DEEPEST_CUT)
        share, depth = calendar.share.copy(), calendar.share * _depth(cut)
        # Before the calendar begins, price cuts stand in for it.
        before = slice(int(share.any(axis=0).argmax()))
        share[:, before] = self.cuts[:, before] > 0
        depth[:, before] = _depth(self.cuts[:, before]) * depth.any()
        # A promotion's second week draws fewer than its first.
        continued = share * np.pad(share[:, :-1], ((0, 0), (1, 0)))
        kinds = np.moveaxis(calendar.kinds, 2, 0) if calendar.kinds.shape[2] > 1 else []
        return [share, *kinds, continued, depth]

    def _sales(self, signals: list[Floats]) -> Sales:
        telling = [signal for signal in signals if signal.any()]
        layers = np.stack(telling, axis=-1) if telling else None
        return Sales(self.units - self.bulk, self.buyers, layers, self.category)


def _depth(cut: Floats) -> Floats:
    """On this scale, a cut's effect is the price elasticity."""
    return -np.log1p(-cut)
