"""The plans. They differ only in how their offers are chosen, and then take one path."""

import polars as pl

from ...model.offers.budget import first_fit
from ..planning.frames import numbers

# The two that the optimiser makes. The shop publishes one of them, as its tailored plan.
PER_SEGMENT, SINGLE_DISCOUNT = "per segment", "single discount"
TAILORED, LAUNCH_LIST, OWN_OFFERS = "tailored plan", "launch list", "own offers"
# The gain of a plan's offers as expected, and if one assumption is wrong.
CASES = ("gain", "gain_without_extra_volume", "gain_low_popularity", "gain_high_popularity")


def affordable(
    offers: pl.DataFrame, budget: float | None, *key: str, paid: str = "discount_cost"
) -> pl.DataFrame:
    """Keep the rows that `gain` most for their `discount_cost`, while the budget covers `paid`."""
    ranked = offers.sort(-(pl.col("gain") / pl.col("discount_cost")).fill_nan(0), *key)
    return ranked.filter(first_fit(numbers(ranked.fill_null(0), paid), budget))
