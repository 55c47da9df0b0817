"""What an offer is worth: who takes it, what they then buy, and what the shop gains."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Integers, ratio
from ..demand.pools import Demand
from ..stock.market import Market
from .selection import subscribers_lead

PAPER_EXPONENT = 1 / 3
WEEKS_PER_MONTH = 365.25 / 12 / 7


@dataclass(frozen=True)
class Behaviour:
    """How customers react to offers. Order history cannot tell any of it."""

    popularity: Floats  # λ, per pool
    discount_exponent: float = PAPER_EXPONENT
    extra_volume_share: float = 1.0  # e
    reach: Floats | None = None  # per segment: the share of its customers who may be asked

    def take_up(
        self, demand: Demand, segment: Integers, discount: ArrayLike, cadence: ArrayLike
    ) -> Floats:
        """Return the share of each `segment` that subscribes on these terms."""
        habit, popularity = demand.buy_probability[segment], self.popularity[demand.pool[segment]]
        share = take_up(habit, discount, popularity, cadence, self.discount_exponent)
        return share if self.reach is None else share * self.reach[segment]


@dataclass(frozen=True)
class Offers:
    """At most one offer per segment. Where none is `made`, the discount is 0 and the cadence 1."""

    discount: Floats
    cadence: Integers
    made: Flags

    @classmethod
    def to_all(cls, discount: Floats, cadence: Integers) -> "Offers":
        """Return an offer on these terms for every segment."""
        return cls(discount, cadence, np.ones(len(discount), dtype=bool))

    @classmethod
    def none(cls, segments: int) -> "Offers":
        """Return no offer for each of this many segments."""
        return cls(np.zeros(segments), np.ones(segments, np.int64), np.zeros(segments, bool))

    def where(self, keep: Flags, otherwise: "Offers | None" = None) -> "Offers":
        """Keep the offers marked in `keep`, and take the others from `otherwise` or drop them."""
        otherwise = otherwise or Offers.none(len(keep))
        return Offers(
            np.where(keep, self.discount, otherwise.discount),
            np.where(keep, self.cadence, otherwise.cadence),
            np.where(keep, self.made, otherwise.made),
        )


@dataclass(frozen=True)
class Outcome:
    """What offers bring, per segment and week. A pool's gain is the sum of its segments'."""

    take_up: Floats
    known: Floats  # the share of the segment's uncertainty that the subscriptions remove
    volume_gain: Floats
    discount_cost: Floats
    uncertainty_saving: Floats

    @property
    def gain(self) -> Floats:
        """The margin on extra units and the saving in uncertainty cost, less the discounts."""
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
    """Say whether a delivery every `k` weeks suits a habit: `π ≤ 1/k ≤ max_multiple·π`.

    The share `slack` moves both ends outwards.
    """
    habit = np.multiply(buy_probability, cadence)
    stretch = np.add(1 + 1e-9, slack)
    return (habit <= stretch) & (habit * stretch >= 1 / max_multiple)


def full_take_up_terms(
    market: Market,
    extra_volume_share: float,
    segment: Integers,
    discount: Floats | float,
    cadence: Integers,
) -> tuple[Floats, Floats]:
    """If all of a segment subscribed: the margin on extra units, and the cost of the discount.

    A subscriber takes `e(1/k - π - lead)` extra deliveries a week, and never pays more than the
    shelf price. So in a promotion their usual units cost less than the discount, and their extra
    units more.
    """
    demand = market.demand
    pool, habit = demand.pool[segment], demand.buy_probability[segment]
    room = 1 / cadence - habit
    if market.habit_variance is not None:
        lead = subscribers_lead(habit, market.habit_variance[segment], cadence)
        room = room - np.minimum(lead, np.maximum(room, 0))
    extra = extra_volume_share * room
    units, price = demand.customers[segment] * demand.units[segment], market.price[pool]
    given = (habit + extra) * discount
    if market.promoted_share is not None and market.promotion_cut is not None:
        cut = market.promotion_cut[pool]
        beyond = extra * np.maximum(cut - discount, 0) - habit * np.minimum(discount, cut)
        given = np.maximum(given + market.promoted_share[pool] * beyond, 0)
    return units * extra * (price - market.cost[pool]), units * price * given


def certainty(
    market: Market, extra_volume_share: float, segment: Integers, cadence: Integers
) -> Floats | float:
    """Return how much of a customer's uncertainty their subscription takes off the shelves.

    That is all of it, weighed by the warehouses that serve them, unless they can skip late. They
    take a delivery with the chance `q = kπ + e(1 - kπ)`, which has the variance `q(1-q)/k` a week.
    """
    demand = market.demand
    relief = market.relief[segment] if isinstance(market.relief, np.ndarray) else market.relief
    if market.late_skips is None:
        return relief
    skipped = (1 - extra_volume_share) * np.maximum(
        1 - cadence * demand.buy_probability[segment], 0
    )
    variance = (demand.customers * demand.units**2)[segment] * skipped * (1 - skipped) / cadence
    left = market.late_skips[demand.pool[segment]] * ratio(variance, demand.own_variance[segment])
    return relief * np.maximum(1 - left, 0)


def evaluate(
    market: Market, behaviour: Behaviour, offers: Offers, share: Floats | None = None
) -> Outcome:
    """The offers' worth at the take-up that `behaviour` predicts, or at a given `share`."""
    demand = market.demand
    segment = np.arange(len(demand.pool))
    if share is None:
        share = behaviour.take_up(demand, segment, offers.discount, offers.cadence)
    extra_margin, given_away = full_take_up_terms(
        market, behaviour.extra_volume_share, segment, offers.discount, offers.cadence
    )
    known = share * certainty(market, behaviour.extra_volume_share, segment, offers.cadence)
    return Outcome(
        take_up=share,
        known=known,
        volume_gain=share * extra_margin,
        discount_cost=share * given_away,
        uncertainty_saving=savings(market, known),
    )


def savings(market: Market, share: Floats) -> Floats:
    """Return the uncertainty cost that each segment saves when this `share` of it is known.

    Segments that share a stock split its saving by the variance that each removes.
    """
    removed = market.demand.variance_removed(share)
    in_all = market.demand.total(removed)
    return removed * ratio(market.saving(in_all), in_all)[market.demand.pool]
