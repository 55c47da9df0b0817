"""What a pilot costs, against the better of launching at once and doing nothing.

Gains and costs are for a week, unless they say otherwise.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, ratio
from ..offers.worth import WEEKS_PER_MONTH, chance_within


def standing_multiple(buy_probability: Floats, cadence: Floats, weeks: ArrayLike) -> Floats:
    """Return how many times its planned take-up an offer wins if it stays up for `weeks`.

    The plan counts those who buy, and so see it, within one cadence. The others see it later.
    """
    seen = chance_within(buy_probability, np.maximum(weeks, cadence))
    return ratio(seen, chance_within(buy_probability, cadence))


def cost_while_running(planned: float, tried: float, programme_cost: float, weeks: int) -> float:
    """Return the total cost of a pilot that gains `tried`, where a launch would gain `planned`."""
    return (max(planned - programme_cost, 0) - (tried - programme_cost)) * weeks


def cost_afterwards(
    planned: float, tried: float, weeks: int, term_weeks: int, monthly_churn: float
) -> float:
    """Return what the subscriptions that outlive a pilot lose in all, against the plan's or none.

    Both gains are those of the customers in its arms. The average one begins half-way through.
    """
    staying = (1 - monthly_churn) ** (np.arange(weeks // 2, term_weeks) / WEEKS_PER_MONTH)
    return float(max(max(planned, 0) - tried, 0) * staying.sum())
