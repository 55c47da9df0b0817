"""Demand with its prices: profit, the cost of uncertainty and the value of information."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, ratio
from ..demand.distribution import safety_factor, shortfall
from ..demand.pools import Demand
from .newsvendor import cost_per_sigma
from .prices import Prices


@dataclass(frozen=True)
class Losses:
    """Units a week on a shelf. Each falls with `σ` to the power of its elasticity."""

    waste: Floats
    lost: Floats
    waste_elasticity: Floats
    lost_elasticity: Floats
    fixed_waste: Floats | float = 0.0  # the part of `waste` that does not, as when cases force it


@dataclass(frozen=True)
class Market:
    """Pools of demand with their prices, costs and shelves. Money is per week.

    An array has one value per pool of `demand`, unless it says otherwise. The uncertainty cost is
    `γσᵏ` and that of any fixed waste. Without a `shelf`, it is the newsvendor's, and `k` is 1.
    """

    demand: Demand
    price: Floats  # p
    cost: Floats  # c
    salvage: Floats  # s
    service_level: Floats  # α
    shelf: Losses | None = None
    discount_limit: Floats | float = 1.0
    promoted_share: Floats | None = None  # of weeks, in which the shelf price is lower
    promotion_cut: Floats | None = None  # by this share
    habit_variance: Floats | None = None  # of `π` within each segment, not pool
    # Per segment: what knowing its demand saves, against demand from all warehouses alike.
    relief: Floats | float = 1.0
    # How much of the variance of skips stays unknown, for each part of a purchase's that is.
    late_skips: Floats | None = None

    @property
    def prices(self) -> Prices:
        """What a unit is worth when it is sold, thrown away or missing."""
        return Prices(self.price, self.cost, self.salvage)

    @cached_property
    def losses(self) -> Losses:
        """The units wasted and lost a week: the shelf's, or else the newsvendor's."""
        if self.shelf:
            return self.shelf
        short, linear = shortfall(self.z, self.demand.skew), np.ones_like(self.z)
        sigma = self.demand.sigma
        return Losses((self.z + short) * sigma, short * sigma, linear, linear)

    @cached_property
    def gamma(self) -> Floats:
        """`γ`: the uncertainty cost for each unit of `σᵏ`."""
        if self.shelf:
            return ratio(sum(self._shelf_costs), self.demand.sigma**self.elasticity)
        return cost_per_sigma(
            self.price, self.cost, self.service_level, self.salvage, self.demand.skew
        )

    @cached_property
    def elasticity(self) -> Floats:
        """`k`: the power of `σ` with which the uncertainty cost grows."""
        if not self.shelf:
            return np.ones_like(self.price, dtype=float)
        of_waste, of_lost = self._shelf_costs
        weighted = of_waste * self.shelf.waste_elasticity + of_lost * self.shelf.lost_elasticity
        return ratio(weighted, of_waste + of_lost, otherwise=1.0)

    @cached_property
    def z(self) -> Floats:
        """The safety stock, in standard deviations."""
        return safety_factor(self.service_level, self.demand.skew)

    @property
    def stock(self) -> Floats:
        """The units that meet a week's demand at the service level."""
        return self.demand.mean + self.z * self.demand.sigma

    @property
    def profit_without_uncertainty(self) -> Floats:
        """The margin on mean demand, as if nothing were wasted or lost."""
        return (self.price - self.cost) * self.demand.mean

    @property
    def uncertainty_cost(self) -> Floats:
        """The profit that waste and lost sales take."""
        return self._removable_cost + self.losses.fixed_waste * self.prices.waste_cost

    def saving(self, variance_removed: Floats) -> Floats:
        """The fall in the uncertainty cost. This form loses no digits when little is removed."""
        removed = np.minimum(ratio(variance_removed, self.demand.sigma**2), 1)
        with np.errstate(divide="ignore"):
            return -self._removable_cost * np.expm1(self.elasticity / 2 * np.log1p(-removed))

    def waste_given(self, known_share: Floats | float) -> Floats:
        """Return the units wasted a week once this share of each segment is known in advance."""
        left = ratio(self.demand.sigma_given(known_share), self.demand.sigma)
        return self.losses.fixed_waste + self._removable_waste * left**self.losses.waste_elasticity

    def adi_value(self, response_share: Floats | float) -> Floats:
        """What it is worth when a share `β` of last week's buyers say if they will buy again."""
        demand = self.demand
        removed = demand.variance_removed(demand.buy_probability * response_share * self.relief)
        return self.saving(demand.total(removed))

    @cached_property
    def _removable_cost(self) -> Floats:
        return self.gamma * self.demand.sigma**self.elasticity

    @cached_property
    def _removable_waste(self) -> Floats:
        return np.maximum(self.losses.waste - self.losses.fixed_waste, 0)

    @cached_property
    def _shelf_costs(self) -> tuple[Floats, Floats]:
        prices = self.prices
        return self._removable_waste * prices.waste_cost, self.losses.lost * prices.lost_margin
