"""Regular prices and price cuts, from each week's average price paid."""

import numpy as np

from ..arrays import Flags, Floats, ratio

_WINDOW = 9  # A price that has held for eight of nine weeks is the new regular one.
_LONGEST_ON_CALENDAR = 26
_LEAST_CUT = 0.07
DEEPEST_CUT = 0.8


def regular_prices(paid: Floats, on_calendar: Flags, look_ahead: bool = True) -> Floats:
    """Return the regular price by SKU and week, or 0 where it cannot be told.

    It is the second highest price of the weeks around, so that one wild price sets nothing. A
    promotion ends, so with `look_ahead` a price that stays down is regular from its first week.
    """
    weeks = np.arange(paid.shape[1])
    size = min(_WINDOW, len(weeks))
    highest, before = paid.copy(), np.zeros_like(paid)
    for lag in range(1, size):
        np.maximum(
            before[:, lag:], np.minimum(highest[:, lag:], paid[:, :-lag]), out=before[:, lag:]
        )
        np.maximum(highest[:, lag:], paid[:, :-lag], out=highest[:, lag:])
    regular = before
    if look_ahead:
        after = before[:, np.minimum(weeks + size - 1, weeks[-1])]
        regular = np.minimum(before[:, np.maximum(weeks, size // 2)], after)
    if not on_calendar.any():
        return regular
    # The calendar tells a long promotion from a new price.
    last_off = np.maximum.accumulate(np.where((paid > 0) & ~on_calendar, weeks, -1), axis=1)
    held = on_calendar & (last_off >= 0) & (weeks - last_off <= _LONGEST_ON_CALENDAR)
    until_then = np.take_along_axis(np.minimum(paid, before), np.maximum(last_off, 0), axis=1)
    return np.where(held, np.maximum(regular, until_then), regular)


def price_cuts(paid: Floats, regular: Floats) -> Floats:
    """Return each week's cut as a share of the regular price. Small differences do not count."""
    cut = np.where(paid > 0, 1 - ratio(paid, regular, otherwise=1.0), 0)
    return np.where(cut >= _LEAST_CUT, np.minimum(cut, DEEPEST_CUT), 0)
