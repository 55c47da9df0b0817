"""The three steps of Winkelmann and Köhler (2024), as a special case of the engine.

Each of `customers` (n) buys one unit in a week with `buy_probability` (π). A unit sells at
`price` (p), is bought at `cost` (c) and is worthless if left over. Stock meets `service_level` (α).
Arguments are scalars or arrays that broadcast. One out of range raises `ValueError`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, ratio
from ..offers import worth as offers
from ..offers.optimiser import Menu, best_offers
from .cases import Cases, Result


class Offer(NamedTuple):
    """A discount and its worth a week: `volume_gain - discount_cost + uncertainty_saving`."""

    discount: Result
    take_up: Result
    gain: Result
    volume_gain: Result
    discount_cost: Result
    uncertainty_saving: Result


def stock_units(
    *, customers: ArrayLike, buy_probability: ArrayLike, service_level: ArrayLike
) -> Result:
    """`q = nπ + zσ`, with `σ = √(nπ(1-π))` and `z = Φ⁻¹(α)`.

    >>> round(stock_units(customers=500, buy_probability=0.5, service_level=0.97), 2)
    271.03
    """
    cases = Cases.of({**locals(), "price": 1, "cost": 0})  # Neither moves the stock.
    return cases.shaped(cases.market.stock)


def uncertainty_cost(
    *,
    customers: ArrayLike,
    buy_probability: ArrayLike,
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
) -> Result:
    """Step 1. `γσ`: what leftovers and lost sales cost a week.

    >>> uncertainty_cost(
    ...     customers=[50, 500], buy_probability=0.5, price=1, cost=0.85, service_level=0.97
    ... ).round(2).tolist()
    [5.69, 18.0]
    """
    cases = Cases.of(locals())
    return cases.shaped(cases.market.uncertainty_cost)


def expected_profit(
    *,
    customers: ArrayLike,
    buy_probability: ArrayLike,
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
) -> Result:
    """Step 1. `(p-c)nπ - γσ`: a week's profit without offers.

    >>> base = dict(customers=500, buy_probability=0.5, price=1, cost=0.85, service_level=0.97)
    >>> round(expected_profit(**base), 2)
    19.5
    """
    cases = Cases.of(locals())
    return cases.shaped(cases.profit)


def adi_value(
    *,
    customers: ArrayLike,
    buy_probability: ArrayLike,
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
    response_share: ArrayLike,
) -> Result:
    """Step 2. `γσ(1 - √(1-πβ))`: the gain if a share β of buyers say whether they will buy again.

    >>> base = dict(customers=500, buy_probability=0.5, price=1, cost=0.85, service_level=0.97)
    >>> round(adi_value(**base, response_share=0.5), 2)
    2.41
    """
    cases = Cases.of(locals())
    return cases.shaped(cases.market.adi_value(cases["response_share"]))


def expected_take_up(
    *, buy_probability: ArrayLike, discount: ArrayLike, popularity: ArrayLike
) -> Result:
    """`β = π(dπλ)^(1/3)`: the share who subscribe at `discount` (d), given `popularity` (λ).

    >>> round(expected_take_up(buy_probability=0.5, discount=0.032, popularity=0.5), 6)
    0.1
    """
    cases = Cases.of(locals())
    return cases.shaped(
        offers.take_up(cases["buy_probability"], cases["discount"], cases["popularity"])
    )


def evaluate_offer(
    *,
    customers: ArrayLike,
    buy_probability: ArrayLike,
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
    discount: ArrayLike,
    take_up: ArrayLike,
) -> Offer:
    """Step 3. A share `take_up` (β) buys every week, at a `discount` (d) that is a share of p.

    Profit is then `(p(1-d)-c)nβ + (p-c)n(1-β)π - γσ√(1-β)`: `expected_profit` plus the gain.

    >>> base = dict(customers=500, buy_probability=0.5, price=1, cost=0.85, service_level=0.97)
    >>> round(evaluate_offer(**base, discount=0.075, take_up=0.1).gain, 2)
    0.92
    """
    cases = Cases.of(locals())
    return _offer(cases, cases["discount"], cases.outcome)


def optimal_offer(
    *,
    customers: ArrayLike,
    buy_probability: ArrayLike,
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
    popularity: ArrayLike,
) -> Offer:
    """Step 3. The most profitable discount that keeps the price at or above cost; 0 if none gains.

    >>> base = dict(customers=500, buy_probability=0.5, price=1, cost=0.85, service_level=0.97)
    >>> offer = optimal_offer(**base, popularity=0.5)
    >>> round(offer.discount, 4), round(offer.take_up, 4), round(offer.gain, 2)
    (0.0235, 0.0902, 3.15)
    """
    cases = Cases.of(locals())
    behaviour = offers.Behaviour(cases["popularity"])
    best = best_offers(cases.market, behaviour, Menu.weekly(len(cases["price"])))
    return _offer(cases, best.discount, offers.evaluate(cases.market, behaviour, best))


def marginal_subscriber_value(
    *,
    customers: ArrayLike,
    buy_probability: ArrayLike,
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
    discount: ArrayLike,
    take_up: ArrayLike,
) -> Result:
    """`(∂profit/∂β) / n`: what one more subscriber adds a week.

    That is `(1-π)(p-c) - dp + γσ / (2n√(1-β))`, which is infinite at β = 1.

    >>> base = dict(customers=500, buy_probability=0.5, price=1, cost=0.85, service_level=0.97)
    >>> round(marginal_subscriber_value(**base, discount=0.1, take_up=0.3), 5)
    -0.00348
    """
    cases = Cases.of(locals())
    everyone = Cases({**cases.columns, "take_up": np.ones_like(cases["take_up"])}).outcome
    at_stake = everyone.uncertainty_saving
    limit = np.where(at_stake == 0, 0, np.copysign(np.inf, at_stake))
    saving = ratio(at_stake, 2 * np.sqrt(1 - cases["take_up"]), otherwise=limit)
    slope = everyone.volume_gain - everyone.discount_cost + saving
    return cases.shaped(slope / cases["customers"])


def _offer(cases: Cases, discount: Floats, outcome: offers.Outcome) -> Offer:
    parts = (getattr(outcome, name) for name in Offer._fields[1:])
    return Offer(cases.shaped(discount), *map(cases.shaped, parts))
