"""The money of one policy in a replay, counted from units and prices paid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ...model.arrays import Flags, Floats, Integers
from ...model.simulation.replay import Purchases, Replay
from ..planning.frames import numbers
from ..store.steps import StepResult
from ..store.tables import Table

DRAWS = 10


@dataclass(frozen=True)
class Cash(StepResult):
    table: Table


@dataclass(frozen=True)
class Till:
    """Counts a replay's cash. `purchases` are those of the customers who may subscribe."""

    replay: Replay
    skus: pl.DataFrame
    cuts: Floats  # SKU × replayed week
    purchases: Purchases
    was_unknown: Flags  # or else it was ordered far enough ahead anyway
    revenue: Floats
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
        """Each customer gets one draw from each tenth of the range, which steadies the mean."""
        random, pairs = np.random.default_rng(0), self.pair.max(initial=0) + 1
        tenths = random.permuted(np.tile(np.arange(DRAWS)[:, None], pairs), axis=0)
        return (tenths + random.random(tenths.shape)) / DRAWS

    @cached_property
    def _net_price(self) -> Floats:
        return numbers(self.skus, "price") / (1 + numbers(self.skus, "tax_rate"))

    def _one_draw(self, subscribed: Flags, discount: Floats) -> dict[str, Floats]:
        waste, lost = self.replay.run(self.purchases.where(subscribed & self.was_unknown))
        cost, price = numbers(self.skus, "unit_cost")[:, None], self._net_price[:, None]
        salvage = np.minimum(numbers(self.skus.fill_null(0), "salvage_value")[:, None], cost)
        # As in the plan, an assumed margin holds in promotions too.
        margin = price * (1 - self.cuts * ~self.skus["cost_assumed"].to_numpy()[:, None]) - cost
        sold = self.replay.demand - lost
        return {
            "before_discounts": sold * margin - waste * (cost - salvage),
            "discount_cost": self._discounts(subscribed, discount),
            "uncertainty_cost": lost * np.maximum(margin, 0) + waste * (cost - salvage),
            "waste": waste,
            "bought": sold + waste,
        }

    def _discounts(self, subscribed: Flags, discount: Floats) -> Floats:
        """In a promotion, subscribers pay the lower of its price and their own."""
        chosen = subscribed & (self.purchases.day >= 7 * self.replay.origin)
        bought, off = self.purchases.where(chosen), discount[self.cell[chosen]]
        sku, week = self.replay.sku[bought.shelf], bought.day // 7 - self.replay.origin
        regular = bought.units * self._net_price[sku]
        paid = self.revenue[chosen] / (1 + numbers(self.skus, "tax_rate")[sku])
        paid = np.where(paid > 0, paid, regular)
        in_promotion = np.clip(paid - regular * (1 - off), 0, paid * off)
        given = np.zeros_like(self.cuts)
        is_promoted = self.cuts[sku, week] > 0
        np.add.at(given, (sku, week), np.where(is_promoted, in_promotion, paid * off))
        return given
