"""Numbers typed into the paper's model, laid out for the engine."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..demand.pools import Demand
from ..offers.worth import Behaviour, Offers, Outcome, evaluate
from ..stock.market import Market
from .ranges import checked

Result = float | Floats


@dataclass(frozen=True)
class Cases:
    """A function's arguments, broadcast and flattened: one segment with its own stock each."""

    columns: Mapping[str, Floats]
    shape: tuple[int, ...] = ()

    @classmethod
    def of(cls, arguments: Mapping[str, ArrayLike]) -> "Cases":
        arrays = {name: checked(name, value) for name, value in arguments.items()}
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
            raise ValueError(f"these shapes do not broadcast together: {shapes}") from None
        return cls({name: np.full(shape, a).ravel() for name, a in arrays.items()}, shape)

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def shaped(self, values: Floats) -> Result:
        """A float if all arguments were scalars, or else an array of their common shape."""
        return values.reshape(self.shape) if self.shape else float(values[0])

    @cached_property
    def market(self) -> Market:
        demand = Demand.independent(self["customers"], self["buy_probability"])
        salvage = np.zeros_like(self["price"])
        return Market(demand, self["price"], self["cost"], salvage, self["service_level"])

    @property
    def profit(self) -> Floats:
        return self.market.profit_without_uncertainty - self.market.uncertainty_cost

    @property
    def outcome(self) -> Outcome:
        """Of weekly deliveries at the given discount and take-up."""
        offers = Offers.to_all(self["discount"], np.ones(len(self["discount"]), dtype=np.int64))
        unused = Behaviour(popularity=np.zeros_like(offers.discount))
        return evaluate(self.market, unused, offers, self["take_up"])
