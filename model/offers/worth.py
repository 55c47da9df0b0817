"""What an offer is worth: who takes it, what they then buy, and what the shop gains."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Integers, ratio
from ..stock.market import Market

PAPER_EXPONENT = 1 / 3
WEEKS_PER_MONTH = 365.25 / 12 / 7


@dataclass(frozen=True)
class Behaviour:
    """How customers react to offers. Order history cannot tell any of it."""

    popularity: Floats  # λ, per pool
    discount_exponent: float = PAPER_EXPONENT
    extra_volume_share: float = 1.0  # e


@dataclass(frozen=True)
class Offers:
    """One offer per segment. A discount of 0 is no offer, and its cadence is 1."""

    discount: Floats
    cadence: Integers

    @classmethod
    def none(cls, segments: int) -> "Offers":
        return cls(np.zeros(segments), np.ones(segments, dtype=np.int64))

    @property
    def made(self) -> Flags:
        return self.discount > 0

    def where(self, keep: Flags, otherwise: "Offers | None" = None) -> "Offers":
        otherwise = otherwise or Offers.none(len(keep))
        return Offers(
            np.where(keep, self.discount, otherwise.discount),
            np.where(keep, self.cadence, otherwise.cadence),
        )


@dataclass(frozen=True)
class Outcome:
    """Per segment and week. A pool's gain is the sum of its segments'."""

    take_up: Floats
    volume_gain: Floats
    discount_cost: Floats
    uncertainty_saving: Floats

    @property
    def gain(self) -> Floats:
        return self.volume_gain - self.discount_cost + self.uncertainty_saving


def chance_within(buy_probability: ArrayLike, weeks: ArrayLike) -> Floats:
    """`πₖ = 1-(1-π)^k`: the chance of a purchase within `k` weeks."""
    return 1 - np.power(np.subtract(1.0, buy_probability), weeks)


def acceptance(
    chance: ArrayLike,
    discount: ArrayLike,
    popularity: ArrayLike,
    discount_exponent: ArrayLike = PAPER_EXPONENT,
) -> Floats:
    """`η = (dπₖλ)^(1/3)`: the chance that a buyer who sees the offer accepts it."""
    appeal = np.cbrt(np.multiply(chance, popularity)) * np.power(discount, discount_exponent)
    return np.minimum(appeal, 1.0)


def take_up(
    buy_probability: ArrayLike,
    discount: ArrayLike,
    popularity: ArrayLike,
    cadence: ArrayLike = 1,
    discount_exponent: ArrayLike = PAPER_EXPONENT,
) -> Floats:
    """`β = πₖη`: the share of a segment that buys within one cadence, and then accepts.

    >>> round(float(take_up(buy_probability=0.5, discount=0.0234687, popularity=0.5)), 6)
    0.090181
    """
    chance = chance_within(buy_probability, cadence)
    return chance * acceptance(chance, discount, popularity, discount_exponent)


def cadence_fits(
    buy_probability: ArrayLike, cadence: ArrayLike, max_multiple: float, slack: ArrayLike = 0.0
) -> Flags:
    """`π ≤ 1/k ≤ max_multiple·π`, with both ends moved outwards by the share `slack`."""
    habit = np.multiply(buy_probability, cadence)
    stretch = np.add(1 + 1e-9, slack)
    return (habit <= stretch) & (habit * stretch >= 1 / max_multiple)


def full_take_up_terms(
    market: Market, extra_volume_share: float, segment: Integers, cadence: Integers
) -> tuple[Floats, Floats]:
    """If all of a segment subscribed: the margin on extra units, and their bill at full price.

    A subscriber takes `π + e(1/k - π)` deliveries a week.
    """
    demand = market.demand
    pool, habit = demand.pool[segment], demand.buy_probability[segment]
    extra = extra_volume_share * (1 / cadence - habit)
    units = demand.customers[segment] * demand.units[segment]
    margin = market.price[pool] - market.cost[pool]
    return units * extra * margin, units * (habit + extra) * market.price[pool]


def evaluate(
    market: Market, behaviour: Behaviour, offers: Offers, share: Floats | None = None
) -> Outcome:
    """The offers' worth at the take-up that `behaviour` predicts, or at a given `share`.

    Segments that share a stock split its saving by the variance that each removes.
    """
    demand, pool = market.demand, market.demand.pool
    if share is None:
        share = take_up(
            demand.buy_probability,
            offers.discount,
            behaviour.popularity[pool],
            offers.cadence,
            behaviour.discount_exponent,
        )
    extra_margin, bill = full_take_up_terms(
        market, behaviour.extra_volume_share, np.arange(len(pool)), offers.cadence
    )
    # σ - σ' = (σ² - σ'²) / (σ + σ')
    saving_per_variance = ratio(market.gamma, demand.sigma + demand.sigma_given(share))
    return Outcome(
        take_up=share,
        volume_gain=share * extra_margin,
        discount_cost=share * bill * offers.discount,
        uncertainty_saving=demand.variance_removed(share) * saving_per_variance[pool],
    )
