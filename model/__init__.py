"""The mathematics: pure, vectorised NumPy and SciPy.

The public names are the paper's model. They take keyword arguments, scalars or arrays that
broadcast, and raise `ValueError` for a value out of range.
"""

from .paper.binomial import exact_profit, exact_stock_units
from .paper.steps import (
    Offer,
    adi_value,
    evaluate_offer,
    expected_profit,
    expected_take_up,
    marginal_subscriber_value,
    optimal_offer,
    stock_units,
    uncertainty_cost,
)
from .paper.thresholds import (
    break_even_buy_probability,
    break_even_cost,
    critical_buy_probability,
    critical_cost,
    critical_take_up,
)

__all__ = [
    "Offer",
    "adi_value",
    "break_even_buy_probability",
    "break_even_cost",
    "critical_buy_probability",
    "critical_cost",
    "critical_take_up",
    "evaluate_offer",
    "exact_profit",
    "exact_stock_units",
    "expected_profit",
    "expected_take_up",
    "marginal_subscriber_value",
    "optimal_offer",
    "stock_units",
    "uncertainty_cost",
]
