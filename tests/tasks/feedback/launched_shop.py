"""A LiveShop whose subscribers also skip, top up and pause, and whose next week is known."""

import numpy as np
import polars as pl
from feedback.live_shop import MARGIN, LiveShop, Truth
from support import query

TRUTH = Truth((0.9, 0.9, 0.9), exponent=1 / 3, extra_volume_share=0.8, monthly_churn=0.08)
WEEKS, ASK_AGAIN = 14, 10
PAUSES = 0.02  # of subscribers, each week
PAUSE_WEEKS = 3


class LaunchedShop(LiveShop):
    """Subscribers take the `extra_volume_share` of their deliveries, and keep the rest of their
    habit as top-ups at the full price. Customers answer an offer whenever it is listed."""

    def __init__(self, folder, truth, customers, skus, history=30, habits=None, seed=0):
        """With `habits`, all customers have the same for a SKU."""
        self.resumes = np.full((customers, skus), -1)
        self.paused_cadence = np.zeros((customers, skus), dtype=int)
        super().__init__(folder, truth, customers, skus, history=0, seed=seed)
        if habits:
            self.habit[:] = habits
        self.trade(history)

    @property
    def subscribers(self):
        return int((self.cadence > 0).sum())

    def trade(self, weeks, offers=None):
        discount, cadence = self._lined_up(offers)
        for _ in range(weeks):
            draw = self.random.random((5, *self.habit.shape))
            back = self.resumes == self.week
            self.cadence[back], self.since[back] = self.paused_cadence[back], self.week
            buys = draw[0] < self._own_rate()
            delivered = back | (self._due() & (draw[1] < self.truth.extra_volume_share))
            sees = buys & (discount > 0) & (self.cadence == 0) & (self.resumes < self.week)
            accepts = sees & (draw[2] < self._accepts(discount, cadence))
            self.responses.append(
                self._rows(sees, discount=discount, cadence_weeks=cadence, accepted=accepts)
            )
            self.cadence[accepts], self.since[accepts] = cadence[accepts], self.week
            self.discount[accepts] = discount[accepts]
            for where, price, flag in (
                (buys & ~accepts, self.price, False),
                (delivered | accepts, self.price * (1 - self.discount), True),
            ):
                self.lines.append(
                    self._rows(where, quantity=1, unit_price=price, is_subscription=flag)
                )
            self._end_some(draw[3], draw[4])
            self.week += 1

    def coming_units(self):
        """Each SKU's true mean demand in the coming week, before new offers."""
        return (self._own_rate() + self._due() * self.truth.extra_volume_share).sum(axis=0)

    def worth_of(self, offers):
        """The true new subscribers within one cadence, and their extra margin a week."""
        discount, cadence = self._lined_up(offers)
        share = (1 - (1 - self.habit) ** cadence) * self._accepts(discount, cadence)
        taken = self.truth.extra_volume_share
        margin = taken * ((MARGIN - discount) / cadence - MARGIN * self.habit)
        return share.sum(), (share * margin * self.price).sum()

    def _own_rate(self):
        return self.habit * np.where(self.cadence > 0, 1 - self.truth.extra_volume_share, 1)

    def _due(self):
        return (self.cadence > 0) & ((self.week - self.since) % np.maximum(self.cadence, 1) == 0)

    def _accepts(self, discount, cadence):
        return self._acceptance(self.habit, discount, cadence, self.popularity, self.keenness)

    def _end_some(self, leaving, pausing):
        """A pause ends the subscription's row, and a new one starts when it is over."""
        leaves = (self.cadence > 0) & (leaving > (1 - self.truth.monthly_churn) ** (7 / 30.44))
        pauses = (self.cadence > 0) & ~leaves & (pausing < PAUSES)
        self.paused_cadence[pauses] = self.cadence[pauses]
        self.resumes[pauses] = self.week + 1 + PAUSE_WEEKS
        to_end_of_week = 7 - np.arange(len(self.habit))[:, None] % 7
        self.ended.append(self._subscriptions(leaves | pauses, to_end_of_week))
        self.cadence[leaves | pauses] = 0


def launch(folder, habits=(0.18, 0.26), seed=0, weeks=WEEKS):
    """The shop, and a row for each week's run with the truth beside it."""
    shop = LaunchedShop(folder, TRUTH, customers=3000, skus=2, habits=habits, seed=seed)
    rows, lists = [], []
    for _ in range(weeks):
        out = shop.run(extra_volume_share=0.8, ask_again_after_weeks=ASK_AGAIN)
        planned = query(
            out,
            """from (select sum(expected_units) as units, sum(subscribers)::int as subscribers
                from sku_plan),
            (select sum(expected_subscribers) as joining, sum(volume_gain - discount_cost) as gain
                from subscription_offers)""",
        ).row(0, named=True)
        shown = shop.shown()
        joining, gain = shop.worth_of(shown)
        truth = {"true_units": shop.coming_units().sum(), "true_joining": joining}
        rows.append(planned | truth | {"true_gain": gain, "true_subscribers": shop.subscribers})
        lists.append(shown.with_columns(day=shop.today))
        shop.trade(1, shown)
    return shop, pl.DataFrame(rows), pl.concat(lists)


def error(weeks, figure):
    return weeks[figure] / weeks[f"true_{figure}"] - 1
