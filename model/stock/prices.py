"""What a unit is worth when it is sold, thrown away or missing."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers


@dataclass(frozen=True)
class Prices:
    """Money for one unit, net of tax."""

    price: Floats  # p
    cost: Floats  # c
    leftover: Floats  # what the shop says that a leftover fetches

    def of(self, rows: Integers) -> "Prices":
        """Pick these rows."""
        return Prices(self.price[rows], self.cost[rows], self.leftover[rows])

    @property
    def salvage(self) -> Floats:
        """`s`. It is never above cost or price, or waste would look better than a sale."""
        return np.minimum(self.leftover, np.minimum(self.cost, self.price))

    @property
    def waste_cost(self) -> Floats:
        """What a unit that is thrown away costs."""
        return self.cost - self.salvage

    @property
    def lost_margin(self) -> Floats:
        """What a sale that finds the shelf empty costs."""
        return np.maximum(self.price - self.cost, 0)

    def cost_of(self, waste: Floats, lost: Floats) -> Floats:
        """Return the cost of these units wasted and lost."""
        return waste * self.waste_cost + lost * self.lost_margin
