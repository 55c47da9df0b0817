"""The terms of a reward for ordering early."""

import math

MOVED_SHARES = (0.1, 0.25, 0.5)
ASSUMED_SHARE = 0.3  # of the late orders of those who are offered it, until a pilot has measured it
_BASKET_IN_REWARDS = 10


def smallest_basket(reward: float | None) -> int:
    """Return the least that an order must come to, so that splitting one up does not pay."""
    return math.ceil(round(_BASKET_IN_REWARDS * (reward or 0), 6))
