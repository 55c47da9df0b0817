"""One-off bulk orders, which say nothing of the weeks to come."""

import numpy as np

from ..arrays import Flags, Floats, ratio, row_medians

# A week's excess is its units beyond what its buyers usually take. To be bulk, it must be:
_LEAST_PURCHASES = 10  # as large as this many usual purchases,
_LEAST_SURPRISE = 5.0  # this many times what chance and a promotion's fuller baskets explain,
_BEYOND_THE_SHOP = 12.0  # this many times the surprise of one week in twenty in the whole shop,
_BEYOND_ITSELF = 2.5  # and this many times what the SKU itself sees again and again.
_FULLER_BASKETS, _FULLER_ON_PROMOTION = 0.15, 1.0


def bulk_units(units: Floats, buyers: Floats, promoted: Flags) -> Floats:
    """Return the units of one-off bulk orders, by SKU and week.

    A wholesaler's repeated large orders do not count.
    """
    sold = buyers > 0
    if not sold.any():
        return np.zeros_like(units)
    usual = row_medians(np.where(sold, ratio(units, buyers), np.nan), otherwise=1.0)[:, None]
    excess = units - buyers * usual
    fuller = np.where(promoted, _FULLER_ON_PROMOTION, _FULLER_BASKETS)
    surprise = ratio(excess, usual * np.sqrt(buyers + (fuller * buyers) ** 2))
    weeks = units.shape[1]
    recurring = np.sort(surprise, axis=1)[:, max(weeks - 2 - weeks // 26, 0), None]
    in_the_shop = float(np.quantile(surprise[sold], 0.95, method="lower"))
    bar = np.maximum(_BEYOND_ITSELF * recurring, _BEYOND_THE_SHOP * in_the_shop)
    is_bulk = (excess >= _LEAST_PURCHASES * usual) & (surprise > np.maximum(bar, _LEAST_SURPRISE))
    return np.where(is_bulk, excess, 0)
