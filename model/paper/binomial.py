"""Step 1 under the binomial distribution itself, which the paper approximates by a normal one."""

from numpy.typing import ArrayLike

from ..arrays import Floats
from .cases import Cases, Result


def exact_stock_units(
    *, customers: ArrayLike, buy_probability: ArrayLike, service_level: ArrayLike
) -> Result:
    """The fewest whole units that cover a week's demand with probability `service_level`.

    >>> exact_stock_units(customers=500, buy_probability=0.5, service_level=0.97)
    271.0
    """
    cases = Cases.of(locals())
    return cases.shaped(_stock_and_sales(cases)[0])


def exact_profit(
    *,
    customers: ArrayLike,
    buy_probability: ArrayLike,
    price: ArrayLike,
    cost: ArrayLike,
    service_level: ArrayLike,
) -> Result:
    """`p·E[min(X, q)] - cq`: a week's profit without offers, at the stock of `exact_stock_units`.

    >>> base = dict(customers=500, buy_probability=0.5, price=1, cost=0.85, service_level=0.97)
    >>> round(exact_profit(**base), 2)
    19.52
    """
    cases = Cases.of(locals())
    stock, sales = _stock_and_sales(cases)
    return cases.shaped(cases["price"] * sales - cases["cost"] * stock)


def _stock_and_sales(cases: Cases) -> tuple[Floats, Floats]:
    from scipy.stats import binom  # Slow to import, and not needed nightly.

    n, chance = cases["customers"], cases["buy_probability"]
    stock = binom.ppf(cases["service_level"], n, chance)
    # x·P(X = x) is nπ times the chance of x - 1 buyers among the other n - 1 customers.
    when_covered = n * chance * binom.cdf(stock - 1, n - 1, chance)
    return stock, when_covered + stock * binom.sf(stock, n, chance)
