"""Which SKUs may not be there for a subscription's term, and which have just stopped selling."""

import numpy as np
import polars as pl

from ...model.arrays import Integers
from ...model.demand.history import History
from ...model.demand.seasons import has_an_off_season, is_turning, sells_for_feasts
from ...model.demand.supply import comes_in_cycles, days_missing_now, sale_days

_WEEKS_TO_PROVE_ITSELF = 8
_OUT_FOR_DAYS = 14
_RECENT_WEEKS = 26
_OFTEN_OUT = 0.25  # of the recent days
_LEAST_DAYS_TO_WARN = 4
_NAMED_SKUS = 5


def no_offer_reasons(history: History, ages: Integers) -> pl.Series:
    """Return the first reason why each SKU is not fit for a subscription, or NULL."""
    buyers, on_sale = history.buyers / history.open_share, history.on_sale
    sales = buyers, on_sale, history.promoted
    out_now, recent = days_missing_now(history.gap_days), slice(-_RECENT_WEEKS, None)
    out_before = history.gap_days[:, recent].sum(axis=(1, 2)) - out_now
    reasons = {
        "seasonal": sells_for_feasts(buyers, on_sale)
        | has_an_off_season(*sales)
        | is_turning(*sales),
        "not always on sale": comes_in_cycles(sale_days(history.days_sold), ages)
        | (out_before > _OFTEN_OUT * 7 * on_sale[:, recent].sum(axis=1)),
        "out of stock": out_now >= _OUT_FOR_DAYS,
        # In a short history, every SKU is new.
        "just launched": on_sale.sum(axis=1) < min(_WEEKS_TO_PROVE_ITSELF, len(ages) // 2),
    }
    first = np.select(list(reasons.values()), list(reasons), "")
    return pl.Series("no_offer_reason", first, dtype=pl.String).replace("", None)


def stopped_selling(planned: pl.DataFrame, history: History, reasons: pl.Series) -> list[str]:
    """Warn of the steady sellers whose sales have stopped, the largest first."""
    days = pl.Series("days", days_missing_now(history.gap_days))
    stopped = planned.with_columns(days, why=reasons).filter(
        pl.col("days") >= _LEAST_DAYS_TO_WARN,
        pl.col("no_offer_reason").is_null(),  # or else the shop has withdrawn it
        pl.col("why").is_null() | (pl.col("why") == "out of stock"),
    )
    if stopped.is_empty():
        return []
    largest = stopped.sort(-pl.col("weekly_buyers"), "sku").head(_NAMED_SKUS)
    named = ", ".join(
        f"{sku} (for {days} days)" for sku, days in largest.select("sku", "days").rows()
    )
    more = f" and {stopped.height - largest.height:,} more" * (stopped.height > largest.height)
    return [
        f"{stopped.height:,} steady seller(s) have stopped selling: {named}{more}. They are taken "
        "to be out of stock: the forecast is for when they are back, and offers end after two "
        "weeks."
    ]
