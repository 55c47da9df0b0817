"""Regular prices and price cuts, from each week's average price paid."""

import numpy as np

from ..arrays import Flags, Floats, ratio

_WINDOW = 9  # A price that has held for eight of nine weeks is the new regular one.
_LONGEST_PROMOTION = 26
_LEAST_CUT = 0.07
_BEYOND_NOISE = 2.5  # standard errors of a week's average price
DEEPEST_CUT = 0.8


def regular_prices(
    paid: Floats, on_calendar: Flags, look_ahead: bool = True, window: int = _WINDOW
) -> Floats:
    """Return the regular price by SKU and week, or 0 where it cannot be told.

    It is the second highest price of the weeks around, so that one wild price sets nothing. A
    promotion ends, so with `look_ahead` a price that stays down is regular from its first week.
    """
    weeks = np.arange(paid.shape[1])
    size = min(window, len(weeks))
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
    held = on_calendar & (last_off >= 0) & (weeks - last_off <= _LONGEST_PROMOTION)
    until_then = np.take_along_axis(np.minimum(paid, before), np.maximum(last_off, 0), axis=1)
    return np.where(held, np.maximum(regular, until_then), regular)


def price_cuts(paid: Floats, regular: Floats, error: Floats | float = 0.0) -> Floats:
    """Return each week's cut as a share of the regular price. Small differences do not count.

    Nor do those within the noise of the week's price, whose relative standard error is `error`.
    """
    cut = np.where(paid > 0, 1 - ratio(paid, regular, otherwise=1.0), 0)
    counts = cut >= np.maximum(_LEAST_CUT, _BEYOND_NOISE * error)
    return np.where(counts, np.minimum(cut, DEEPEST_CUT), 0)


def declared_cuts(marked_down: Floats, sold: Flags, look_ahead: bool = True) -> Floats:
    """Return each week's cut, from the share of the list price that its orders show as taken off.

    What is taken off in every week of half a year, such as a members' price, is no promotion.
    """
    if not marked_down.any():
        return marked_down
    share_paid = np.where(sold, 1 - marked_down, 0)
    usual = regular_prices(share_paid, np.zeros_like(sold), look_ahead, _LONGEST_PROMOTION)
    return price_cuts(share_paid, usual)
