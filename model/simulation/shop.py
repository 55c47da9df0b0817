"""The simulated shop: it orders, serves subscribers first, and counts its cash.

Nothing here or in `single_offer` comes from the formulas, so that each side checks the other.
"""

from dataclasses import asdict, dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers
from ..paper.ranges import OutOfRange, checked

WEEKS = 48


class Estimate(NamedTuple):
    """A mean over independent runs."""

    mean: float
    standard_error: float

    @classmethod
    def of(cls, by_run: Floats) -> "Estimate":
        """Estimate the mean and its standard error from one value per run."""
        return cls(float(by_run.mean()), float(by_run.std(ddof=1) / np.sqrt(len(by_run))))


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """One product and its customers, and how often to play their year. By default the paper's."""

    customers: int = 500
    buy_probability: float = 0.5
    price: float = 1.0
    cost: float = 0.85
    service_level: float = 0.97
    popularity: float = 0.5
    runs: int = 10_000
    seed: int = 0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            number = checked(name, value)
            if number.ndim:
                raise OutOfRange(name, "must be a single number in a simulation")
            kind = int if name in ("customers", "runs", "seed") else float
            object.__setattr__(self, name, kind(number))

    @property
    def segment(self) -> dict[str, float]:
        """The arguments that the functions of `subplan.model` have in common."""
        names = ("customers", "buy_probability", "price", "cost", "service_level")
        return {name: getattr(self, name) for name in names}

    @property
    def max_discount(self) -> float:
        """No subscriber pays less than cost."""
        return max(1 - self.cost / self.price, 0.0)


def acceptance(experiment: Experiment, discount: Floats | float) -> Floats:
    """The chance that a buyer accepts an offer."""
    return np.cbrt(discount * experiment.buy_probability * experiment.popularity)


def shelf(experiment: Experiment, mean: ArrayLike, variance: ArrayLike) -> Floats:
    """The units ordered for those who do not subscribe. Fractional, as in the paper."""
    safety = NormalDist().inv_cdf(experiment.service_level) * np.sqrt(variance)
    return np.maximum(np.add(mean, safety), 0)


def cash(
    experiment: Experiment,
    subscribers: Integers,
    discounts: Floats | float,
    on_shelf: Floats,
    demand: Integers,
) -> Floats:
    """A week's takings less its purchases. `discounts` is the sum of the subscribers' discounts."""
    paid_for = subscribers - discounts + np.minimum(demand, on_shelf)
    return experiment.price * paid_for - experiment.cost * (subscribers + on_shelf)


def week_profit(
    experiment: Experiment, subscribers: Integers, discounts: Floats | float, demand: Integers
) -> Floats:
    """Return a week's profit when all who do not subscribe are alike, and order `demand` units."""
    mean = (experiment.customers - subscribers) * experiment.buy_probability
    on_shelf = shelf(experiment, mean, mean * (1 - experiment.buy_probability))
    return cash(experiment, subscribers, discounts, on_shelf, demand)
