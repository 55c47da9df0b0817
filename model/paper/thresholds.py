"""Where an offer starts or stops paying, and where a product starts or stops making a profit.

Each function varies one argument and holds the rest, take-up included. It returns the highest
value at which the sign changes, or NaN if the sign is the same throughout.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .cases import Cases, Result

# Dense at both ends, where σ changes fastest, but without them: they are often trivial zeros.
_GRID = np.clip(np.sin(np.linspace(0, np.pi / 2, 257)) ** 2, 1e-12, 1 - 1e-12)


def critical_buy_probability(
    *,
    customers: ArrayLike,
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
    discount: ArrayLike,
    take_up: ArrayLike,
) -> Result:
    """The buying probability above which the offer loses money.

    >>> shop = dict(customers=500, price=1, cost=0.85, service_level=0.97)
    >>> round(critical_buy_probability(**shop, discount=0.075, take_up=0.1), 4)
    0.6196
    """
    return _sign_change(_gain, "buy_probability", Cases.of(locals()))


def critical_cost(
    *,
    customers: ArrayLike,
    buy_probability: ArrayLike,
    price: ArrayLike,
    service_level: ArrayLike,
    discount: ArrayLike,
    take_up: ArrayLike,
) -> Result:
    """The cost, between 0 and the price, at which the offer gains nothing.

    >>> shop = dict(customers=500, buy_probability=0.5, price=1, service_level=0.97)
    >>> round(critical_cost(**shop, discount=0.075, take_up=0.1), 4)
    0.8886
    """
    return _sign_change(_gain, "cost", Cases.of(locals()))


def critical_take_up(
    *,
    customers: ArrayLike,
    buy_probability: ArrayLike,
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
    discount: ArrayLike,
) -> Result:
    """The share of customers who must subscribe before the offer gains.

    >>> base = dict(customers=500, buy_probability=0.5, price=1, cost=0.85, service_level=0.97)
    >>> critical_take_up(**base, discount=[0.09, 0.10]).round(4).tolist()
    [nan, 0.8061]
    """
    return _sign_change(_gain, "take_up", Cases.of(locals()))


def break_even_buy_probability(
    *,
    customers: ArrayLike,
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
    discount: ArrayLike = 0.0,
    take_up: ArrayLike = 0.0,
) -> Result:
    """The buying probability at which profit is zero, by default without an offer.

    >>> round(break_even_buy_probability(customers=500, price=1, cost=0.85, service_level=0.97), 4)
    0.1873
    """
    return _sign_change(_profit, "buy_probability", Cases.of(locals()))


def break_even_cost(
    *,
    customers: ArrayLike,
    buy_probability: ArrayLike,
    price: ArrayLike,
    service_level: ArrayLike,
    discount: ArrayLike = 0.0,
    take_up: ArrayLike = 0.0,
) -> Result:
    """The cost at which profit is zero, by default without an offer.

    >>> round(break_even_cost(customers=500, buy_probability=0.5, price=1, service_level=0.97), 4)
    0.9219
    """
    return _sign_change(_profit, "cost", Cases.of(locals()))


def _gain(cases: Cases) -> Floats:
    return cases.outcome.gain


def _profit(cases: Cases) -> Floats:
    return cases.profit + cases.outcome.gain


def _sign_change(measure: Callable[[Cases], Floats], varied: str, cases: Cases) -> Result:
    from scipy.optimize.elementwise import find_root  # Slow to import, and not needed nightly.

    def at(value: Floats, *held: Floats) -> Floats:
        arrays = np.broadcast_arrays(value, *held)
        columns = dict(zip([varied, *cases.columns], map(np.ravel, arrays), strict=True))
        return measure(Cases(columns)).reshape(arrays[0].shape)

    held = tuple(cases.columns.values())
    top = cases["price"] if varied == "cost" else np.ones_like(cases["price"])
    changes = np.diff(at(_GRID[:, None] * top, *held) > 0, axis=0)
    last = len(changes) - 1 - changes[::-1].argmax(axis=0)
    root = find_root(at, (_GRID[last] * top, _GRID[last + 1] * top), args=held).x
    return cases.shaped(np.where(changes.any(axis=0), root, np.nan))
