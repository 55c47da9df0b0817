"""The service level that pays best for each SKU, given what a missing item costs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats, Integers
from .prices import Prices

# The levels that are simulated, and those that may be chosen between them.
_SIMULATED = np.array([0.5, 0.7, 0.8, 0.9, 0.95, 0.97, 0.99, 0.999])
_CHOICES = np.append(np.arange(50, 100) / 100, [0.995, 0.998, 0.999])
_NOTHING = 1e-6  # units a week; added so that a loss of 0 has a logarithm


@dataclass(frozen=True)
class Ladder:
    """The units wasted and lost a week, by service level and SKU."""

    levels: Floats
    waste: Floats
    lost: Floats

    @classmethod
    def of(cls, losses_at: Callable[[float], tuple[Floats, Floats]], lowest: float) -> "Ladder":
        """Simulate a few levels from the `lowest` up. In between, logs of losses go with `z`."""
        simulated = np.append(lowest, _SIMULATED[lowest < _SIMULATED])
        levels = np.append(lowest, _CHOICES[lowest < _CHOICES])
        z, points = scipy.special.ndtri(levels), scipy.special.ndtri(simulated)
        weights = np.column_stack([np.interp(z, points, each) for each in np.eye(len(points))])
        logs = np.log(np.stack([losses_at(level) for level in simulated.tolist()], 1) + _NOTHING)
        return cls(levels, *np.maximum(np.exp(weights @ logs) - _NOTHING, 0))

    def best(self, prices: Prices, shortage_cost: float) -> Integers:
        """Return each SKU's rung with the least cost of waste, lost margin and shortage."""
        return np.argmin(prices.cost_of(self.waste, self.lost) + shortage_cost * self.lost, axis=0)

    def at(self, rungs: Integers) -> tuple[Floats, Floats]:
        """Return each SKU's waste and lost sales on its rung."""
        skus = np.arange(len(rungs))
        return self.waste[rungs, skus], self.lost[rungs, skus]

    def shortage_cost_for(self, prices: Prices, lost: float) -> float:
        """Return the least shortage cost, in cents, at which no more than these units are lost."""
        low, high = -1, int(100_000 * prices.price.max())
        while high - low > 1:
            cents = (low + high) // 2
            is_enough = self.at(self.best(prices, cents / 100))[1].sum() <= lost
            low, high = (low, cents) if is_enough else (cents, high)
        return high / 100
