"""The money of one policy in a replay, counted from units and prices paid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..stock.prices import Prices
from .replay import Replay, weekly

_MOST_DRAWS = 10
# Many shelves average out as draws do, so they get fewer, down to two.
_SHELVES_TIMES_DRAWS = 10_000


def stratified_draws(customers: int, shelves: int, most: int) -> Floats:
    """Return draw × customer, between 0 and 1, with fewer draws for a replay of many `shelves`.

    Each customer gets one draw from each part of the range, which steadies the mean.
    """
    random, draws = np.random.default_rng(0), min(max(_SHELVES_TIMES_DRAWS // shelves, 2), most)
    parts = random.permuted(np.tile(np.arange(draws)[:, None], customers), axis=0)
    return (parts + random.random(parts.shape)) / draws


@dataclass(frozen=True)
class Till:
    """Counts a replay's cash. The last four arrays have an entry per purchase on offer."""

    replay: Replay
    prices: Prices
    cost_assumed: Flags
    cuts: Floats  # SKU × replayed week
    on_offer: Integers  # its place among the replay's
    paid_share: Floats  # of the regular price; 0 where the line has no price
    pair: Integers  # a customer and a SKU
    cell: Integers  # their segment's row

    def count(self, discount: Floats, take_up: Floats) -> dict[str, Floats]:
        """Return a policy's cash by SKU and replayed week, averaged over draws of who subscribes.

        All policies share the draws.
        """
        if not take_up.any():
            return self._one_draw(np.zeros(len(self.pair), dtype=bool), discount)
        draws = [
            self._one_draw(keenness[self.pair] < take_up[self.cell], discount)
            for keenness in self._keenness
        ]
        return {name: np.mean([draw[name] for draw in draws], axis=0) for name in draws[0]}

    @cached_property
    def _keenness(self) -> Floats:
        shelves = int(self.replay.supply.is_stocked.sum())
        return stratified_draws(self.pair.max(initial=0) + 1, shelves, _MOST_DRAWS)

    def _one_draw(self, subscribed: Flags, discount: Floats) -> dict[str, Floats]:
        is_known = self.replay.is_known.copy()
        is_known[self.on_offer[subscribed]] = True
        waste, lost = weekly(self.replay.run(is_known))
        prices = self.prices.of(np.arange(len(waste))[:, None])
        # As in the plan, an assumed margin holds in promotions too.
        margin = prices.price * (1 - self.cuts * ~self.cost_assumed[:, None]) - prices.cost
        sold = weekly(self.replay.demand) - lost
        return {
            "before_discounts": sold * margin - waste * prices.waste_cost,
            "discount_cost": self._discounts(subscribed, discount),
            "uncertainty_cost": lost * np.maximum(margin, 0) + waste * prices.waste_cost,
            "waste": waste,
            "bought": sold + waste,
        }

    def _discounts(self, subscribed: Flags, discount: Floats) -> Floats:
        """In a promotion, subscribers pay the lower of its price and their own."""
        purchases = self.replay.purchases
        chosen = subscribed & (purchases.day[self.on_offer] >= 7 * self.replay.origin)
        bought, off = purchases.where(self.on_offer[chosen]), discount[self.cell[chosen]]
        sku, week = self.replay.sku[bought.shelf], bought.day // 7 - self.replay.origin
        regular, share = bought.units * self.prices.price[sku], self.paid_share[chosen]
        paid = regular * np.where(share > 0, share, 1)
        in_promotion = np.clip(paid - regular * (1 - off), 0, paid * off)
        given = np.zeros_like(self.cuts)
        is_promoted = self.cuts[sku, week] > 0
        np.add.at(given, (sku, week), np.where(is_promoted, in_promotion, paid * off))
        return given
