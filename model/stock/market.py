"""Demand with its prices: profit, the cost of uncertainty and the value of information."""

from dataclasses import dataclass
from functools import cached_property

from ..arrays import Floats
from ..demand.distribution import safety_factor, shortfall
from ..demand.pools import Demand
from .newsvendor import cost_per_sigma


@dataclass(frozen=True)
class Market:
    """Every array, given or derived, has one value per pool of `demand`. Money is per week."""

    demand: Demand
    price: Floats  # p
    cost: Floats  # c
    salvage: Floats  # s
    service_level: Floats  # α

    @cached_property
    def gamma(self) -> Floats:
        return cost_per_sigma(
            self.price, self.cost, self.service_level, self.salvage, self.demand.skew
        )

    @cached_property
    def z(self) -> Floats:
        return safety_factor(self.service_level, self.demand.skew)

    @property
    def stock(self) -> Floats:
        return self.demand.mean + self.z * self.demand.sigma

    @cached_property
    def leftovers_per_sigma(self) -> Floats:
        return self.z + shortfall(self.z, self.demand.skew)

    @property
    def profit_without_uncertainty(self) -> Floats:
        return (self.price - self.cost) * self.demand.mean

    @property
    def uncertainty_cost(self) -> Floats:
        return self.gamma * self.demand.sigma

    def adi_value(self, response_share: Floats | float) -> Floats:
        """What it is worth when a share `β` of last week's buyers say if they will buy again."""
        demand = self.demand
        informed = demand.sigma_given(demand.buy_probability * response_share)
        return self.gamma * (demand.sigma - informed)
